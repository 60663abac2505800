"""Where a track's samples lie and when they are due: by the moov's tables, and by each moof."""

import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import BsqError
from .boxes import FULL_BOX_BYTES, children, find, table
from .movie import Track

MOST_SAMPLES = 100_000  # of a fragment

# The optional fields of tfhd, and of trun and its samples, by their flags and in their order.
_TFHD_FIELDS = {0x1: ("base", 8), 0x2: ("entry", 4), 0x8: ("duration", 4), 0x10: ("size", 4)}
_BASE_IS_MOOF = 0x20000
_HAS_DATA_OFFSET, _HAS_FIRST_FLAGS = 0x1, 0x4
_SAMPLE_FIELDS = {
    0x100: ("duration", "I"),
    0x200: ("size", "I"),
    0x400: ("flags", "I"),
    0x800: ("delay", "i"),
}
_SMOOTH_STREAMING_TIME = bytes.fromhex("6d1d9b0542d544e680e2141daff757b2")  # tfxd, which stands in for tfdt


class Sample(NamedTuple):
    position: int
    size: int
    duration: int
    delay: int  # from decoding to presentation


@dataclass
class Fragment:
    sequence: int = 0
    samples: list[Sample] = field(default_factory=list)  # of the track
    start: int | None = None  # the decoding time of the first
    entry: int = 1
    is_encrypted: bool = False
    # Of all tracks' data, if the moof places it by its position in a file, which a cut or a range changes.
    absolute_span: tuple[int, int] | None = None


def movie_samples(track: Track) -> list[Sample]:
    """Those that come before the first fragment."""
    boxes = dict(children(track.sample_table))
    stsz = boxes.get(b"stsz", b"")
    common_size, count = int.from_bytes(stsz[4:8]), _limited(int.from_bytes(stsz[8:12]))
    sizes = iter([common_size] * count if common_size else [size for (size,) in table(stsz[4:], ">I")])
    durations = _runs(table(boxes.get(b"stts", b""), ">2I"))
    delays = _runs(table(boxes.get(b"ctts", b""), ">Ii"))
    per_chunk = {first: samples for first, samples, _ in table(boxes.get(b"stsc", b""), ">3I")}
    chunks = table(boxes[b"co64"], ">Q") if b"co64" in boxes else table(boxes.get(b"stco", b""), ">I")
    samples, in_chunk = [], 0
    for number, (position,) in enumerate(chunks, 1):
        in_chunk = per_chunk.get(number, in_chunk)
        for size in itertools.islice(sizes, in_chunk):
            samples.append(Sample(position, size, next(durations, 0), next(delays, 0)))
            position += size
    return samples


def read_fragment(moof: bytes, position: int, track: Track, tracks: list[Track]) -> Fragment:
    """`position` is that of the moof in the input."""
    fragment = Fragment(sequence=int.from_bytes(find(moof, b"mfhd")[FULL_BOX_BYTES:]))
    defaults = {each.id: each.defaults for each in tracks}
    end, count = position, 0
    for traf in (content for kind, content in children(moof) if kind == b"traf"):
        flags, track_id, header = _track_fragment_header(find(traf, b"tfhd"))
        header = (
            dict(zip(("entry", "duration", "size"), defaults.get(track_id, (1, 0, 0)), strict=True)) | header
        )
        base = end = header.get("base", position if flags & _BASE_IS_MOOF else end)
        for trun in (content for kind, content in children(traf) if kind == b"trun"):
            count = _limited(count + int.from_bytes(trun[4:8]))
            if samples := _run_samples(trun, base, end, header):
                end = samples[-1].position + samples[-1].size
                fragment.samples += samples if track_id == track.id else ()
                if "base" in header:
                    low, high = fragment.absolute_span or (samples[0].position, end)
                    fragment.absolute_span = min(low, samples[0].position), max(high, end)
        if track_id == track.id and fragment.start is None:
            fragment.start, fragment.entry = _start_time(traf), header["entry"]
            fragment.is_encrypted = bool(find(traf, b"senc"))
    return fragment


def _track_fragment_header(tfhd: bytes) -> tuple[int, int, dict[str, int]]:
    flags, fields, start = int.from_bytes(tfhd[1:4]), {}, FULL_BOX_BYTES + 4
    for flag, (name, width) in _TFHD_FIELDS.items():
        if flags & flag:
            fields[name], start = int.from_bytes(tfhd[start : start + width]), start + width
    return flags, int.from_bytes(tfhd[4:8]), fields


def _run_samples(trun: bytes, base: int, position: int, defaults: dict[str, int]) -> list[Sample]:
    """Without an offset of its own, a run starts at `position`."""
    flags, count, start = int.from_bytes(trun[1:4]), int.from_bytes(trun[4:8]), FULL_BOX_BYTES + 4
    if flags & _HAS_DATA_OFFSET:
        position, start = base + int.from_bytes(trun[start : start + 4], signed=True), start + 4
    start += 4 * bool(flags & _HAS_FIRST_FLAGS)
    fields = dict(each for flag, each in _SAMPLE_FIELDS.items() if flags & flag)
    rows: Iterator[tuple[int, ...]] = itertools.repeat((), count)
    if size := 4 * len(fields):
        data = trun[start : start + count * size]
        rows = struct.iter_unpack(">" + "".join(fields.values()), data[: len(data) - len(data) % size])
    samples = []
    for row in rows:
        values = defaults | dict(zip(fields, row, strict=True))
        samples.append(Sample(position, values["size"], values["duration"], values.get("delay", 0)))
        position += values["size"]
    return samples


def _start_time(traf: bytes) -> int | None:
    for kind, content in children(traf):
        if kind == b"tfdt" or (kind == b"uuid" and content.startswith(_SMOOTH_STREAMING_TIME)):
            content = content.removeprefix(_SMOOTH_STREAMING_TIME)
            width = 8 if content.startswith(b"\1") else 4
            return int.from_bytes(content[FULL_BOX_BYTES : FULL_BOX_BYTES + width], signed=width == 8)
    return None


def _runs(entries: list[tuple[int, ...]]) -> Iterator[int]:
    return (value for count, value in entries for _ in range(count))


def _limited(count: int) -> int:
    if count > MOST_SAMPLES:
        raise TooManySamplesError(f"a fragment has more than the limit of {MOST_SAMPLES:,} samples")
    return count


class TooManySamplesError(BsqError):
    """Most often the count is corrupt, and the next fragment is sound."""
