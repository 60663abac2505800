"""What the first bytes of an input say it is. Names and extensions are never asked."""

import re
from pathlib import Path

from ..support.files import PathName

HEAD_BYTES = 4 << 20
SHORT_HEAD_BYTES = 4096
TS_PACKET_BYTES = 188
NUMBERED = re.compile(r"%\d*d")  # in the name of a sequence of images

# Start codes, then the header of a NAL unit that a recording may open with. No HEVC stream passes.
_RAW_START = re.compile(
    rb"(?:\0{2,}+\x01)++(?:[\x06\x09\x0c]|[\x01\x21\x41\x61\x25\x45\x65\x27\x47\x67\x48\x68]|\x28(?!\x01))"
)
_SPS = re.compile(rb"\0\0\x01[\x27\x47\x67][\x2c\x42\x4d\x58\x64\x6e\x7a\xf4]")
_MP4_BOXES = (
    b"ftyp",
    b"moov",
    b"mdat",
    b"free",
    b"skip",
    b"wide",
    b"styp",
    b"moof",
    b"sidx",
    b"emsg",
    b"prft",
)
_ENCRYPTED_ENTRY = re.compile(rb"stsd.{12}encv", re.DOTALL)
_TS_STRIDES = (TS_PACKET_BYTES, 192, 204)
_TS_PACKETS_TO_LOCK = 4
TS_LOCK_BYTES = _TS_PACKETS_TO_LOCK * max(_TS_STRIDES)
_TS_HEADER = rb"G..[\x10-\x3f\x50-\x7f\x90-\xbf\xd0-\xff]"  # adaptation_field_control is never 0
_TS_SYNC = re.compile(
    _TS_HEADER
    + b"(?:%b)"
    % b"|".join(b"(.{%d}%b){%d}" % (size - 4, _TS_HEADER, _TS_PACKETS_TO_LOCK - 1) for size in _TS_STRIDES),
    re.DOTALL,
)
_MPD = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(?:[?!].*?<)?(?:\w+:)?MPD[\s>]", re.DOTALL)
_PCAP_MAGICS = (b"\xa1\xb2\xc3\xd4", b"\xd4\xc3\xb2\xa1", b"\xa1\xb2\x3c\x4d", b"\x4d\x3c\xb2\xa1")
PCAPNG_MAGIC = b"\x0a\x0d\x0d\x0a"


def head_of(path: PathName) -> bytes:
    with Path(path).open("rb") as file:
        return file.read(SHORT_HEAD_BYTES)


def starts_as_annex_b(head: bytes) -> bool:
    # An MP4 box of 1, or of 256 to 511 bytes, opens with what looks like a start code.
    return _RAW_START.match(head) is not None and not is_mp4(head)


def holds_sps(head: bytes) -> bool:
    return _SPS.search(head) is not None


def is_playlist(head: bytes) -> bool:
    return head.removeprefix(b"\xef\xbb\xbf").startswith(b"#EXTM3U")


def is_manifest(head: bytes) -> bool:
    """An HLS playlist or a DASH MPD."""
    return is_playlist(head) or _MPD.match(head) is not None


def is_capture(head: bytes) -> bool:
    return head.startswith((*_PCAP_MAGICS, PCAPNG_MAGIC))


def is_mp4(head: bytes) -> bool:
    return head[4:8] in _MP4_BOXES


def is_encrypted_mp4(head: bytes) -> bool:
    return is_mp4(head) and _ENCRYPTED_ENTRY.search(head) is not None


def needs_seeking(head: bytes) -> bool:
    """Whether this is an MP4 file whose index (moov) may come after its samples."""
    return is_mp4(head) and _first_main_box(head) not in (b"moov", b"moof")


def is_media_segment(head: bytes) -> bool:
    """Whether this is fragmented MP4 without its init segment."""
    return is_mp4(head) and _first_main_box(head) == b"moof"


def _first_main_box(head: bytes) -> bytes:
    position = 0
    while (kind := head[position + 4 : position + 8]) not in (b"moov", b"moof", b"mdat", b""):
        position += max(int.from_bytes(head[position : position + 4]), 8)
    return kind


def find_ts_packets(data: bytes, start: int = 0) -> tuple[int, int] | None:
    """Where the first of several transport stream packets in a row begins, and how far apart they are."""
    found = _TS_SYNC.search(data, start)
    return (found.start(), _TS_STRIDES[(found.lastindex or 1) - 1]) if found else None
