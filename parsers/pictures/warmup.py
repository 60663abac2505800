"""Compiles the kernels, or loads them from the cache, before any stream needs them."""

import functools
import pickle
import sys
import threading
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ..macroblocks.slice_data import parse_slice_data
from ..measures.changes import AREA, CHANGES, count_changes
from ..measures.picture_stats import PICTURE_STATS, count_picture
from ..measures.propagation import PASS, PROPAGATED_SUMS, SLOT, TRACE, propagate
from ..native.cache import kernel_folder
from ..native.linking import load_cached
from ..records.macroblock import MACROBLOCK
from ..records.slice_state import STATE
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

    def arrays(*kinds: Any) -> tuple[Any, ...]:
        return tuple(np.zeros(0, kind) for kind in kinds)

    examples: dict[Any, tuple[Any, ...]] = {
        parse_slice_data: arrays(STATE, np.int32, MACROBLOCK, MACROBLOCK),
        count_picture: (*arrays(PICTURE_STATS), NO_MAPS, *arrays(np.int32, MACROBLOCK), 0, False, 0),
        count_changes: (*arrays(CHANGES, AREA, np.int32, MACROBLOCK), 0, 0, False, 0.0),
        propagate: (*arrays(PROPAGATED_SUMS, PASS), np.zeros((0, 0), TRACE), *arrays(SLOT, MACROBLOCK)),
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
