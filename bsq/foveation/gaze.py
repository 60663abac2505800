"""Steadies saliency over time. Detail that came and went with each frame's own map would flicker."""

import math

import numpy as np

from .resampling import Maps, resized
from .saliency import coarse_saliency, stretched
from .suppression import Eccentricities, eccentricity_of

_MEMORY_SECONDS = 0.25  # about one fixation of the eye
_HYSTERESIS = 8  # of 255: how far saliency must pass a step before a block follows
_CUT_CHANGE = 0.1  # mean change of the coarse picture, of full scale


class Gaze:
    """Follows the frames of one video. After a cut it starts afresh."""

    saliency: Maps  # of each block of the latest frame
    eccentricities: Eccentricities

    def __init__(self, grid: tuple[int, int]) -> None:
        self._grid = grid
        self._scene: Maps | None = None
        self._time = 0.0

    def follow(self, thumbnail: Maps, time: float) -> None:
        """Takes in the frame that is shown at `time` seconds."""
        own = coarse_saliency(thumbnail)
        scene = resized(thumbnail, own.shape)
        saliency = resized(own, self._grid)
        if self._scene is None or np.abs(scene - self._scene).mean() > _CUT_CHANGE:
            self.saliency = stretched(saliency)
            self.eccentricities = eccentricity_of(self.saliency)
        else:
            kept = math.exp((self._time - time) / _MEMORY_SECONDS)
            # Stretched again, or a moving peak would smear into a map with no point of gaze.
            self.saliency = stretched(kept * self.saliency + (1 - kept) * stretched(saliency))
            self.eccentricities = self.eccentricities.clip(
                eccentricity_of(self.saliency + _HYSTERESIS), eccentricity_of(self.saliency - _HYSTERESIS)
            )
        self._scene, self._time = scene, time
