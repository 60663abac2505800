"""Compiles the kernels, or loads them from the cache, before any stream needs them."""

import functools
import pickle
import sys
import threading
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ..macroblocks.record import MACROBLOCK
from ..macroblocks.slice_data import parse_slice_data
from ..macroblocks.state import STATE
from ..measures.census import CENSUS, take_census
from ..measures.inheritance import INHERITANCE, PASS, SLOT, TRACE, inherit
from ..native.cache import kernel_folder
from ..native.linking import load_cached
from .worker import NO_MAPS

_lock = threading.Lock()


def warm_up() -> bool:
    """Returns whether this process had to compile."""
    with _lock:
        return _load_kernels()


@functools.cache
def _load_kernels() -> bool:
    if numba.config.DISABLE_JIT:
        return False
    order, mbs = np.zeros(0, np.int32), np.zeros(0, MACROBLOCK)
    examples: dict[Any, tuple[Any, ...]] = {
        parse_slice_data: (np.zeros(0, STATE), order, mbs, mbs),
        take_census: (np.zeros(0, CENSUS), NO_MAPS, order, mbs, 0, False, 0),
        inherit: (
            np.zeros(0, INHERITANCE),
            np.zeros(0, PASS),
            np.zeros((0, 0), TRACE),
            np.zeros(0, SLOT),
            mbs,
        ),
    }
    compiled = False
    for function, arguments in examples.items():
        argument_types = tuple(numba.typeof(argument) for argument in arguments)
        if not _load(function, argument_types):
            if not compiled:
                print(
                    "bsq: compiling the parser for this machine; this takes under a minute, once",
                    file=sys.stderr,
                )
            function.compile(argument_types)
            compiled = True
        function.disable_compile()  # other argument types would be a fault of ours, and a long wait
    return compiled


def _load(function: Any, argument_types: tuple[Any, ...]) -> bool:
    try:
        return kernel_folder() is not None and load_cached(function, argument_types)
    except (OSError, EOFError, pickle.UnpicklingError):  # a crash or a full disk left half a file
        for index in Path(function.stats.cache_path).glob(f"*.{function.__name__}-*.nbi"):
            index.unlink(missing_ok=True)
        return False
