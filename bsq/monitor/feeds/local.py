"""Files, which are replayed, and standard input."""

import io
import sys
import threading
from collections.abc import Iterator
from typing import BinaryIO, cast

from ...errors import BsqError
from ...inputs.rewind import Rewindable
from ...inputs.source import Source, open_source
from ..settings import Settings
from .base import Delivery, Discontinuity, Feed, Opened, Piece, pieces_of, until_set
from .transport import PACKET_BYTES, SYNC_BYTE, transport_pieces

_CHUNK_BYTES = 1 << 16


class FileFeed(Feed):
    reconnects = False

    def __init__(self, path: str, settings: Settings, stopping: threading.Event) -> None:
        self._path, self._settings, self._stopping = path, settings, stopping

    def connect(self) -> Iterator[Piece]:
        yield Opened(Delivery.RECORDING)
        while True:
            yield from until_set(self._stopping, _pieces(self._path, self._settings.stream))
            if not self._settings.loop or self._stopping.is_set():
                return
            yield Discontinuity()


class PipeFeed(Feed):
    reconnects = False

    def __init__(self, settings: Settings, stopping: threading.Event) -> None:
        self._settings, self._stopping = settings, stopping

    def connect(self) -> Iterator[Piece]:
        yield Opened(Delivery.PIPE)
        with Rewindable(_unbuffered_stdin()) as file:
            is_transport = file.head(3 * PACKET_BYTES)[::PACKET_BYTES] == 3 * SYNC_BYTE
            file.commit()
            if is_transport:
                pieces = transport_pieces(iter(lambda: file.read(_CHUNK_BYTES), b""), self._settings.stream)
            else:
                pieces = _pieces(cast(BinaryIO, file), self._settings.stream)
            yield from until_set(self._stopping, pieces)


def _pieces(source: Source, index: int | None) -> Iterator[Piece]:
    with open_source(source, index) as opened:
        yield from pieces_of(opened)


def _unbuffered_stdin() -> BinaryIO:
    """Python aborts at exit if a thread still waits in a buffered one."""
    if sys.stdin is None:
        raise BsqError("standard input is closed")
    stdin = sys.stdin.buffer
    return cast(BinaryIO, stdin.raw) if isinstance(stdin, io.BufferedReader) else stdin
