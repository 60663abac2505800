"""Records, which Python and the compiled code share. Imports NumPy alone."""

from typing import Any, TypeAlias

import numpy as np

Record: TypeAlias = Any  # one element of a structured array, passed by reference
Array: TypeAlias = Any

CACHE_LINE = 64


def record_type(fields: list[Any], in_cache_lines: bool = False) -> np.dtype[Any]:
    """An aligned structured type whose fields are attributes in plain Python too.

    A field that is given by its name alone is a 64-bit integer.
    """
    fields = [(field, np.int64) if isinstance(field, str) else field for field in fields]
    layout = np.dtype(fields, align=True)
    if in_cache_lines:
        layout = np.dtype([*fields, ("padding", np.uint8, -layout.itemsize % CACHE_LINE)], align=True)
    return np.dtype((np.record, layout))


def aligned_zeros(count: int, dtype: np.dtype[Any]) -> Array:
    """Zeroed records that start on a cache line. Pages that are never touched cost no memory."""
    raw = np.zeros(count * dtype.itemsize + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + count * dtype.itemsize].view(dtype)


def spelled(letters: Array) -> str:
    """What the compiled code has written with `spell`."""
    return bytes(letters).partition(b"\0")[0].decode()
