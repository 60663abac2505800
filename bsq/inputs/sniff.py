"""What the first bytes of an input say it is. Names and extensions are never asked."""

import re
from collections import Counter
from pathlib import Path

from ..support.files import PathName

HEAD_BYTES = 4 << 20
SHORT_HEAD_BYTES = 4096
TS_HEAD_BYTES = 100 * 188
NUMBERED = re.compile(r"%\d*d")  # in the name of a sequence of images

# Start codes, then the header of a NAL unit that a recording may open with. No HEVC stream passes.
_RAW_START = re.compile(
    rb"(?:\0{2,}+\x01)++(?:[\x06\x09\x0c]|[\x01\x21\x41\x61\x25\x45\x65\x27\x47\x67\x48\x68]|\x28(?!\x01))"
)
_SPS = re.compile(rb"\0\0\x01[\x27\x47\x67][\x2c\x42\x4d\x58\x64\x6e\x7a\xf4]")
_MP4_BOXES = (b"ftyp", b"moov", b"mdat", b"free", b"skip", b"wide", b"styp", b"moof")
_ENCRYPTED_ENTRY = re.compile(rb"stsd.{12}encv", re.DOTALL)
_TS_PACKET, _M2TS_PACKET = 188, 192
_TS_SYNC = re.compile(rb"(?:G.{187}){8}|(?P<m2ts>(?:G.{191}){8})", re.DOTALL)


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


def is_mp4(head: bytes) -> bool:
    return head[4:8] in _MP4_BOXES


def is_encrypted_mp4(head: bytes) -> bool:
    return is_mp4(head) and _ENCRYPTED_ENTRY.search(head) is not None


def needs_seeking(head: bytes) -> bool:
    """Whether this is an MP4 file whose index (moov) may come after its samples."""
    if not is_mp4(head):
        return False
    position = 0
    while (kind := head[position + 4 : position + 8]) not in (b"moov", b"mdat", b""):
        position += max(int.from_bytes(head[position : position + 4]), 8)
    return kind != b"moov"


def is_scrambled_ts(head: bytes) -> bool:
    return bool(scrambled_pids(head))


def scrambled_pids(head: bytes) -> set[int]:
    """The PIDs of a transport stream that have transport_scrambling_control set in most packets."""
    found = _TS_SYNC.search(head[:SHORT_HEAD_BYTES])
    if found is None:
        return set()
    balance: Counter[int] = Counter()
    for start in range(found.start(), len(head) - 3, _M2TS_PACKET if found["m2ts"] else _TS_PACKET):
        if head[start] == 0x47:
            balance[int.from_bytes(head[start + 1 : start + 3]) & 0x1FFF] += (
                1 if head[start + 3] & 0x80 else -1
            )
    return {pid for pid, count in balance.items() if count > 0}
