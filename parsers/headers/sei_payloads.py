"""sei_payload(): clause D.1. No figure depends on these messages, so only `bsq inspect` reads them."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import construct
from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Int32ub

from ..errors import BitstreamError
from .reader import SyntaxReader, Trace
from .sei import RECOVERY_POINT, sei_messages
from .sps import Sps

BUFFERING_PERIOD, PIC_TIMING = 0, 1

_NAMES = {
    BUFFERING_PERIOD: "buffering_period",
    PIC_TIMING: "pic_timing",
    2: "pan_scan_rect",
    3: "filler_payload",
    4: "user_data_registered_itu_t_t35",
    5: "user_data_unregistered",
    RECOVERY_POINT: "recovery_point",
    7: "dec_ref_pic_marking_repetition",
    9: "scene_info",
    19: "film_grain_characteristics",
    23: "tone_mapping_info",
    24: "scalability_info",
    30: "scalable_nesting",
    37: "mvc_scalable_nesting",
    45: "frame_packing_arrangement",
    47: "display_orientation",
    137: "mastering_display_colour_volume",
    144: "content_light_level_info",
    147: "alternative_transfer_characteristics",
    148: "ambient_viewing_environment",
}
_BYTE_ALIGNED = {
    4: construct.Struct(
        "itu_t_t35_country_code" / Int8ub,
        "itu_t_t35_country_code_extension_byte"
        / construct.If(construct.this.itu_t_t35_country_code == 0xFF, Int8ub),
        "itu_t_t35_payload_byte" / GreedyBytes,
    ),
    5: construct.Struct("uuid_iso_iec_11578" / Bytes(16), "user_data_payload_byte" / GreedyBytes),
    137: construct.Struct(
        *(f"display_primaries_{axis}[{colour}]" / Int16ub for colour in range(3) for axis in "xy"),
        "white_point_x" / Int16ub,
        "white_point_y" / Int16ub,
        "max_display_mastering_luminance" / Int32ub,
        "min_display_mastering_luminance" / Int32ub,
    ),
    144: construct.Struct("max_content_light_level" / Int16ub, "max_pic_average_light_level" / Int16ub),
    147: construct.Struct("preferred_transfer_characteristics" / Int8ub),
}
_UNREAD = construct.Struct("sei_payload" / GreedyBytes)
_CLOCK_TIMESTAMPS = (1, 1, 1, 2, 2, 3, 3, 2, 3)  # NumClockTS by pic_struct: Table D-1


@dataclass
class SeiMessage:
    type: int  # payloadType
    size: int  # payloadSize
    fields: list[tuple[str, int | bytes]] = field(default_factory=list)  # as far as they could be read
    error: str | None = None

    @property
    def name(self) -> str | None:
        return _NAMES.get(self.type)


def read_sei(rbsp: bytes, sequences: Mapping[int, Sps], active: Sps | None) -> Iterator[SeiMessage]:
    """`active` is the parameter set of the picture that the messages come before."""
    end = 1
    for kind, payload in sei_messages(rbsp):
        size_start = start = end + kind // 255 + 1
        while rbsp[start] == 0xFF:
            start += 1
        message = SeiMessage(kind, sum(rbsp[size_start : start + 1]))
        end = start + 1 + message.size
        try:
            _read_payload(message, payload, sequences, active)
        except BitstreamError as error:
            message.error = str(error)
        if end >= len(rbsp):  # whose last byte is rbsp_trailing_bits
            message.error = f"payloadSize is {message.size}, which runs past the end of the NAL unit"
        yield message
    if end == 1 or rbsp[end:] not in (b"", b"\x80"):
        raise BitstreamError("the data ends inside payloadType or payloadSize")


def _read_payload(
    message: SeiMessage, payload: bytes, sequences: Mapping[int, Sps], active: Sps | None
) -> None:
    trace: Trace = []
    reader = SyntaxReader(payload, trace, position=0)
    try:
        if message.type == BUFFERING_PERIOD:
            buffering_period(reader, sequences)
        elif message.type == PIC_TIMING:
            pic_timing(reader, trace, active)
        elif message.type == RECOVERY_POINT:
            recovery_point(reader)
        else:
            _read_byte_aligned(message, payload)
    finally:
        message.fields += trace


def _read_byte_aligned(message: SeiMessage, payload: bytes) -> None:
    """An element at a time, so that those before a cut are kept."""
    data = io.BytesIO(payload)
    for element in _BYTE_ALIGNED.get(message.type, _UNREAD).subcons:
        try:
            value = element.parse_stream(data, **dict(message.fields))
        except construct.StreamError:
            raise BitstreamError(f"the data ends inside {element.name}") from None
        if value is not None:
            message.fields.append((element.name, value))


def _with_vui(sps: Sps | None) -> Sps:
    if sps is None or sps.vui_fault:
        raise BitstreamError("its syntax depends on a sequence parameter set that is missing or broken")
    return sps


def buffering_period(reader: SyntaxReader, sequences: Mapping[int, Sps]) -> None:
    """Clause D.1.2."""
    vui = _with_vui(sequences.get(reader.ue("seq_parameter_set_id", 31))).vui
    for hrd in filter(None, (vui.nal_hrd, vui.vcl_hrd)):
        for index in range(hrd.cpb_count):
            reader.u(hrd.initial_cpb_removal_delay_length, f"initial_cpb_removal_delay[{index}]")
            reader.u(hrd.initial_cpb_removal_delay_length, f"initial_cpb_removal_delay_offset[{index}]")


def pic_timing(reader: SyntaxReader, trace: Trace, sps: Sps | None) -> None:
    """Clause D.1.3."""
    vui = _with_vui(sps).vui
    if hrd := vui.nal_hrd or vui.vcl_hrd:
        reader.u(hrd.cpb_removal_delay_length, "cpb_removal_delay")
        reader.u(hrd.dpb_output_delay_length, "dpb_output_delay")
    if not vui.pic_struct_present:
        return
    structure = reader.u(4, "pic_struct")
    if structure >= len(_CLOCK_TIMESTAMPS):
        raise BitstreamError(f"pic_struct is {structure}, outside 0..8")
    offset_bits = hrd.time_offset_length if hrd else 24
    for index in range(_CLOCK_TIMESTAMPS[structure]):
        if reader.flag(f"clock_timestamp_flag[{index}]"):
            _clock_timestamp(reader)
            if offset_bits and (offset := reader.u(offset_bits, "time_offset")) >> (offset_bits - 1):
                trace[-1] = ("time_offset", offset - (1 << offset_bits))  # i(v), the only one of its kind


def _clock_timestamp(reader: SyntaxReader) -> None:
    reader.u(2, "ct_type")
    reader.flag("nuit_field_based_flag")
    reader.u(5, "counting_type")
    is_full = reader.flag("full_timestamp_flag")
    reader.flag("discontinuity_flag")
    reader.flag("cnt_dropped_flag")
    reader.u(8, "n_frames")
    for unit, bits in (("seconds", 6), ("minutes", 6), ("hours", 5)):
        if not (is_full or reader.flag(f"{unit}_flag")):
            break
        reader.u(bits, f"{unit}_value")


def recovery_point(reader: SyntaxReader) -> None:
    """Clause D.1.8."""
    reader.ue("recovery_frame_cnt")
    reader.flag("exact_match_flag")
    reader.flag("broken_link_flag")
    reader.u(2, "changing_slice_group_idc")
