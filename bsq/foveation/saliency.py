"""What draws the eye: Itti, Koch and Niebur's model of saliency (1998).

A place is salient where it differs from its surroundings in intensity, colour or orientation, and few other
places do. Levels are numbered as in that model, each half the size of the one before.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .resampling import Maps, resized

PEAK = 255.0

_CENTRE_LEVELS = (2, 3, 4)
_SURROUND_STEPS = (3, 4)
_MAP_LEVEL = 4
# Every picture enters level 2 at one size, so that its resolution does not decide what is salient.
_SHORT_SIDE = 128
_LONGEST_SIDE = 1024

_ANGLES = np.radians([0, 45, 90, 135])
_GABOR_WAVELENGTH = 4.0
_GABOR_SIGMA = 2.0

# One grey level. Normalising a map of less contrast would blow up mere noise.
_FAINTEST_CONTRAST = 1 / 255
_LOWEST_PEAK = 0.1  # of the highest; under it lie ripples


def saliency_map(rgb: NDArray[np.uint8]) -> Maps:
    """The saliency of each pixel of an 8-bit RGB picture: 255 at its highest, 0 if nothing stands out."""
    rgb = np.asarray(rgb)
    if rgb.dtype != np.uint8 or rgb.ndim != 3 or rgb.shape[2] != 3 or not rgb.size:
        raise ValueError(f"a picture is uint8 of shape (rows, columns, 3), not {rgb.dtype} of {rgb.shape}")
    thumbnail = resized(colour_planes(rgb), thumbnail_shape(*rgb.shape[:2]))
    return stretched(resized(coarse_saliency(thumbnail), rgb.shape[:2]))


def thumbnail_shape(rows: int, columns: int) -> tuple[int, int]:
    scale = _SHORT_SIDE / min(rows, columns)
    return min(round(rows * scale), _LONGEST_SIDE), min(round(columns * scale), _LONGEST_SIDE)


def colour_planes(rgb: NDArray[np.uint8]) -> Maps:
    """Red, green and blue, from 0 to 1."""
    return np.ascontiguousarray(np.moveaxis(rgb, 2, 0), np.float32) / np.float32(255)


def coarse_saliency(thumbnail: Maps) -> Maps:
    """The map at a quarter of the size of `thumbnail`, which is `colour_planes` in `thumbnail_shape`."""
    intensity = _pyramid(thumbnail.mean(axis=0, keepdims=True))
    colour = _pyramid(_colour_opponents(thumbnail))
    orientation = {level: _orientation_energies(maps[0]) for level, maps in intensity.items()}
    conspicuities = [
        _contrast(intensity).sum(axis=0),
        _contrast(colour).sum(axis=0),
        _normalised(_contrast(orientation)).sum(axis=0),
    ]
    return stretched(_normalised(np.stack(conspicuities)).mean(axis=0))


def stretched(saliency: Maps) -> Maps:
    """Scaled so that its highest value is 255, unless it is empty."""
    highest = saliency.max()
    return saliency / highest * np.float32(PEAK) if highest > 0 else saliency


def _pyramid(maps: Maps) -> dict[int, Maps]:
    levels = {}
    for level in range(_CENTRE_LEVELS[0], _CENTRE_LEVELS[-1] + _SURROUND_STEPS[-1] + 1):
        levels[level] = maps
        # Halving with linear weights is the binomial filter 1 3 3 1 of a Gaussian pyramid.
        maps = resized(maps, tuple((side + 1) // 2 for side in maps.shape[-2:]))
    return levels


def _colour_opponents(rgb: Maps) -> Maps:
    """Red against green and blue against yellow, whatever the brightness. Dark places show no hue."""
    intensity = rgb.mean(axis=0)
    is_lit = intensity > intensity.max() / 10
    r, g, b = np.divide(rgb, intensity, out=np.zeros_like(rgb), where=is_lit)
    tuned = [r - (g + b) / 2, g - (r + b) / 2, b - (r + g) / 2, np.minimum(r, g) - b]
    red, green, blue, yellow = np.maximum(tuned, 0)
    # A map for each side of a pair: in a shared one, N would weigh one red peak against many green ones.
    return np.maximum([red - green, green - red, blue - yellow, yellow - blue], 0)


def _orientation_energies(intensity: Maps) -> Maps:
    """The magnitude of a complex Gabor filter at each angle."""
    offsets = np.arange(-2 * _GABOR_SIGMA, 2 * _GABOR_SIGMA + 1)
    envelope = np.exp(-0.5 * (offsets / _GABOR_SIGMA) ** 2)
    phases = 2j * np.pi * offsets / _GABOR_WAVELENGTH
    # Without the local mean, plain brightness has no orientation.
    detail = intensity - ndimage.gaussian_filter(intensity, _GABOR_SIGMA)
    energies = []
    for angle in _ANGLES:
        response = detail
        for axis, share in enumerate((np.sin(angle), np.cos(angle))):
            response = ndimage.correlate1d(response, envelope / envelope.sum() * np.exp(phases * share), axis)
        energies.append(np.abs(response))
    return np.asarray(energies, np.float32)


def _contrast(pyramid: dict[int, Maps]) -> Maps:
    """For each feature, its six normalised centre-surround differences, added up at the level of the map."""
    total = np.zeros_like(pyramid[_MAP_LEVEL])
    for level in _CENTRE_LEVELS:
        centre = pyramid[level]
        for step in _SURROUND_STEPS:
            difference = np.abs(centre - resized(pyramid[level + step], centre.shape))
            total += _normalised(resized(difference, total.shape))
    return total


def _normalised(maps: Maps) -> Maps:
    """The operator N: each map scaled to a peak of 1, then weighted by how far that exceeds its others."""
    result = np.zeros_like(maps)
    for target, values in zip(result, maps, strict=True):
        if (highest := values.max()) >= _FAINTEST_CONTRAST:
            scaled = values / highest
            target[:] = scaled * (1 - _mean_of_other_peaks(scaled)) ** 2
    return result


def _mean_of_other_peaks(scaled: Maps) -> float:
    peaks = scaled[(scaled == ndimage.maximum_filter(scaled, 3)) & (scaled > _LOWEST_PEAK)]
    return float(peaks.sum() - 1) / max(peaks.size - 1, 1)
