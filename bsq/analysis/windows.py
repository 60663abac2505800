"""The accumulator: sums of pictures, and where windows begin and end."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..errors import UsageError
from ..inputs.timing import FrameRateMeter
from ..parsers.pictures.results import Format, PictureResult
from .intervals import IntervalSums

DEFAULT_WINDOW = 300
_MOST_RESULTS_PER_FRAME = 4  # two fields and a loss before each; more only where nothing arrives whole
_ROUNDING = 0.002  # seconds


@dataclass
class WindowTotals:
    """Sums over consecutive pictures of a stream. They grow by half a kilobyte for every 30 frames."""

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
    intervals: IntervalSums = field(default_factory=IntervalSums)
    clock: FrameRateMeter = field(default_factory=FrameRateMeter)

    @classmethod
    def of(cls, results: Sequence[PictureResult], first_frame: int = 0) -> "WindowTotals":
        totals = cls(results[0].format, first_frame)
        for result in results:
            totals.add(result)
        return totals

    def add(self, result: PictureResult) -> None:
        self.intervals.add(result)
        self.clock.add(result)
        self.frames += result.starts_frame
        self.fields += result.fields
        self.lost_fields += 0 if result.arrived else result.fields
        self.damaged_fields += result.damaged_fields
        self.slice_bytes += result.slice_bytes
        if picture := result.picture:
            self.mbs += picture.mbs
            self.qp_sum += picture.qp_mean * picture.mbs
            if picture.type != "I":
                counts = (picture.bs0 + picture.inner8x8, picture.bs1, picture.bs2, picture.bs3, picture.bs4)
                self.strengths = [total + count for total, count in zip(self.strengths, counts, strict=True)]

    def frame_rate(self, given: float | None = None) -> tuple[float | None, str | None]:
        return self.clock.rate(self.format.frame_rate, given)


class WindowCutter:
    """Cuts a stream into windows of `length` frames. A change of the video's `kind` ends one early."""

    def __init__(self, length: float, kind: Callable[[Format], object] = lambda video: video.size) -> None:
        if length < 1:
            raise UsageError("a window must have at least 1 frame")
        self._length, self._kind = length, kind
        self._window: WindowTotals | None = None
        self._frames = 0

    def add(self, result: PictureResult) -> WindowTotals | None:
        """Returns the window before `result`, if that one opens another."""
        window, kind = self._window, self._kind
        is_over = window and (window.frames == self._length or kind(window.format) != kind(result.format))
        ended = self.finish() if is_over and result.starts_frame else None
        self._window = self._window or WindowTotals(result.format, self._frames)
        self._window.add(result)
        return ended

    def finish(self) -> WindowTotals | None:
        """The window under way, which may be short."""
        window, self._window = self._window, None
        self._frames += window.frames if window else 0
        return window


class SlidingWindow:
    """The last `length` frames, summed anew every `hop` seconds of video. A change of size empties it."""

    def __init__(self, length: int, hop: float, longest: float = math.inf) -> None:
        """It leaves out frames that began more than `longest` seconds before the last one."""
        self._length, self._hop, self._longest = length, hop, longest
        self._results: deque[PictureResult] = deque()
        self._first_frame = self._frames = 0
        self._unreported_seconds = 0.0

    def add(self, result: PictureResult, seconds: float) -> WindowTotals | None:
        """Returns the window before `result`, if one is due."""
        due = None
        if result.starts_frame and self._results and result.format.size != self._results[-1].format.size:
            due = self.finish()
        elif not result.second_field and self._unreported_seconds >= self._hop - _ROUNDING:
            due = self._sum()
        self._results.append(result)
        self._frames += result.starts_frame
        self._unreported_seconds += seconds
        self._trim()
        return due

    def finish(self) -> WindowTotals | None:
        """The last window, if it has anything new. The next starts empty."""
        last = self._sum()
        self._results.clear()
        self._first_frame, self._frames = self._first_frame + self._frames, 0
        return last

    def _trim(self) -> None:
        results = self._results
        while (
            self._frames > self._length
            or len(results) > _MOST_RESULTS_PER_FRAME * self._length
            or (self._frames > 1 and _seconds_between(results[0], results[-1]) > self._longest)
        ):
            if results.popleft().starts_frame:
                self._first_frame, self._frames = self._first_frame + 1, self._frames - 1
            # As in `WindowCutter`, a frame takes its second field and the losses after it along.
            while self._frames and not results[0].starts_frame:
                results.popleft()

    def _sum(self) -> WindowTotals | None:
        is_new, self._unreported_seconds = self._unreported_seconds > 0, 0.0
        return WindowTotals.of(self._results, self._first_frame) if is_new and self._results else None


def _seconds_between(first: PictureResult, last: PictureResult) -> float:
    return 0.0 if first.start is None or last.start is None else last.start - first.start
