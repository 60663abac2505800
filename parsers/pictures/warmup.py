"""Compiles the kernels, or loads them from the cache, before any stream needs them."""

import functools
import sys
import threading
from typing import Any

import numba
import numpy as np
from numba.core import event

from ..macroblocks.record import MACROBLOCK
from ..macroblocks.slice_data import parse_slice_data
from ..macroblocks.state import STATE
from ..measures.census import CENSUS, take_census
from ..measures.inheritance import INHERITANCE, TRACE, inherit
from .worker import NO_MAPS

_lock = threading.Lock()


class _Announcer(event.Listener):  # type: ignore[misc]
    compiled = False

    def on_start(self, _event: Any) -> None:
        if not self.compiled:
            print(
                "bsq: compiling the parser for this machine; this takes under a minute, once", file=sys.stderr
            )
        self.compiled = True

    def on_end(self, _event: Any) -> None:
        pass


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
        inherit: (np.zeros(0, INHERITANCE), np.zeros((0, 0), TRACE), 0, mbs, 0, 0, 0, 0, False),
    }
    announcer = _Announcer()
    with event.install_listener("numba:compile", announcer):
        for function, arguments in examples.items():
            function.compile(tuple(numba.typeof(argument) for argument in arguments))
            function.disable_compile()  # other argument types would be a fault of ours, and a long wait
    return announcer.compiled
