"""The stream's own time, held against the clock."""

from ..inputs.timing import LONGEST_FRAME_SECONDS, FrameRateMeter
from ..parsers.pictures.results import PictureResult

LONGEST_LEAD = 30.0  # seconds of video that count as buffered: three long HLS segments

_USUAL_RATE = 25.0  # paces a stream that tells nothing of its own; no figure depends on it


class Playout:
    """A player that shows nothing. Timestamps set its pace, not its position, so jumps do no harm."""

    def __init__(self, fps: float | None) -> None:
        self.due = 0.0  # when it would run out of pictures
        self.jumped = False  # whether the last picture's timestamp did
        self._fps = fps
        self._clock = FrameRateMeter()

    def play(self, result: PictureResult, arrival: float) -> float:
        """Returns how many seconds the picture lasts."""
        self.jumped = self._clock.add(result)
        rate = self._fps or self._clock.latest or result.format.frame_rate or _USUAL_RATE
        seconds = result.fields / 2 / max(rate, 1 / LONGEST_FRAME_SECONDS)
        self.due = max(self.due, arrival) + seconds
        return seconds

    def limit_lead(self, now: float) -> None:
        self.due = min(self.due, now + LONGEST_LEAD)

    def forget_time(self) -> None:
        self._clock = FrameRateMeter()
