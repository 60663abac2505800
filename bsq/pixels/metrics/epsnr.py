"""EPSNR: the PSNR of the reference's edge pixels, after ITU-T J.144 Annex B.

The constants are not checked against its text, and its adjustment for blurred edges is missing.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..frame import PEAK, Pair, Plane
from .meter import Numbers, Series, Tally, decibels

THRESHOLDS = range(60, 261, 20)
ENOUGH_EDGE_PIXELS = 10_000


def epsnr(reference: ArrayLike, distorted: ArrayLike) -> float:
    """PSNR on the reference's edges in dB; NaN if it has none. Higher is better."""
    return EpsnrMeter().once(reference, distorted)["epsnr"]


def epsnr_vqm(reference: ArrayLike, distorted: ArrayLike) -> float:
    """EPSNR on the Annex's scale, from 0 (best) to 1 (worst), not clamped."""
    return EpsnrMeter().once(reference, distorted)["epsnr_vqm"]


class EpsnrMeter(Tally):
    """The threshold depends on the whole sequence, so each frame is tallied at every one."""

    def measure(self, pair: Pair) -> list[float]:
        vertical = horizontal_sobel(pair.reference.luma.T).T
        magnitude = np.abs(horizontal_sobel(vertical)).ravel()
        edges = np.flatnonzero(magnitude >= THRESHOLDS[0])
        highest_passed = np.digitize(magnitude[edges], THRESHOLDS) - 1
        counts = np.bincount(highest_passed, minlength=len(THRESHOLDS))
        errors = np.bincount(highest_passed, np.square(pair.error.ravel()[edges]), len(THRESHOLDS))
        return [*counts[::-1].cumsum(), *errors[::-1].cumsum()]

    def figures(self, columns: Numbers) -> dict[str, Series]:
        counts, errors = np.split(columns, 2)  # from the highest threshold down
        enough = np.flatnonzero(counts.sum(axis=1) >= ENOUGH_EDGE_PIXELS)
        chosen = enough[0] if enough.size else -1
        with np.errstate(invalid="ignore"):
            frames = decibels(PEAK**2, errors[chosen] / counts[chosen])
            pooled = decibels(PEAK**2, errors[chosen].sum() / counts[chosen].sum())
        return {
            "epsnr": Series(frames, float(pooled)),
            "epsnr_vqm": Series(_annex_scale(frames), float(_annex_scale(pooled))),
        }


def horizontal_sobel(plane: Plane) -> Plane:
    """The gradient along the rows, which finds vertical edges. The border is repeated."""
    padded = np.pad(plane, 1, mode="edge")
    across = padded[:, 2:] - padded[:, :-2]
    in_twos = across[:-1] + across[1:]
    return in_twos[:-1] + in_twos[1:]


def _annex_scale(epsnr: Numbers) -> Numbers:
    factor: Numbers = np.select([epsnr > 40, epsnr >= 35], [0.8, 0.9], 1.0)
    return 1 - 0.02 * factor * epsnr
