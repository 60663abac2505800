"""The macroblock records of frames, reused as frames die."""

import weakref

from ..macroblocks.scan import record_count
from ..native.compiler import Array, aligned_zeros
from ..records.macroblock import MACROBLOCK


class Storage:
    def __init__(self, mbs: Array, first_serial: int) -> None:
        self.mbs = mbs
        self.first_serial = first_serial  # records of earlier slices are left over, and mean nothing
        self.writers: list[object] = []  # the scheduler's unfinished jobs on it


class StoragePool:
    """Serial numbers must only grow, so a pool serves one stream."""

    def __init__(self) -> None:
        self._size = (0, 0)
        self._free: list[Array] = []

    def take(self, width: int, height: int, first_serial: int) -> Storage:
        if self._size != (width, height):
            self._size, self._free = (width, height), []
        mbs = self._free.pop() if self._free else aligned_zeros(record_count(width, height), MACROBLOCK)
        storage = Storage(mbs, first_serial)
        weakref.finalize(storage, self._free.append, mbs)
        return storage
