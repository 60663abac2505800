"""A stream as the input of the ITU-T P.1203 reference program, in its mode 3."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .errors import BsqError
from .parsers.pictures.records import Format, Parsed
from .reading import Reading
from .windows import Totals


@dataclass(slots=True)
class _Frame:
    type: str | None = None  # of its first field; None while nothing of it could be read
    size: int = 0
    mbs: int = 0
    qp_sum: float = 0.0


@dataclass
class _Segment:
    totals: Totals
    frames: list[_Frame] = field(default_factory=list)

    def add(self, step: Parsed) -> None:
        self.totals.add(step)
        if not step.arrived:
            return
        if not (step.second_field and self.frames):
            self.frames.append(_Frame())
        frame = self.frames[-1]
        frame.size += step.unit_bytes
        if picture := step.picture:
            frame.type = frame.type or picture.type
            frame.mbs += picture.mbs
            frame.qp_sum += picture.qp_mean * picture.mbs


def p1203_input(reading: Reading, fps: float | None = None) -> tuple[dict[str, Any], int]:
    """The document, and how many frames it leaves out: the format has no way to say that one is lost."""
    described: list[dict[str, Any]] = []
    start, left_out = 0.0, 0
    for segment in _segments(reading):
        frames = [frame for frame in segment.frames if frame.type]
        left_out += len(segment.frames) - len(frames) + segment.totals.lost_fields // 2
        if not frames:
            continue
        rate, _ = segment.totals.frame_rate(fps)
        if rate is None:
            raise BsqError(f"{reading.name}: the stream does not tell its frame rate; give it with --fps")
        described.append(_describe(frames, segment.totals.format, rate, start))
        start += described[-1]["duration"]
    return {"I13": {"streamId": 1, "segments": described}}, left_out


def _segments(reading: Reading) -> Iterator[_Segment]:
    """A segment has one size and one frame rate."""
    segment = None
    for step in reading:
        if segment and step.arrived and _size_and_rate(step.format) != _size_and_rate(segment.totals.format):
            yield segment
            segment = None
        segment = segment or _Segment(Totals(step.format))
        segment.add(step)
    assert segment  # a reading without pictures raises
    yield segment


def _size_and_rate(video: Format) -> tuple[int, int, float | None]:
    return video.width, video.height, video.frame_rate


def _describe(frames: list[_Frame], video: Format, rate: float, start: float) -> dict[str, Any]:
    duration = len(frames) / rate
    while duration * rate < len(frames):  # the reference program rounds this product down to count them
        duration = math.nextafter(duration, math.inf)
    return {
        "codec": "h264",
        "start": start,
        "duration": duration,
        "resolution": f"{video.width}x{video.height}",
        "bitrate": 8 * sum(frame.size for frame in frames) / duration / 1000,
        "fps": rate,
        "frames": [
            {"frameType": frame.type, "frameSize": frame.size, "qpValues": [frame.qp_sum / frame.mbs]}
            for frame in frames
        ],
    }
