"""How far the picture that a player shows has fallen behind the stream."""

import math

from .results import PictureResult


class StalenessTracker:
    """Fills in `stale_frames`. It must see every result, those of missing time included."""

    def __init__(self) -> None:
        self._frames = math.inf  # nothing has been shown yet

    def note(self, result: PictureResult) -> None:
        picture, frames = result.picture, result.fields / 2
        if picture is None:
            result.stale_frames = self._frames
            self._frames += frames
            return
        if picture.damaged_share:
            newly_lost = picture.lost_mbs / (picture.mbs + picture.lost_mbs) / picture.damaged_share
            self._frames = max(self._frames + frames * newly_lost, 1.0)
        else:
            self._frames = 0.0
        result.stale_frames = self._frames
