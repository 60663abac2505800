"""Keeps the memory of a long run at what is in use."""

import ctypes
import gc
import sys

_M_ARENA_MAX = -8  # from malloc.h


def use_one_heap() -> None:
    """glibc gives threads heaps of their own, whose free ends it cannot be asked to give back.

    Our threads allocate under the interpreter's lock, so they gain nothing from that.
    """
    _ask_glibc("mallopt", _M_ARENA_MAX, 1)


def give_back_memory() -> None:
    """Python's free lists and glibc otherwise keep what each connection has freed."""
    gc.collect()
    _ask_glibc("malloc_trim", 0)


def _ask_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
