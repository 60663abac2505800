"""The decorators of the compiled code.

Kernels have no bounds checks: whatever a stream can turn into an index is checked or clamped where it
is read. With NUMBA_DISABLE_JIT=1 the same source runs as plain Python.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np

from .cache import kernel_folder
from .linking import OPTIONS, link_into_callers

Record: TypeAlias = Any  # one element of a structured array, passed by reference
Array: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])

# Small record fields are widened as they are loaded, so that arithmetic on them cannot wrap.
wide = cast(Callable[[Any], int], int if numba.config.DISABLE_JIT else np.int64)


def kernel(function: Function) -> Function:
    """A function that compiled code may call."""
    link_into_callers(function, expand=False)
    return function


def inline(function: Function) -> Function:
    """A kernel that is always expanded into its callers."""
    link_into_callers(function, expand=True)
    return function


def entry(function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL and is cached on disk."""
    folder = kernel_folder()
    # Numba reads its cache folder as it decorates; the user's own functions keep theirs.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return cast(Function, numba.njit(nogil=True, cache=folder is not None, **OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def record_type(fields: list[Any], size: int | None = None) -> np.dtype[Any]:
    """An aligned structured type whose fields are attributes in plain Python too, padded to `size`."""
    layout = np.dtype(fields, align=True)
    if size is not None:
        layout = np.dtype([*fields, ("padding", np.uint8, size - layout.itemsize)], align=True)
    return np.dtype((np.record, layout))


def aligned_zeros(count: int, dtype: np.dtype[Any]) -> Array:
    """Zeroed records that start on a cache line. Pages that are never touched cost no memory."""
    raw = np.zeros(count * dtype.itemsize + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + count * dtype.itemsize].view(dtype)
