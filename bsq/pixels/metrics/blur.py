"""Blur: the width of vertical edges, after Marziliano, Dufaux, Winkler and Ebrahimi (2002)."""

import numpy as np
from numpy.typing import ArrayLike

from ..frame import Pair, Plane
from .epsnr import horizontal_sobel
from .meter import Tally, sum_of_squares

_EDGE_OVER_RMS = 2  # an edge's gradient is more than this many times the picture's RMS gradient


def blur(picture: ArrayLike) -> float:
    """Mean width of the vertical edges in pixels; NaN if there are none. No reference; lower is better."""
    return BlurMeter().once(picture, picture)["blur"]


class BlurMeter(Tally):
    metric = "blur"

    def measure(self, pair: Pair) -> tuple[float]:
        return (_mean_edge_width(pair.decoded.luma),)


def _mean_edge_width(luma: Plane) -> float:
    """Works on the rows joined end to end, where no slope runs on into the next row."""
    gradient = horizontal_sobel(luma)
    strength = np.abs(gradient)
    is_edge = strength > _EDGE_OVER_RMS * (sum_of_squares(gradient) / gradient.size) ** 0.5
    is_edge[:, 1:] &= strength[:, 1:] > strength[:, :-1]  # only the crest of each edge counts
    is_edge[:, :-1] &= strength[:, :-1] >= strength[:, 1:]
    edges = np.flatnonzero(is_edge)
    is_rising = gradient.ravel()[edges] > 0

    steps = np.diff(luma, append=luma[:, -1:]).ravel()
    widths = []
    for slope_ends, on_slope in ((steps <= 0, edges[is_rising]), (steps >= 0, edges[~is_rising])):
        ends = np.flatnonzero(np.concatenate([[True], slope_ends])) - 1
        after = np.searchsorted(ends, on_slope)
        widths.append(ends[after] - ends[after - 1] - 1)
    # Sobel also answers to the rows above and below, where this row has no slope to measure.
    measured = np.concatenate(widths)
    return float(measured[measured > 0].mean()) if measured.any() else np.nan
