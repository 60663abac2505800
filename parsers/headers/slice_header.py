"""slice_header(): clauses 7.3.3 and 7.4.3. Compiled; `r` is the reader of `elements`."""

from ..framing import nal
from ..limits import HIGHEST_QP
from ..native.compiler import entry, inline, wide
from ..native.intrinsics import copy_bytes, copy_record, lowest_bit
from ..native.layout import Array, Record
from ..records import slice_header as syntax
from ..records.slice_header import B_SLICE, I_SLICE, SI_SLICE, SP_SLICE
from .elements import ANY, LONGEST_HEADER, any_se, flag, refuse, se, u, ue

_LONG_TERM_IDC, _END_IDC = 2, 3  # modification_of_pic_nums_idc, Table 7-7


@inline
def is_intra(header: Record) -> bool:
    return bool(header.slice_type == I_SLICE or header.slice_type == SI_SLICE)


@inline
def has_slice_header(nal_unit_type: int) -> bool:
    return nal_unit_type in nal.SLICES


@inline
def list_count(header: Record) -> int:
    return 0 if is_intra(header) else 1 + int(header.slice_type == B_SLICE)


@inline
def picture_mbs(header: Record) -> int:
    """PicSizeInMbs"""
    return wide(header.sps.width_mbs * header.sps.height_mbs >> header.field_picture)


@inline
def in_one_picture(a: Record, b: Record) -> bool:
    """What all slices of a picture share: clause 7.4.1.2.4. Their picture parameter sets may differ."""
    return bool(
        a.frame_num == b.frame_num
        and a.poc_lsb == b.poc_lsb
        and a.field_picture == b.field_picture
        and a.bottom_field == b.bottom_field
        and a.is_reference == b.is_reference
        and a.delta_poc[0] == b.delta_poc[0]
        and a.delta_poc[1] == b.delta_poc[1]
        and a.idr == b.idr
        and a.idr_pic_id == b.idr_pic_id
        and a.sps.number == b.sps.number
    )


@inline
def slice_header(r: Record, header: Record, sets: Array) -> None:
    header.idr, header.least_luma_weight = header.nal_unit_type == nal.IDR_SLICE, 1.0
    header.first_mb = ue(r, "first_mb_in_slice", ANY)
    header.slice_type = ue(r, "slice_type", 9) % 5
    pps_id = ue(r, "pic_parameter_set_id", 255)
    if r.is_faulty or not sets[pps_id].sps.number:
        r.inactive_pps, r.is_faulty = 0 if r.is_faulty else 1 + pps_id, 1
        return
    copy_record(header, sets[pps_id])
    if header.idr and not is_intra(header):
        refuse(r, "an IDR picture has an inter slice")
    _picture_identity(r, header)
    if not is_intra(header):
        _reference_lists(r, header)
    if header.is_reference:
        dec_ref_pic_marking(r, header)
    _coding_parameters(r, header)
    if header.nal_unit_type == nal.PARTITION_A:
        if header.pps.cabac:
            refuse(r, "no profile has data partitions with CABAC")
        header.is_partitioned, header.slice_id = 1, ue(r, "slice_id", ANY)
    header.data_position = r.position


@inline
def _picture_identity(r: Record, header: Record) -> None:
    pps, sps = header.pps, header.sps
    if sps.separate_colour_planes:
        header.colour_plane = u(r, 2, "colour_plane_id", 2)
    header.frame_num = u(r, sps.frame_num_bits, "frame_num", ANY)
    if not sps.frame_mbs_only and flag(r, "field_pic_flag"):
        header.field_picture, header.bottom_field = 1, flag(r, "bottom_field_flag")
    header.mbaff = 0 if header.field_picture else sps.mbaff
    if header.first_mb >= picture_mbs(header) >> header.mbaff and not r.is_faulty:
        r.failed.value = header.first_mb
        refuse(r, "first_mb_in_slice is {value}, outside the picture")
    if header.idr:
        header.idr_pic_id = ue(r, "idr_pic_id", 65535)
    has_bottom = pps.bottom_field_poc_present != 0 and not header.field_picture
    if sps.poc_type == 0:
        header.poc_lsb = u(r, sps.poc_lsb_bits, "pic_order_cnt_lsb", ANY)
        if has_bottom:
            header.delta_poc[1] = any_se(r, "delta_pic_order_cnt_bottom")
    elif sps.poc_type == 1 and not sps.delta_poc_always_zero:
        header.delta_poc[0] = any_se(r, "delta_pic_order_cnt[0]")
        if has_bottom:
            header.delta_poc[1] = any_se(r, "delta_pic_order_cnt[1]")
    if pps.redundant_pic_cnt_present:
        header.redundant_pic_cnt = ue(r, "redundant_pic_cnt", 127)


@inline
def _reference_lists(r: Record, header: Record) -> None:
    pps, is_b = header.pps, header.slice_type == B_SLICE
    if is_b:
        header.spatial_direct = flag(r, "direct_spatial_mv_pred_flag")
    overrides = flag(r, "num_ref_idx_active_override_flag")
    for lx in range(list_count(header)):
        r.lx = lx
        header.list_sizes[lx] = pps.default_list_sizes[lx]
        if overrides:
            header.list_sizes[lx] = ue(r, "num_ref_idx_l{lx}_active_minus1", syntax.LONGEST_LIST - 1) + 1
    if not header.field_picture and max(header.list_sizes[0], header.list_sizes[1]) > 16:
        refuse(r, "a frame's reference list has more than 16 entries")
    for lx in range(list_count(header)):
        ref_pic_list_modification(r, header, lx)
    if pps.weighted_bipred_idc == 1 if is_b else pps.weighted_pred != 0:
        pred_weight_table(r, header)


