"""Changes that know the structure of a transport stream, an MP4 file, a capture or a manifest."""

import re
from random import Random

from .deliveries import TS_PACKET, pieces, with_crc_mended

MUTATIONS = {
    "transport": ("packet header", "pes header", "table", "drop packets", "repeat packet", "move packet"),
    "boxes": ("box field", "box field", "drop box"),
    "capture": ("datagram header", "datagram header", "file header"),
    "manifest": ("number", "number", "word", "drop line", "repeat line", "move line", "new line"),
}

_TABLE_PIDS = (0, 0x1000)
_BOX = re.compile(
    rb"moov|trak|tkhd|mdhd|hdlr|stsd|avcC|stsz|stco|stsc|stts|ctts|elst|trex|moof|mfhd|traf|tfhd|tfdt|trun|mdat"
)
_LOOPBACK = re.compile(rb"\x7f\x00\x00\x01\x7f|\x00{15}\x01\x00")
_FIELDS = (0, 1, 7, 8, 0xFF, 0xFFFF, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF)
_NUMBERS = (
    b"0",
    b"1",
    b"-1",
    b"2",
    b"0.0001",
    b"999",
    b"86401",
    b"4294967296",
    b"9" * 30,
    b"9" * 400,
    b"1e308",
    b"nan",
    b"inf",
    b"",
)
_WORDS = (
    b"",
    b".",
    b"/",
    b"\0",
    b"%00",
    b"$",
    b"$Time$",
    b"$Number%099d$",
    b"data:,",
    b"file:",
    b"[",
    b"dynamic",
    b"NONE",
    b"list.m3u8",
    b"list.mpd",
    b"\xff",
    b'"',
)
_LINES = (
    *(
        b"#EXT-X-DISCONTINUITY",
        b"#EXT-X-GAP",
        b"#EXT-X-BYTERANGE:400@188",
        b"#EXT-X-BYTERANGE:188",
        b"#EXTINF:3,",
    ),
    *(b'#EXT-X-KEY:METHOD=AES-128,URI="key"', b"#EXT-X-KEY:METHOD=SAMPLE-AES", b'#EXT-X-MAP:URI="init.mp4"'),
    *(
        b"#EXT-X-STREAM-INF:BANDWIDTH=1",
        b'#EXT-X-MEDIA:TYPE=AUDIO,URI="list.m3u8"',
        b"#EXT-X-MEDIA-SEQUENCE:-5",
    ),
    *(
        b'<S d="7" r="-1"/>',
        b'<S t="900000" d="1" r="40"/>',
        b"<BaseURL>a/</BaseURL>",
        b"<ContentProtection/>",
    ),
    *(b'<Period duration="PT1S"/>', b"<SegmentURL/>", b'<SegmentBase timescale="0"/>', b"<Initialization/>"),
    *(b'<Representation id="x"/>', b"<!DOCTYPE MPD>", b"<a>" * 40),
)


def mutate_delivery(kind: str, data: bytes, random: Random) -> bytes:
    if kind in MUTATIONS["transport"]:
        return b"".join(_mutate_packets(kind, pieces(data, TS_PACKET), random))
    if kind in ("number", "word"):
        found = list(re.finditer(rb"\d+(?:\.\d+)?" if kind == "number" else rb"[\w.$%]+", data))
        start, end = random.choice(found).span() if found else (0, 0)
        return data[:start] + random.choice(_NUMBERS if kind == "number" else _WORDS) + data[end:]
    if kind in MUTATIONS["manifest"]:
        return b"\n".join(_rearrange(kind, data.split(b"\n"), random))
    places = [
        found.start() for found in (_BOX if kind in MUTATIONS["boxes"] else _LOOPBACK).finditer(data)
    ] or [4]
    if kind == "drop box":
        start, end = sorted(random.choices(places, k=2))
        return data[:start] + data[end:]
    if kind == "box field":
        at = max(random.choice(places) + 4 * random.randrange(-1, 7), 0)
        return data[:at] + random.choice(_FIELDS).to_bytes(4) + data[at + 4 :]
    return _flipped(
        data,
        random.randrange(4, 80)
        if kind == "file header"
        else random.choice(places) + random.randrange(-50, 56),
        random,
    )


def _mutate_packets(kind: str, packets: list[bytes], random: Random) -> list[bytes]:
    tables = [at for at, each in enumerate(packets) if int.from_bytes(each[1:3]) & 0x1FFF in _TABLE_PIDS]
    if not packets or kind not in ("packet header", "pes header", "table"):
        return _rearrange(kind, packets, random)
    at = random.choice(tables if kind == "table" and tables else range(len(packets)))
    if kind == "table":
        packets[at] = with_crc_mended(_flipped(packets[at], random.randrange(5, 30), random))
    else:
        start = max(packets[at].find(b"\0\0\1\xe0"), 0) if kind == "pes header" else 0
        packets[at] = _flipped(packets[at], start + random.randrange(19 if start else 6), random)
    return packets


def _rearrange(kind: str, items: list[bytes], random: Random) -> list[bytes]:
    at, to = random.randrange(len(items) or 1), random.randint(0, len(items))
    chosen = [random.choice(_LINES)] if kind == "new line" else items[at : at + random.choice((1, 1, 2, 5))]
    if kind.startswith(("drop", "move")):
        del items[at : at + len(chosen)]
    if not kind.startswith("drop"):
        items[to:to] = chosen
    return items


def _flipped(data: bytes, at: int, random: Random) -> bytes:
    if not 0 <= at < len(data):
        return data
    return (
        data[:at]
        + bytes([random.choice((0, 0xFF, data[at] ^ 1 << random.randrange(8), data[at] ^ 1))])
        + data[at + 1 :]
    )
