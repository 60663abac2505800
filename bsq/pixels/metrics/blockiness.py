"""Blockiness: the power of an 8-pixel grid, after Wang, Bovik and Evans (2000)."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from ..frame import Pair, Plane
from .meter import Tally

BLOCK = 8
SEGMENT = 512
_HARMONICS = np.arange(1, BLOCK // 2 + 1) * SEGMENT // BLOCK
_MEDIAN_REACH = 4  # bins to either side


def blockiness(picture: ArrayLike) -> float:
    """Power at the harmonics of an 8x8 grid; NaN under 512 pixels. No reference; lower is better."""
    return BlockinessMeter().once(picture, picture)["blockiness"]


class BlockinessMeter(Tally):
    metric = "blockiness"

    def measure(self, pair: Pair) -> tuple[float]:
        luma = pair.decoded.luma
        return ((_along_rows(luma) + _along_rows(luma.T)) / 2,)


def _along_rows(luma: Plane) -> float:
    # Whole blocks only, so that the grid keeps its phase from one row into the next.
    luma = luma[:, : luma.shape[1] // BLOCK * BLOCK]
    if luma.size < SEGMENT:
        return np.nan
    steps = np.abs(np.diff(luma, prepend=luma[:, :1])).ravel()
    segments = steps[: steps.size // SEGMENT * SEGMENT].reshape(-1, SEGMENT)
    spectra = scipy.fft.rfft(segments, norm="forward")
    power = (spectra.real**2 + spectra.imag**2).mean(axis=0, dtype=np.float64)
    power[1:-1] *= 2  # one-sided
    # What the picture itself puts in a bin is taken to be the median around it.
    mirrored = np.pad(power, _MEDIAN_REACH, mode="reflect")
    background = np.median(mirrored[_HARMONICS[:, None] + np.arange(2 * _MEDIAN_REACH + 1)], axis=1)
    return float((power[_HARMONICS] - background).sum()) * BLOCK / (BLOCK - 1)