@inline
def ref_pic_list_modification(r: Record, header: Record, lx: int) -> None:
    """Clause 7.3.3.1."""
    r.lx = lx
    goes_on = flag(r, "ref_pic_list_modification_flag_l{lx}")
    while goes_on and not r.is_faulty:
        idc = ue(r, "modification_of_pic_nums_idc", _END_IDC)
        if idc == _END_IDC:
            return
        if header.modification_counts[lx] == header.list_sizes[lx]:
            refuse(r, "a reference list has more modifications than entries")
            return
        step = header.modifications[lx, header.modification_counts[lx]]
        header.modification_counts[lx] += 1
        step.idc = idc
        if idc == _LONG_TERM_IDC:
            step.argument = ue(r, "long_term_pic_num", 31)
        else:
            most = (header.sps.max_frame_num << header.field_picture) - 1
            step.argument = ue(r, "abs_diff_pic_num_minus1", most)


@inline
def pred_weight_table(r: Record, header: Record) -> None:
    """Clause 7.3.3.2."""
    has_chroma = header.sps.chroma_array_type != 0
    denominator = 1 << ue(r, "luma_log2_weight_denom", 7)
    if has_chroma:
        ue(r, "chroma_log2_weight_denom", 7)
    for lx in range(list_count(header)):
        for index in range(header.list_sizes[lx]):
            r.lx, r.index = lx, index
            if flag(r, "luma_weight_l{lx}_flag"):
                weight = abs(any_se(r, "luma_weight_l{lx}[{index}]")) / denominator
                header.least_luma_weight = min(header.least_luma_weight, weight)
                any_se(r, "luma_offset_l{lx}[{index}]")
            if has_chroma and flag(r, "chroma_weight_l{lx}_flag"):
                for plane in range(2):
                    r.plane = plane
                    any_se(r, "chroma_weight_l{lx}[{index}][{plane}]")
                    any_se(r, "chroma_offset_l{lx}[{index}][{plane}]")


@inline
def dec_ref_pic_marking(r: Record, header: Record) -> None:
    """Clause 7.3.3.3."""
    if header.idr:
        flag(r, "no_output_of_prior_pics_flag")
        header.long_term_reference = flag(r, "long_term_reference_flag")
        return
    if not flag(r, "adaptive_ref_pic_marking_mode_flag"):
        return
    while True:
        operation = ue(r, "memory_management_control_operation", 6)
        if not operation:
            return
        if header.operation_count == syntax.MOST_OPERATIONS:
            refuse(r, "the reference marking does not end")
            return
        step = header.marking[header.operation_count]
        header.operation_count += 1
        header.resets_memory |= operation == syntax.RESET
        step.operation = operation
        if operation in (syntax.DROP_SHORT_TERM, syntax.TO_LONG_TERM):
            step.picture = ue(r, "difference_of_pic_nums_minus1", ANY)
        if operation == syntax.DROP_LONG_TERM:
            step.picture = ue(r, "long_term_pic_num", ANY)
        if operation in (syntax.TO_LONG_TERM, syntax.CURRENT_TO_LONG_TERM):
            step.frame_idx = ue(r, "long_term_frame_idx", 16)
        if operation == syntax.LIMIT_LONG_TERM:
            step.frame_idx = ue(r, "max_long_term_frame_idx_plus1", 16)


@inline
def _coding_parameters(r: Record, header: Record) -> None:
    pps = header.pps
    if pps.cabac and not is_intra(header):
        header.cabac_init_idc = ue(r, "cabac_init_idc", 2)
    least = -6 * (header.sps.bit_depth_luma - 8)
    header.qp = pps.initial_qp + se(r, "slice_qp_delta", least - pps.initial_qp, HIGHEST_QP - pps.initial_qp)
    if header.slice_type == SP_SLICE:
        flag(r, "sp_for_switch_flag")
    if header.slice_type in (SP_SLICE, SI_SLICE):
        se(r, "slice_qs_delta", -51, 51)
    if pps.deblocking_control_present:
        header.deblocking_idc = ue(r, "disable_deblocking_filter_idc", 2)
        if header.deblocking_idc != 1:
            se(r, "slice_alpha_c0_offset_div2", -6, 6)
            se(r, "slice_beta_offset_div2", -6, 6)
    if pps.change_cycle_bits:
        header.slice_group_change_cycle = u(r, pps.change_cycle_bits, "slice_group_change_cycle", ANY)


@entry
def read_headers(readers: Array, sets: Array, rbsps: Array, ends: Array, headers: Array, first: int) -> int:
    """Fills `headers` from `first` on, and returns where one is faulty, or their number.

    The units lie in `rbsps` one after another, each up to its entry in `ends`.
    """
    r = readers[0]
    for at in range(first, len(headers)):
        header, start = headers[at], ends[at - 1] if at else 0
        header.rbsp_bytes = ends[at] - start
        nal_header = wide(rbsps[start]) if header.rbsp_bytes else 0
        header.nal_unit_type, header.is_reference = nal_header & 31, nal_header >> 5 & 3 != 0
        if not has_slice_header(header.nal_unit_type):
            continue
        header.stop_bit = 8 * header.rbsp_bytes - 1 - lowest_bit(wide(rbsps[ends[at] - 1]))
        length = min(header.rbsp_bytes, LONGEST_HEADER)
        copy_bytes(r.rbsp, rbsps, start, length)
        r.position, r.end = 8, 8 * length  # after the NAL header
        r.is_faulty = r.inactive_pps = r.element_count = 0
        slice_header(r, header, sets)
        header.is_faulty = r.is_faulty
        if r.is_faulty:
            return at
    return len(headers)
