"""The stream's own time, held against the clock."""

from ..parsers.pictures.records import Parsed
from ..windows import LONGEST_FRAME_SECONDS

LONGEST_LEAD = 30.0  # seconds of video that count as buffered: three long HLS segments

_USUAL_RATE = 25.0  # paces a stream that tells nothing of its own; no figure depends on it


class Playout:
    """A player that shows nothing. Timestamps set its pace, not its position, so jumps do no harm."""

    def __init__(self, fps: float | None) -> None:
        self.due = 0.0  # when it would run out of pictures
        self.jumped = False  # whether the last step's timestamp did
        self._fps = fps
        self._measured_rate: float | None = None
        self._time: float | None = None
        self._fields = 0  # since then

    def play(self, step: Parsed, arrival: float) -> float:
        """Returns how many seconds the step lasts."""
        self.jumped = False
        if step.time is not None and not step.second_field:
            passed = 0.0 if self._time is None else step.time - self._time
            self.jumped = not 0 <= passed <= LONGEST_FRAME_SECONDS
            if passed and self._fields and not self.jumped:
                self._measured_rate = self._fields / 2 / passed
            self._time, self._fields = step.time, 0
        self._fields += step.fields
        rate = self._fps or self._measured_rate or step.format.frame_rate or _USUAL_RATE
        seconds = step.fields / 2 / max(rate, 1 / LONGEST_FRAME_SECONDS)
        self.due = max(self.due, arrival) + seconds
        return seconds

    def limit_lead(self, now: float) -> None:
        self.due = min(self.due, now + LONGEST_LEAD)

    def forget_time(self) -> None:
        self._time = None
