"""The accumulator: sums of pictures, and where windows begin and end."""

from dataclasses import dataclass, field

from .features import Blocks
from .parsers.pictures.records import Format, Parsed

DEFAULT_WINDOW = 300
LONGEST_FRAME_SECONDS = 2.0  # a longer step between timestamps is a jump, not a duration

# Containers round their timestamps, Matroska and FLV to a millisecond.
_SAME_RATE = 0.005
_TICK = 0.001


@dataclass
class Totals:
    """Sums over consecutive steps of a stream. They grow by half a kilobyte for every 30 frames."""

    format: Format  # of the first
    first_frame: int = 0
    frames: int = 0  # that arrived, readable or not; two fields are one
    fields: int = 0  # of time, lost pictures included
    lost_fields: int = 0
    damaged_fields: float = 0.0
    strengths: list[int] = field(default_factory=lambda: [0] * 5)  # edge samples of P and B pictures
    mbs: int = 0
    qp_sum: float = 0.0
    slice_bytes: int = 0
    read_fields: int = 0  # of the pictures that `slice_bytes` counts
    blocks: Blocks = field(default_factory=Blocks)
    _timed_seconds: float = 0.0
    _timed_fields: int = 0
    _last_time: tuple[float, int] | None = None  # and `fields` at that time

    def add(self, step: Parsed) -> None:
        self.blocks.add(step)
        if not step.arrived:
            self.lost_fields += step.fields
        elif not step.second_field:
            self.frames += 1
            self._clock(step.time)
        self.fields += step.fields
        picture = step.picture
        self.damaged_fields += step.fields * (picture.damaged_share if picture else 1.0)
        if picture is None:
            return
        self.mbs += picture.mbs
        self.qp_sum += picture.qp_mean * picture.mbs
        self.slice_bytes += picture.slice_bytes
        self.read_fields += step.fields
        if picture.type != "I":
            counts = (picture.bs0 + picture.inner8x8, picture.bs1, picture.bs2, picture.bs3, picture.bs4)
            self.strengths = [total + count for total, count in zip(self.strengths, counts, strict=True)]

    def _clock(self, time: float | None) -> None:
        if time is None:
            return
        if self._last_time and 0 < time - self._last_time[0] <= LONGEST_FRAME_SECONDS:
            self._timed_seconds += time - self._last_time[0]
            self._timed_fields += self.fields - self._last_time[1]
        self._last_time = (time, self.fields)

    def frame_rate(self, given: float | None = None) -> tuple[float | None, str | None]:
        """Frames per second, and whose word that is: `option`, `timestamps` or `vui`."""
        if given:
            return given, "option"
        declared = self.format.frame_rate
        if self._timed_fields:
            measured = self._timed_fields / 2 / self._timed_seconds
            if not declared or abs(measured / declared - 1) > max(_SAME_RATE, _TICK / self._timed_seconds):
                return round(measured, 3), "timestamps"
        return (declared, "vui") if declared else (None, None)


class WindowCutter:
    """Cuts a stream into windows of `length` frames. A change of picture size ends one early."""

    def __init__(self, length: int) -> None:
        if length < 1:
            raise ValueError("a window must have at least 1 frame")
        self._length = length
        self._window: Totals | None = None
        self._frames = 0

    def add(self, step: Parsed) -> Totals | None:
        """Returns the window before `step`, if that one opens another."""
        ended = None
        window = self._window
        starts_frame = step.arrived and not step.second_field
        if (
            window
            and starts_frame
            and (window.frames == self._length or _size(window.format) != _size(step.format))
        ):
            ended = self.finish()
        if self._window is None:
            self._window = Totals(step.format, self._frames)
        self._window.add(step)
        return ended

    def finish(self) -> Totals | None:
        """The window under way, which may be short."""
        window, self._window = self._window, None
        self._frames += window.frames if window else 0
        return window


def _size(video: Format) -> tuple[int, int]:
    return video.width, video.height
