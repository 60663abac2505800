"""Keeps the memory of a long run at what is in use."""

import ctypes
import gc
import sys


def give_back_memory() -> None:
    """Python's free lists and glibc's per-thread arenas otherwise keep what each connection has freed."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
