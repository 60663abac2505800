"""Resizes stacks of small maps, which is much of the work in a saliency pyramid."""

import functools

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Maps = NDArray[np.float32]  # the last two axes are rows and columns


def resized(maps: Maps, shape: tuple[int, ...]) -> Maps:
    """Linear interpolation to the last two numbers of `shape`.

    Unlike `scipy.ndimage.zoom`, it averages where it shrinks, so fine patterns do not alias.
    """
    for axis in (-2, -1):
        lines = maps.swapaxes(0, axis)
        mixed = _weights(len(lines), shape[axis]) @ lines.reshape(len(lines), -1)
        maps = mixed.reshape(-1, *lines.shape[1:]).swapaxes(0, axis)
    return np.ascontiguousarray(maps)


@functools.lru_cache(maxsize=128)
def _weights(old: int, new: int) -> sparse.csr_array:
    """Sparse, since a dense product starts BLAS threads, which fight the encoder's for the cores."""
    step = old / new
    centres = (np.arange(new) + 0.5) * step - 0.5
    triangles = np.maximum(1 - np.abs(centres[:, None] - np.arange(old)) / max(step, 1), 0)
    return sparse.csr_array(triangles / triangles.sum(axis=1, keepdims=True), dtype=np.float32)
