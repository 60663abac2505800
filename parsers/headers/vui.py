"""vui_parameters(): clause E.1."""

from dataclasses import dataclass

from .reader import SyntaxReader

_EXTENDED_SAR = 255
# By aspect_ratio_idc: Table E-1. An unspecified or reserved ratio counts as square.
_SAMPLE_ASPECTS = dict(
    enumerate(
        (
            *((1, 1), (1, 1), (12, 11), (10, 11), (16, 11), (40, 33), (24, 11), (20, 11), (32, 11)),
            *((80, 33), (18, 11), (15, 11), (64, 33), (160, 99), (4, 3), (3, 2), (2, 1)),
        )
    )
)
SQUARE = (1, 1)
# Without fixed_frame_rate_flag the tick only bounds the rate. Most encoders still state their true one,
# but some state their clock, of 1 or 90 kHz.
_HIGHEST_UNFIXED_RATE = 300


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
    frame_rate: float | None = None  # of frames that last two ticks
    fixed_frame_rate: bool = False
    pixel_aspect: tuple[int, int] = SQUARE
    nal_hrd: Hrd | None = None
    vcl_hrd: Hrd | None = None
    pic_struct_present: bool = False


def vui_parameters(reader: SyntaxReader) -> Vui:
    pixel_aspect = _sample_aspect(reader)
    _picture_description(reader)
    frame_rate, is_fixed = None, False
    if reader.flag("timing_info_present_flag"):
        tick, time_scale = reader.u(32, "num_units_in_tick"), reader.u(32, "time_scale")
        is_fixed = reader.flag("fixed_frame_rate_flag")
        if tick and time_scale and (is_fixed or time_scale <= 2 * tick * _HIGHEST_UNFIXED_RATE):
            frame_rate = time_scale / (2 * tick)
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
    return Vui(
        frame_rate=frame_rate,
        fixed_frame_rate=is_fixed,
        pixel_aspect=pixel_aspect,
        nal_hrd=nal_hrd,
        vcl_hrd=vcl_hrd,
        pic_struct_present=pic_struct_present,
    )


def _sample_aspect(reader: SyntaxReader) -> tuple[int, int]:
    if not reader.flag("aspect_ratio_info_present_flag"):
        return SQUARE
    if (number := reader.u(8, "aspect_ratio_idc")) != _EXTENDED_SAR:
        return _SAMPLE_ASPECTS.get(number, SQUARE)
    ratio = reader.u(16, "sar_width"), reader.u(16, "sar_height")
    return ratio if all(ratio) else SQUARE


def _picture_description(reader: SyntaxReader) -> None:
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
