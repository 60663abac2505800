"""Lets an input be looked at and then read from its start, even if it is a pipe."""

import io
from typing import BinaryIO


class Rewindable:
    """Positions count from where the file stood. It has no `name`, so FFmpeg judges it by content."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._read = getattr(file, "read1", file.read)
        self._seekable = hasattr(file, "seekable") and file.seekable()
        self._start = file.tell() if self._seekable else 0
        self._position = 0
        self._kept = bytearray()  # of a pipe
        self._keeping = not self._seekable
        self.size: int | None = None
        if self._seekable:
            self.size = file.seek(0, io.SEEK_END) - self._start
            file.seek(self._start)

    def read(self, size: int) -> bytes:
        """Up to `size` bytes; a pipe gives what it has. Empty at the end."""
        if self._position < len(self._kept):
            data = bytes(self._kept[self._position : self._position + size])
        else:
            data = self._read(size)
            if isinstance(data, str):
                raise TypeError("the file must be opened in binary mode")
            if self._keeping:
                self._kept += data
        self._position += len(data)
        return data

    def head(self, size: int) -> bytes:
        """The first `size` bytes, or all there are. Leaves the position at the start."""
        self.rewind()
        head = bytearray()
        while len(head) < size and (data := self.read(size - len(head))):
            head += data
        self.rewind()
        return bytes(head)

    def rewind(self) -> None:
        self._position = 0
        if self._seekable:
            self._file.seek(self._start)

    def commit(self) -> None:
        """No rewind will follow, so a pipe's bytes need not be kept."""
        self._keeping = False

    def seekable(self) -> bool:
        return self._seekable

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + (0, self._position, self.size or 0)[whence]
        if not 0 <= target < 1 << 40:  # only a corrupt index asks for this; FFmpeg expects -1
            return -1
        self._position = self._file.seek(self._start + target) - self._start
        return self._position
