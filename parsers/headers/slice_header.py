"""slice_header(): clauses 7.3.3 and 7.4.3."""

from dataclasses import dataclass
from typing import NamedTuple

from ..errors import BitstreamError
from ..framing import nal
from ..limits import HIGHEST_QP
from .parameter_sets import ParameterSets
from .pps import Pps
from .reader import SyntaxReader

# slice_type % 5
P_SLICE, B_SLICE, I_SLICE, SP_SLICE, SI_SLICE = range(5)

# memory_management_control_operation, Table 7-9.
DROP_SHORT_TERM, DROP_LONG_TERM, TO_LONG_TERM, LIMIT_LONG_TERM, RESET, CURRENT_TO_LONG_TERM = range(1, 7)
_MOST_OPERATIONS = 100  # more than could free and assign every field of sixteen frames


class MarkingOperation(NamedTuple):
    operation: int  # memory_management_control_operation
    picture: int = 0  # difference_of_pic_nums_minus1, or long_term_pic_num
    frame_idx: int = 0  # long_term_frame_idx, or max_long_term_frame_idx_plus1


@dataclass(slots=True)
class SliceHeader:
    """Filled in once, as it is read."""

    first_mb: int
    slice_type: int
    pps: Pps
    idr: bool
    is_reference: bool
    colour_plane: int = 0
    frame_num: int = 0
    field_picture: bool = False
    bottom_field: bool = False
    idr_pic_id: int = 0
    poc_lsb: int = 0
    delta_poc: tuple[int, int] = (0, 0)  # the second is delta_pic_order_cnt_bottom for type 0
    redundant_pic_cnt: int = 0
    spatial_direct: bool = False
    list_sizes: tuple[int, ...] = ()
    modifications: tuple[tuple[tuple[int, int], ...], ...] = ()  # per list: (idc, its argument)
    least_luma_weight: float = 1.0  # of explicit weighted prediction; 1 leaves a reference as it is
    long_term_reference: bool = False
    marking: tuple[MarkingOperation, ...] | None = None  # None: sliding window
    cabac_init_idc: int = 0
    qp: int = 0
    deblocking_idc: int = 0
    slice_group_change_cycle: int = 0
    slice_id: int | None = None  # of data partition A
    data_position: int = 0

    @property
    def mbaff(self) -> bool:
        return self.pps.sps.mbaff and not self.field_picture

    @property
    def resets_memory(self) -> bool:
        return self.marking is not None and any(step.operation == RESET for step in self.marking)

    @property
    def picture_mbs(self) -> int:
        """PicSizeInMbs"""
        return self.pps.sps.width_mbs * self.pps.sps.height_mbs >> self.field_picture

    def picture_key(self) -> tuple[object, ...]:
        """What all slices of a picture share: clause 7.4.1.2.4. Their parameter sets may differ."""
        return (
            *(self.frame_num, self.field_picture, self.bottom_field, self.is_reference),
            *(self.poc_lsb, self.delta_poc, self.idr, self.idr_pic_id, self.pps.sps),
        )


def slice_header(reader: SyntaxReader, unit: nal.NalUnit, sets: ParameterSets) -> SliceHeader:
    first_mb, slice_type = reader.ue("first_mb_in_slice"), reader.ue("slice_type", 9) % 5
    pps = sets.pps(reader.ue("pic_parameter_set_id", 255))
    header = SliceHeader(
        first_mb, slice_type, pps, idr=unit.type == nal.IDR_SLICE, is_reference=unit.ref_idc != 0
    )
    if header.idr and slice_type not in (I_SLICE, SI_SLICE):
        raise BitstreamError("an IDR picture has an inter slice")
    _picture_identity(reader, header)
    if slice_type not in (I_SLICE, SI_SLICE):
        _reference_lists(reader, header)
    if header.is_reference:
        dec_ref_pic_marking(reader, header)
    _coding_parameters(reader, header)
    if unit.type == nal.PARTITION_A:
        if pps.cabac:
            raise BitstreamError("no profile has data partitions with CABAC")
        header.slice_id = reader.ue("slice_id")
    header.data_position = reader.position
    return header


def _picture_identity(reader: SyntaxReader, header: SliceHeader) -> None:
    pps, sps = header.pps, header.pps.sps
    if sps.separate_colour_planes:
        header.colour_plane = reader.u(2, "colour_plane_id")
        if header.colour_plane == 3:
            raise BitstreamError("colour_plane_id is 3, outside 0..2")
    header.frame_num = reader.u(sps.frame_num_bits, "frame_num")
    if not sps.frame_mbs_only and reader.flag("field_pic_flag"):
        header.field_picture, header.bottom_field = True, reader.flag("bottom_field_flag")
    if header.first_mb >= header.picture_mbs >> header.mbaff:
        raise BitstreamError(f"first_mb_in_slice is {header.first_mb}, outside the picture")
    if header.idr:
        header.idr_pic_id = reader.ue("idr_pic_id", 65535)
    has_bottom = pps.bottom_field_poc_present and not header.field_picture
    if sps.poc_type == 0:
        header.poc_lsb = reader.u(sps.poc_lsb_bits, "pic_order_cnt_lsb")
        if has_bottom:
            header.delta_poc = (0, reader.se("delta_pic_order_cnt_bottom"))
    elif sps.poc_type == 1 and not sps.delta_poc_always_zero:
        first = reader.se("delta_pic_order_cnt[0]")
        header.delta_poc = (first, reader.se("delta_pic_order_cnt[1]") if has_bottom else 0)
    if pps.redundant_pic_cnt_present:
        header.redundant_pic_cnt = reader.ue("redundant_pic_cnt", 127)


