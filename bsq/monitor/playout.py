"""The stream's own time, held against the clock."""

from ..inputs.timing import LONGEST_FRAME_SECONDS, USUAL_RATE
from ..parsers.pictures.results import PictureResult

LONGEST_LEAD = 30.0  # seconds of video that count as buffered: three long HLS segments


class Playout:
    """A player that shows nothing. Media time sets its pace, so jumps of the timestamps do no harm."""

    def __init__(self) -> None:
        self.due = 0.0  # when it would run out of pictures

    def play(self, result: PictureResult, arrival: float) -> float:
        """Returns how many seconds the picture lasts. Missing time buffers nothing."""
        seconds = result.fields / 2 / USUAL_RATE if result.seconds is None else result.seconds
        self.due = max(self.due, arrival) + min(seconds, LONGEST_FRAME_SECONDS) * result.arrived
        return seconds

    def limit_lead(self, now: float) -> None:
        self.due = min(self.due, now + LONGEST_LEAD)
