"""Statistical JND: the share of segments with an error that their own contrast does not hide (Bae, 2007)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...errors import UsageError
from ..frame import Codes, Pair, Plane
from .meter import Tally

SEGMENTS = (8, 16, 32)
SEGMENT = 16
THRESHOLD = 2.0
VISIBILITY = 0.02


def jnd(
    reference: ArrayLike,
    distorted: ArrayLike,
    *,
    segment: int = SEGMENT,
    threshold: float = THRESHOLD,
    visibility: float = VISIBILITY,
) -> float:
    """The percentage of segments with a noticeable error. Lower is better.

    A segment counts if its largest relative error is above both `visibility` and `threshold` times the
    reference's largest relative deviation from its mean there.
    """
    return JndMeter(segment, threshold, visibility).once(reference, distorted)["jnd"]


def check_options(segment: int, threshold: float, visibility: float) -> None:
    if segment not in SEGMENTS:
        raise UsageError(f"a JND segment is 8, 16 or 32 pixels wide, not {segment}")
    if not (0 <= threshold < math.inf and 0 <= visibility < math.inf):
        raise UsageError("the JND threshold and visibility are finite numbers, 0 or more")


class JndMeter(Tally):
    metric = "jnd"

    def __init__(self, segment: int, threshold: float, visibility: float) -> None:
        check_options(segment, threshold, visibility)
        super().__init__()
        self._segment, self._threshold, self._visibility = segment, threshold, visibility

    def measure(self, pair: Pair) -> tuple[float]:
        """Equations 10 to 17, with each divisor at least one grey level."""
        luma = pair.reference.luma
        error = self._by_segment(np.maximum, np.abs(pair.error) / np.maximum(luma, 1))
        heights, widths = (
            np.minimum(side - np.arange(0, side, self._segment), self._segment) for side in luma.shape
        )
        mean = self._by_segment(np.add, luma) / np.outer(heights, widths)
        brightest, darkest = self._by_segment(np.maximum, luma), self._by_segment(np.minimum, luma)
        contrast = np.maximum(brightest - mean, mean - darkest) / np.maximum(mean, 1)
        is_noticeable = (error > self._threshold * contrast) & (error > self._visibility)
        return (100 * float(is_noticeable.mean()),)

    def _by_segment(self, operation: np.ufunc, plane: Codes) -> Plane:
        """One number a segment; those at the right and the bottom may be smaller."""
        height, width = plane.shape
        bands = [
            operation.reduce(plane[top : top + self._segment]) for top in range(0, height, self._segment)
        ]
        return operation.reduceat(np.array(bands), np.arange(0, width, self._segment), axis=1)
