"""From saliency to an eccentricity for each 8x8 block, and from that to a picture without unseen detail."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .thresholds import BLOCK, ECCENTRICITIES, checked_thresholds

Eccentricities = NDArray[np.uint8]  # in degrees, one for each block
Sample = TypeVar("Sample", bound=np.number[Any])

SALIENCY_STEPS = (64, 128, 196)  # under them, a block is 3, 2 and 1 degrees from the gaze
_DCT = fft.dct(np.eye(BLOCK), norm="ortho", axis=0)
# A coefficient that equals its threshold must go, whichever way the transform rounded it.
_ROUNDING = 1e-9


def block_grid(rows: int, columns: int) -> tuple[int, int]:
    return -(-rows // BLOCK), -(-columns // BLOCK)


def eccentricity_of(saliency: NDArray[Any]) -> Eccentricities:
    return np.asarray(len(SALIENCY_STEPS) - np.digitize(saliency, SALIENCY_STEPS), np.uint8)


def block_eccentricities(saliency: NDArray[Any]) -> Eccentricities:
    """0 to 3 degrees for each 8x8 block, by the mean of a map that gives each pixel 0 to 255."""
    if saliency.ndim != 2 or not saliency.size or not np.isfinite(saliency).all():
        raise ValueError("a saliency map is a two-dimensional array of finite numbers")
    rows, columns = block_grid(*saliency.shape)
    return eccentricity_of(_padded(saliency).reshape(rows, BLOCK, columns, BLOCK).mean(axis=(1, 3)))


def suppress(
    luma: NDArray[Sample], eccentricities: Eccentricities, thresholds: NDArray[np.floating], bits: int = 8
) -> NDArray[Sample]:
    """A copy of `luma` without the AC coefficients that are not above the threshold for their block.

    `thresholds` are for 8 bits, as `jnd_thresholds` gives them, and are scaled to the `bits` of `luma`.
    Integer samples come back rounded and clipped, floating ones as they are.
    """
    _check(luma, eccentricities, bits)
    limits = checked_thresholds(thresholds) * 2.0 ** (bits - 8) + _ROUNDING
    limits[:, 0, 0] = -1  # every DC coefficient is above this
    is_integer = np.issubdtype(luma.dtype, np.integer)
    result = _padded(luma)
    # A row of blocks stays in the processor's cache; at this size matrices beat `fft.dctn` fourfold.
    for strip, degrees in zip(result.reshape(len(eccentricities), BLOCK, -1), eccentricities, strict=True):
        coefficients = (_DCT @ strip).reshape(-1, BLOCK) @ _DCT.T
        coefficients *= np.abs(coefficients) > limits.swapaxes(0, 1).take(degrees, axis=1).reshape(-1, BLOCK)
        samples = _DCT.T @ (coefficients @ _DCT).reshape(strip.shape)
        strip[:] = np.rint(samples).clip(0, 2**bits - 1) if is_integer else samples
    return result[: luma.shape[0], : luma.shape[1]]


def _padded(plane: NDArray[Sample]) -> NDArray[Sample]:
    """A copy in whole blocks, which repeats the last row and column as encoders do."""
    return np.ascontiguousarray(np.pad(plane, [(0, -side % BLOCK) for side in plane.shape], "edge"))


def _check(luma: NDArray[Any], eccentricities: Eccentricities, bits: int) -> None:
    if luma.ndim != 2 or not luma.size:
        raise ValueError(f"luma is an array of rows and columns, not of shape {luma.shape}")
    if np.issubdtype(luma.dtype, np.integer) and not luma.max() < 2**bits <= np.iinfo(luma.dtype).max + 1:
        raise ValueError(f"{luma.dtype} luma up to {luma.max()} does not have {bits} bits; set `bits`")
    if eccentricities.shape != (grid := block_grid(*luma.shape)):
        raise ValueError(f"luma of shape {luma.shape} has {grid} blocks, not {eccentricities.shape}")
    if eccentricities.dtype.kind not in "iu" or not np.isin(eccentricities, range(ECCENTRICITIES)).all():
        raise ValueError("eccentricities are the integers 0 to 3")
