"""GPSNR: the PSNR of Gabor coefficients, after Eom, Choe, Chang and Cho (2004)."""

import functools
import math

import numpy as np
from numpy.typing import ArrayLike

from ..frame import PEAK, Pair, Plane
from .meter import Numbers, Series, Tally, decibels

BLOCK = 48
SCALES = 6
ORIENTATIONS = 4
LOWEST_FREQUENCY, HIGHEST_FREQUENCY = 0.05, 0.4  # cycles a pixel


def gpsnr(reference: ArrayLike, distorted: ArrayLike, *, as_printed: bool = False) -> float:
    """Gabor PSNR in dB; NaN under 48x48. Higher is better.

    `as_printed` takes the largest coefficient error for the peak, as the paper's equation 13 does.
    """
    return GpsnrMeter(as_printed).once(reference, distorted)["gpsnr"]


class GpsnrMeter(Tally):
    def __init__(self, as_printed: bool) -> None:
        super().__init__()
        self._as_printed = as_printed
        self._scales_added = _filter_bank().sum(axis=1)

    def measure(self, pair: Pair) -> tuple[float, float]:
        """The transform is linear, so that of the error is the difference of the two pictures'."""
        rows, columns = (side // BLOCK for side in pair.error.shape)
        if not rows or not columns:
            return np.nan, np.nan
        grid = pair.error[: rows * BLOCK, : columns * BLOCK].reshape(rows, BLOCK, columns, BLOCK)
        blocks = grid.swapaxes(1, 2).reshape(-1, BLOCK * BLOCK)
        # Equations 9 to 11 add up the entries of D times its conjugate transpose. That is the squared sum
        # over the scales for each orientation, so the scales' filters can be added beforehand.
        distortion = _powers(blocks, self._scales_added).mean(dtype=np.float64) / SCALES
        peak = _powers(blocks, _filter_bank()).max() if self._as_printed else PEAK**2
        return float(peak), float(distortion)

    def figures(self, columns: Numbers) -> dict[str, Series]:
        peak, distortion = columns
        return {"gpsnr": Series(decibels(peak, distortion), float(decibels(peak.max(), distortion.mean())))}


def _powers(blocks: Plane, filters: Plane) -> Plane:
    """The squared magnitude of each block's coefficient under each filter."""
    # Not a matrix product: on a busy machine, BLAS's threads take far longer to meet than to work.
    real, imaginary = np.einsum("bp,cfp->cbf", blocks, filters.reshape(2, -1, BLOCK**2))
    return np.asarray(real**2 + imaginary**2)


@functools.cache
def _filter_bank() -> Plane:
    """By part (real, imaginary), scale, orientation and pixel.

    The widths are Manjunath and Ma's, at which neighbouring filters touch at half their peak response.
    """
    ratio = (HIGHEST_FREQUENCY / LOWEST_FREQUENCY) ** (1 / (SCALES - 1))
    half_peak = 2 * math.log(2)
    sigma_u = (ratio - 1) * HIGHEST_FREQUENCY / ((ratio + 1) * math.sqrt(half_peak))
    sigma_v = (
        math.tan(math.pi / (2 * ORIENTATIONS))
        * (HIGHEST_FREQUENCY - half_peak * sigma_u**2 / HIGHEST_FREQUENCY)
        / math.sqrt(half_peak - (half_peak * sigma_u / HIGHEST_FREQUENCY) ** 2)
    )
    sigma_x, sigma_y = 1 / (math.tau * sigma_u), 1 / (math.tau * sigma_v)

    y, x = np.indices((BLOCK, BLOCK)).reshape(2, -1) - (BLOCK - 1) / 2
    shrink = ratio ** -np.arange(SCALES)[:, None, None]
    angle = np.arange(ORIENTATIONS)[:, None] * math.pi / ORIENTATIONS
    along = shrink * (x * np.cos(angle) + y * np.sin(angle))
    across = shrink * (y * np.cos(angle) - x * np.sin(angle))
    envelope = np.exp(-((along / sigma_x) ** 2 + (across / sigma_y) ** 2) / 2) / (
        math.tau * sigma_x * sigma_y
    )
    filters = shrink * envelope * np.exp(1j * math.tau * HIGHEST_FREQUENCY * along)
    filters -= filters.mean(axis=-1, keepdims=True)
    bank: Plane = np.array([filters.real, filters.imag], np.float32)
    bank[np.abs(bank) < 1e-20] = 0  # subnormal numbers slow a product down many times
    return bank
