"""What the numbers in headers mean, in words."""

from ..parsers.headers.video_format import CHROMA_FORMATS, PROFILES
from ..support.text import counted
from .maps import Maps
from .units import ListedUnit

# Table 7-1.
_UNIT_NAMES = {
    1: "slice",
    2: "slice data partition A",
    3: "slice data partition B",
    4: "slice data partition C",
    5: "IDR slice",
    6: "SEI",
    7: "sequence parameter set",
    8: "picture parameter set",
    9: "access unit delimiter",
    10: "end of sequence",
    11: "end of stream",
    12: "filler data",
    13: "sequence parameter set extension",
    14: "prefix",
    15: "subset sequence parameter set",
    16: "depth parameter set",
    19: "auxiliary slice",
    20: "slice extension",
    21: "depth slice extension",
}
_SLICE_TYPES = ("P", "B", "I", "SP", "SI")
_TRANSFERS = {1: "BT.709", 2: "unspecified", 6: "BT.601", 13: "sRGB", 14: "BT.2020", 16: "PQ", 18: "HLG"}
_COLOURS = {1: "BT.709", 2: "unspecified", 5: "BT.601, 625 lines", 6: "BT.601, 525 lines", 9: "BT.2020"}
_WORDS = {
    "profile_idc": PROFILES,
    "chroma_format_idc": dict(enumerate(CHROMA_FORMATS)),
    "aspect_ratio_idc": {1: "1:1", 2: "12:11", 3: "10:11", 4: "16:11", 5: "40:33", 14: "4:3"},
    "video_full_range_flag": {0: "limited", 1: "full"},
    "colour_primaries": _COLOURS,
    "transfer_characteristics": _TRANSFERS,
    "matrix_coefficients": _COLOURS | {0: "identity"},
    "entropy_coding_mode_flag": {0: "CAVLC", 1: "CABAC"},
    "disable_deblocking_filter_idc": {1: "off", 2: "off between slices"},
    "pic_struct": {
        **dict(enumerate(("frame", "top field", "bottom field", "top, bottom", "bottom, top"))),
        5: "top, bottom, top",
        6: "bottom, top, bottom",
        7: "frame doubling",
        8: "frame tripling",
    },
    "preferred_transfer_characteristics": _TRANSFERS,
}
_REGISTERED_DATA = {  # by how the payload starts
    b"\x00\x31GA94\x03": "closed captions",
    b"\x00\x31GA94\x06": "bar data",
    b"\x00\x31DTG1": "active format description",
    b"\x00\x3c\x00\x01\x04": "HDR10+",
}


def unit_name(kind: int) -> str:
    return _UNIT_NAMES.get(kind, "unspecified" if kind == 0 or kind >= 24 else "reserved")


def gist(unit: ListedUnit) -> str | None:
    """What one would otherwise work out from the unit's fields."""
    if sps := unit.sps:
        rate = f", {sps.vui.frame_rate:.6g} fps" if sps.vui.frame_rate else ""
        return f"{sps.width}x{sps.height}, {sps.bit_depth_luma} bits{rate}"
    if (header := unit.slice_header) is not None:
        parity = (", top field", ", bottom field")[header.bottom_field] if header.field_picture else ""
        redundant = ", redundant" if header.redundant_pic_cnt else ""
        return f"{_SLICE_TYPES[header.slice_type]}, QP {header.qp}{parity}{redundant}"
    return None


def in_words(name: str, value: int | bytes) -> str | None:
    if isinstance(value, bytes):
        known = (words for start, words in _REGISTERED_DATA.items() if value.startswith(start))
        return next(known, None) if name == "itu_t_t35_payload_byte" else None
    if name.startswith(("display_primaries_", "white_point_")):
        return f"{value / 50_000:g}"
    if name.endswith("_mastering_luminance"):
        return f"{value / 10_000:g} cd/m2"
    if name.endswith("_light_level"):
        return "cd/m2" if value else "unknown"
    return _WORDS.get(name, {}).get(value)


def as_text(data: bytes) -> str | None:
    """User data that is text, as encoders leave their settings. It may hold control characters."""
    try:
        text = data.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return None
    return text if text and sum(map(str.isprintable, text)) >= 0.9 * len(text) else None


def picture_line(maps: Maps) -> str:
    picture = maps.picture
    structure = {"frame": "frame", "mbaff": "MBAFF frame"}.get(
        picture.structure, f"{picture.structure} field"
    )
    return (
        f"picture {picture.index}: {picture.type} {structure}, POC {picture.poc}, {maps.width}x{maps.height},"
        f" {counted(picture.slice_bytes, 'byte')} in {counted(picture.slices, 'slice')},"
        f" mean QP {picture.qp_mean:.1f}"
    )