def _reference_lists(reader: SyntaxReader, header: SliceHeader) -> None:
    pps, is_b = header.pps, header.slice_type == B_SLICE
    lists = (0, 1) if is_b else (0,)
    if is_b:
        header.spatial_direct = reader.flag("direct_spatial_mv_pred_flag")
    if reader.flag("num_ref_idx_active_override_flag"):
        header.list_sizes = tuple([reader.ue(f"num_ref_idx_l{lx}_active_minus1", 31) + 1 for lx in lists])
    else:
        header.list_sizes = pps.default_list_sizes[: len(lists)]
    if not header.field_picture and max(header.list_sizes) > 16:
        raise BitstreamError("a frame's reference list has more than 16 entries")
    header.modifications = tuple([ref_pic_list_modification(reader, header, lx) for lx in lists])
    if pps.weighted_bipred_idc == 1 if is_b else pps.weighted_pred:
        pred_weight_table(reader, header)


def ref_pic_list_modification(
    reader: SyntaxReader, header: SliceHeader, lx: int
) -> tuple[tuple[int, int], ...]:
    """Clause 7.3.3.1."""
    if not reader.flag(f"ref_pic_list_modification_flag_l{lx}"):
        return ()
    steps: list[tuple[int, int]] = []
    most = (header.pps.sps.max_frame_num << header.field_picture) - 1
    while (idc := reader.ue("modification_of_pic_nums_idc", 3)) != 3:
        if len(steps) == header.list_sizes[lx]:
            raise BitstreamError("a reference list has more modifications than entries")
        name, largest = ("long_term_pic_num", 31) if idc == 2 else ("abs_diff_pic_num_minus1", most)
        steps.append((idc, reader.ue(name, largest)))
    return tuple(steps)


def pred_weight_table(reader: SyntaxReader, header: SliceHeader) -> None:
    """Clause 7.3.3.2."""
    has_chroma = header.pps.sps.chroma_array_type != 0
    denominator = 1 << reader.ue("luma_log2_weight_denom", 7)
    if has_chroma:
        reader.ue("chroma_log2_weight_denom", 7)
    for lx, size in enumerate(header.list_sizes):
        for index in range(size):
            if reader.flag(f"luma_weight_l{lx}_flag"):
                weight = abs(reader.se(f"luma_weight_l{lx}[{index}]")) / denominator
                header.least_luma_weight = min(header.least_luma_weight, weight)
                reader.se(f"luma_offset_l{lx}[{index}]")
            if has_chroma and reader.flag(f"chroma_weight_l{lx}_flag"):
                for plane in range(2):
                    reader.se(f"chroma_weight_l{lx}[{index}][{plane}]")
                    reader.se(f"chroma_offset_l{lx}[{index}][{plane}]")


def dec_ref_pic_marking(reader: SyntaxReader, header: SliceHeader) -> None:
    """Clause 7.3.3.3."""
    if header.idr:
        reader.flag("no_output_of_prior_pics_flag")
        header.long_term_reference = reader.flag("long_term_reference_flag")
    elif reader.flag("adaptive_ref_pic_marking_mode_flag"):
        steps: list[MarkingOperation] = []
        while operation := reader.ue("memory_management_control_operation", 6):
            if len(steps) == _MOST_OPERATIONS:
                raise BitstreamError("the reference marking does not end")
            picture = index = 0
            if operation <= TO_LONG_TERM:
                picture = reader.ue(
                    "long_term_pic_num" if operation == DROP_LONG_TERM else "difference_of_pic_nums_minus1"
                )
            if operation in (TO_LONG_TERM, LIMIT_LONG_TERM, CURRENT_TO_LONG_TERM):
                index = reader.ue(
                    "max_long_term_frame_idx_plus1"
                    if operation == LIMIT_LONG_TERM
                    else "long_term_frame_idx",
                    16,
                )
            steps.append(MarkingOperation(operation, picture, index))
        header.marking = tuple(steps)


def _coding_parameters(reader: SyntaxReader, header: SliceHeader) -> None:
    pps, sps = header.pps, header.pps.sps
    if pps.cabac and header.slice_type not in (I_SLICE, SI_SLICE):
        header.cabac_init_idc = reader.ue("cabac_init_idc", 2)
    least = -6 * (sps.bit_depth_luma - 8)
    header.qp = pps.initial_qp + reader.se(
        "slice_qp_delta", least - pps.initial_qp, HIGHEST_QP - pps.initial_qp
    )
    if header.slice_type == SP_SLICE:
        reader.flag("sp_for_switch_flag")
    if header.slice_type in (SP_SLICE, SI_SLICE):
        reader.se("slice_qs_delta", -51, 51)
    if pps.deblocking_control_present:
        header.deblocking_idc = reader.ue("disable_deblocking_filter_idc", 2)
        if header.deblocking_idc != 1:
            reader.se("slice_alpha_c0_offset_div2", -6, 6)
            reader.se("slice_beta_offset_div2", -6, 6)
    if pps.slice_groups and (rate := pps.slice_groups.change_rate):
        cycles = -(-sps.map_units // rate)
        header.slice_group_change_cycle = reader.u(cycles.bit_length(), "slice_group_change_cycle")


def partition_header(reader: SyntaxReader, pps: Pps) -> tuple[int, int, int]:
    """slice_id, colour_plane_id and redundant_pic_cnt of a data partition B or C: clause 7.3.2.9."""
    return (
        reader.ue("slice_id"),
        reader.u(2, "colour_plane_id") if pps.sps.separate_colour_planes else 0,
        reader.ue("redundant_pic_cnt", 127) if pps.redundant_pic_cnt_present else 0,
    )
