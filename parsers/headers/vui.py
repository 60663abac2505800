"""vui_parameters(): clause E.1."""

from dataclasses import dataclass

from .reader import SyntaxReader

_EXTENDED_SAR = 255


@dataclass(frozen=True)
class Hrd:
    """The field lengths that SEI messages need."""

    cpb_count: int
    initial_cpb_removal_delay_length: int
    cpb_removal_delay_length: int
    dpb_output_delay_length: int
    time_offset_length: int


@dataclass(frozen=True)
class Vui:
    frame_rate: float | None = None
    nal_hrd: Hrd | None = None
    vcl_hrd: Hrd | None = None
    pic_struct_present: bool = False


def vui_parameters(reader: SyntaxReader) -> Vui:
    _picture_description(reader)
    frame_rate = None
    if reader.flag("timing_info_present_flag"):
        tick, time_scale = reader.u(32, "num_units_in_tick"), reader.u(32, "time_scale")
        reader.flag("fixed_frame_rate_flag")
        frame_rate = time_scale / (2 * tick) if tick and time_scale else None
    nal_hrd = hrd_parameters(reader) if reader.flag("nal_hrd_parameters_present_flag") else None
    vcl_hrd = hrd_parameters(reader) if reader.flag("vcl_hrd_parameters_present_flag") else None
    if nal_hrd or vcl_hrd:
        reader.flag("low_delay_hrd_flag")
    pic_struct_present = reader.flag("pic_struct_present_flag")
    if reader.flag("bitstream_restriction_flag"):
        reader.flag("motion_vectors_over_pic_boundaries_flag")
        reader.ue("max_bytes_per_pic_denom")
        reader.ue("max_bits_per_mb_denom")
        reader.ue("log2_max_mv_length_horizontal")
        reader.ue("log2_max_mv_length_vertical")
        reader.ue("max_num_reorder_frames")
        reader.ue("max_dec_frame_buffering")
    return Vui(frame_rate=frame_rate, nal_hrd=nal_hrd, vcl_hrd=vcl_hrd, pic_struct_present=pic_struct_present)


def _picture_description(reader: SyntaxReader) -> None:
    if reader.flag("aspect_ratio_info_present_flag") and reader.u(8, "aspect_ratio_idc") == _EXTENDED_SAR:
        reader.u(16, "sar_width")
        reader.u(16, "sar_height")
    if reader.flag("overscan_info_present_flag"):
        reader.flag("overscan_appropriate_flag")
    if reader.flag("video_signal_type_present_flag"):
        reader.u(3, "video_format")
        reader.flag("video_full_range_flag")
        if reader.flag("colour_description_present_flag"):
            reader.u(8, "colour_primaries")
            reader.u(8, "transfer_characteristics")
            reader.u(8, "matrix_coefficients")
    if reader.flag("chroma_loc_info_present_flag"):
        reader.ue("chroma_sample_loc_type_top_field")
        reader.ue("chroma_sample_loc_type_bottom_field")


def hrd_parameters(reader: SyntaxReader) -> Hrd:
    """Clause E.1.2."""
    count = reader.ue("cpb_cnt_minus1", 31) + 1
    reader.u(4, "bit_rate_scale")
    reader.u(4, "cpb_size_scale")
    for index in range(count):
        reader.ue(f"bit_rate_value_minus1[{index}]")
        reader.ue(f"cpb_size_value_minus1[{index}]")
        reader.flag(f"cbr_flag[{index}]")
    return Hrd(
        cpb_count=count,
        initial_cpb_removal_delay_length=reader.u(5, "initial_cpb_removal_delay_length_minus1") + 1,
        cpb_removal_delay_length=reader.u(5, "cpb_removal_delay_length_minus1") + 1,
        dpb_output_delay_length=reader.u(5, "dpb_output_delay_length_minus1") + 1,
        time_offset_length=reader.u(5, "time_offset_length"),
    )
