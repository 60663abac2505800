"""The largest DCT coefficient that goes unseen, by frequency and by distance from the point of gaze."""

import math

import numpy as np
from numpy.typing import NDArray

BLOCK = 8
ECCENTRICITIES = 4  # 0, 1, 2 and 3 degrees
SHAPE = (ECCENTRICITIES, BLOCK, BLOCK)
DEFAULT_DISTANCE = 3.0  # picture heights

_SPATIAL_DECAY = 0.106
_HALF_RESOLUTION_ECCENTRICITY = 2.3
# Far above any coefficient. It keeps thresholds finite for a very distant viewer.
_LARGEST_EXPONENT = 30.0


def jnd_thresholds(lines: int, distance: float = DEFAULT_DISTANCE) -> NDArray[np.float64]:
    """Just-noticeable differences, indexed by eccentricity, vertical and horizontal frequency.

    They are coefficients of an orthonormal 8x8 DCT of 8-bit luma, in a picture of `lines` lines that is
    seen from `distance` times its height: Wei and Ngan's threshold (2009) times Geisler and Perry's growth
    with eccentricity (1998).
    """
    if not (lines > 0 and 0 < distance < math.inf):
        raise ValueError(f"lines and distance must be positive numbers, not {lines} and {distance}")
    eccentricity, vertical, horizontal = np.indices(SHAPE)
    degrees_per_pixel = math.degrees(2 * math.atan(0.5 / distance / lines))
    cycles_per_degree = np.hypot(vertical, horizontal) / (2 * BLOCK * degrees_per_pixel)

    basis_gain = np.where(np.arange(BLOCK) == 0, math.sqrt(1 / BLOCK), math.sqrt(2 / BLOCK))
    obliqueness = 2 * vertical * horizontal / np.maximum(vertical**2 + horizontal**2, 1)
    divisor = (
        np.outer(basis_gain, basis_gain) * (1.33 + 0.11 * cycles_per_degree) * (1 - 0.4 * obliqueness**2)
    )
    growth = 0.18 + _SPATIAL_DECAY * eccentricity / _HALF_RESOLUTION_ECCENTRICITY
    thresholds: NDArray[np.float64] = (
        0.25 * np.exp(np.minimum(growth * cycles_per_degree, _LARGEST_EXPONENT)) / divisor
    )
    return thresholds


def checked_thresholds(thresholds: NDArray[np.floating]) -> NDArray[np.float64]:
    values = np.asarray(thresholds, np.float64)
    if values.shape != SHAPE:
        raise ValueError(f"thresholds must have the shape {SHAPE}, not {values.shape}")
    if not (values >= 0).all():
        raise ValueError("thresholds must be numbers of at least 0")
    return values
