"""Windows that overlap."""

from collections import deque

from ..parsers.pictures.records import Parsed
from ..windows import Totals

_MOST_STEPS_PER_FRAME = 4  # two fields and a loss before each; more only where nothing arrives whole
_ROUNDING = 0.002  # seconds


class SlidingWindow:
    """The last `length` frames, summed anew every `hop` seconds of video. A change of size empties it."""

    def __init__(self, length: int, hop: float) -> None:
        self._length, self._hop = length, hop
        self._steps: deque[Parsed] = deque()
        self._first_frame = self._frames = 0
        self._unreported_seconds = 0.0

    def add(self, step: Parsed, seconds: float) -> Totals | None:
        """Returns the window before `step`, if one is due."""
        due = None
        if _starts_frame(step) and self._steps and _size(step) != _size(self._steps[-1]):
            due = self.finish()
        elif not step.second_field and self._unreported_seconds >= self._hop - _ROUNDING:
            due = self._sum()
        self._steps.append(step)
        self._frames += _starts_frame(step)
        self._unreported_seconds += seconds
        self._trim()
        return due

    def finish(self) -> Totals | None:
        """The last window, if it has anything new. The next starts empty."""
        last = self._sum()
        self._steps.clear()
        self._first_frame, self._frames = self._first_frame + self._frames, 0
        return last

    def _trim(self) -> None:
        steps = self._steps
        while self._frames > self._length or len(steps) > _MOST_STEPS_PER_FRAME * self._length:
            if _starts_frame(steps.popleft()):
                self._first_frame, self._frames = self._first_frame + 1, self._frames - 1
            # As in `WindowCutter`, a frame takes its second field and the losses after it along.
            while self._frames and not _starts_frame(steps[0]):
                steps.popleft()

    def _sum(self) -> Totals | None:
        is_new, self._unreported_seconds = self._unreported_seconds > 0, 0.0
        if not (is_new and self._steps):
            return None
        totals = Totals(self._steps[0].format, self._first_frame)
        for step in self._steps:
            totals.add(step)
        return totals


def _starts_frame(step: Parsed) -> bool:
    return step.arrived and not step.second_field


def _size(step: Parsed) -> tuple[int, int]:
    return step.format.width, step.format.height
