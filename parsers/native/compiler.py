"""The decorators of the compiled code.

Kernels have no bounds checks: whatever a stream can turn into an index is checked or clamped where it
is read. With NUMBA_DISABLE_JIT=1 the same source runs as plain Python.
"""

import functools
import pickle
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .cache import kernel_folder
from .linking import OPTIONS, link_into_callers, load_cached

Function = TypeVar("Function", bound=Callable[..., Any])

compiled_here: list[str] = []  # the entry points that this process did not find in the cache
_loading = threading.Lock()
_COMPILING = "bsq: compiling the parser for this machine; this takes under a minute, once"

# Small record fields are widened as they are loaded, so that arithmetic on them cannot wrap.
wide = cast(Callable[[Any], int], int if numba.config.DISABLE_JIT else np.int64)
# An index that cannot be negative, so that the compiled code need not count it from the end.
unsigned = cast(Callable[[Any], int], int if numba.config.DISABLE_JIT else np.uint64)


def kernel(function: Function) -> Function:
    """A function that compiled code may call. Python may too, and then it is interpreted."""
    link_into_callers(function, expand=False)
    return function


def inline(function: Function) -> Function:
    """A kernel that is always expanded into its callers."""
    link_into_callers(function, expand=True)
    return function


def entry(function: Function) -> Function:
    """A kernel that Python calls, always with the same types. It releases the GIL and is cached on disk."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            with _loading:
                compiled = compiled or _load(function, tuple(map(numba.typeof, arguments)))
        return compiled(*arguments)

    return cast(Function, call)


def _load(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    folder = kernel_folder()
    # Numba reads its cache folder as it decorates; the user's own functions keep theirs.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiled: Any = numba.njit(nogil=True, cache=folder is not None, **OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = previous
    if folder is None or not _is_cached(compiled, argument_types):
        if not compiled_here:
            print(_COMPILING, file=sys.stderr)
        compiled_here.append(function.__name__)
        compiled.compile(argument_types)
    compiled.disable_compile()  # other argument types would be a fault of ours, and a long wait
    return compiled


def _is_cached(compiled: Any, argument_types: tuple[Any, ...]) -> bool:
    try:
        return load_cached(compiled, argument_types)
    except (OSError, EOFError, pickle.UnpicklingError):  # a crash or a full disk left half a file
        for index in Path(compiled.stats.cache_path).glob(f"*.{compiled.__name__}-*.nbi"):
            index.unlink(missing_ok=True)
        return False
