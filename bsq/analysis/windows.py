"""The accumulator: sums of pictures, and where windows begin and end."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import UsageError
from ..inputs.timing import FrameRateMeter
from ..models.curve import Features
from ..parsers.pictures.results import Format, PictureResult
from .intervals import IntervalSums

DEFAULT_WINDOW = 300
_MOST_RESULTS_PER_FRAME = 4  # two fields and a loss before each; more only where nothing arrives whole
_LEAST_SUMMED_AT_ONCE = 64  # results; one costs nearly as much
_ROUNDING = 0.002  # seconds


class WindowSums(NamedTuple):
    frames: int  # that arrived, readable or not; two fields are one
    fields: int  # of time, lost pictures included
    lost_fields: int
    damaged_fields: float
    strengths: list[int]  # edge samples of P and B pictures
    mbs: int
    qp_sum: float
    slice_bytes: int
    intervals: Features | None  # None if no picture could be read


class WindowTotals:
    """Sums over consecutive results of a stream. They grow by a kilobyte for every 30 frames."""

    def __init__(self, results: Sequence[PictureResult], first_frame: int = 0) -> None:
        self.format, self.first_frame = results[0].format, first_frame
        self._intervals, self.clock = IntervalSums(), FrameRateMeter()
        self._waiting: list[PictureResult] = []
        self.extend(results)

    def extend(self, results: Sequence[PictureResult]) -> None:
        self.clock.extend(results)
        self._waiting += results
        if len(self._waiting) >= _LEAST_SUMMED_AT_ONCE:
            self._sum_waiting()

    def sums(self) -> WindowSums:
        self._sum_waiting()
        columns = self._intervals.columns()
        total = dict(zip(columns, np.sum(list(columns.values()), axis=1).tolist(), strict=True))
        stronger = [int(total[f"bs{strength}"]) for strength in range(1, 5)]
        return WindowSums(
            frames=int(total["frames"]),
            fields=int(total["fields"]),
            lost_fields=int(total["absent_fields"]),
            damaged_fields=total["damaged_fields"],
            strengths=[int(total["inter_edges"]) - sum(stronger), *stronger],
            mbs=int(total["mbs"]),
            qp_sum=total["qp"],
            slice_bytes=int(total["slice_bytes"]),
            intervals=columns if total["mbs"] else None,
        )

    def frame_rate(self, given: float | None = None) -> tuple[float | None, str | None]:
        return self.clock.rate(self.format.frame_rate, given)

    def _sum_waiting(self) -> None:
        if self._waiting:
            self._intervals.extend(self._waiting)
            self._waiting = []


class WindowCutter:
    """Cuts a stream into windows of `length` frames. A change of the video's `kind` ends one early."""

    def __init__(self, length: float, kind: Callable[[Format], object] = lambda video: video.size) -> None:
        if length < 1:
            raise UsageError("a window must have at least 1 frame")
        self._length, self._kind = length, kind
        self._window: WindowTotals | None = None
        self._format: Format | None = None  # the window's, or a later one of the same kind
        self._first_frame = self._frames = 0  # of the window

    def extend(self, results: Sequence[PictureResult]) -> list[tuple[int, WindowTotals]]:
        """The windows that these results end, each with the place of the result that opens the next."""
        ended, start = [], 0
        for place, result in enumerate(results):
            self._format = self._format or result.format
            if result.arrived and not result.second_field:
                if self._frames == self._length or result.format is not self._format:
                    if self._frames == self._length or self._kind(result.format) != self._kind(self._format):
                        self._keep(results[start:place])
                        ended += [(place, window)] if (window := self.finish()) else []
                        start = place
                    self._format = result.format
                self._frames += 1
        self._keep(results[start:])
        return ended

    def add(self, result: PictureResult) -> WindowTotals | None:
        """Returns the window before `result`, if that one opens another."""
        return next((window for _, window in self.extend([result])), None)

    def finish(self) -> WindowTotals | None:
        """The window under way, which may be short."""
        window, self._window, self._format = self._window, None, None
        self._first_frame, self._frames = self._first_frame + self._frames, 0
        return window

    def _keep(self, results: Sequence[PictureResult]) -> None:
        if self._window:
            self._window.extend(results)
        elif results:
            self._window = WindowTotals(results, self._first_frame)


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
        return WindowTotals(list(self._results), self._first_frame) if is_new and self._results else None


def _seconds_between(first: PictureResult, last: PictureResult) -> float:
    return 0.0 if first.start is None or last.start is None else last.start - first.start
