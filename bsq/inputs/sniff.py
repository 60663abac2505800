"""What the first bytes of an input say it is. Names and extensions are never asked."""

import re

HEAD_BYTES = 4 << 20
TS_HEAD_BYTES = 100 * 188

# Start codes, then the header of a NAL unit that a recording may open with. No HEVC stream passes.
_RAW_START = re.compile(
    rb"(?:\0{2,}+\x01)++(?:[\x06\x09\x0c]|[\x01\x21\x41\x61\x25\x45\x65\x27\x47\x67\x48\x68]|\x28(?!\x01))"
)
_SPS = re.compile(rb"\0\0\x01[\x27\x47\x67][\x2c\x42\x4d\x58\x64\x6e\x7a\xf4]")
_MP4_BOXES = (b"ftyp", b"moov", b"mdat", b"free", b"skip", b"wide", b"styp", b"moof")
_TS_PACKET = 188


def starts_as_annex_b(head: bytes) -> bool:
    # An MP4 box of 1, or of 256 to 511 bytes, opens with what looks like a start code.
    return _RAW_START.match(head) is not None and not is_mp4(head)


def holds_sps(head: bytes) -> bool:
    return _SPS.search(head) is not None


def is_playlist(head: bytes) -> bool:
    return head.removeprefix(b"\xef\xbb\xbf").startswith(b"#EXTM3U")


def is_mp4(head: bytes) -> bool:
    return head[4:8] in _MP4_BOXES


def is_scrambled_ts(head: bytes) -> bool:
    """Whether most packets of a transport stream have transport_scrambling_control set."""
    for start in range(min(_TS_PACKET, len(head))):
        syncs = head[start::_TS_PACKET]
        if len(syncs) > 8 and syncs.count(0x47) > 0.9 * len(syncs):
            return 2 * sum(flags >= 0x80 for flags in head[start + 3 :: _TS_PACKET]) > len(syncs)
    return False
