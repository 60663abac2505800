"""Files, which are replayed, and standard input."""

import io
import sys
import threading
import time
from collections.abc import Iterator
from typing import BinaryIO, cast

from ...errors import BsqError
from ...inputs.formats import Live
from ...inputs.source import Source, open_source
from ..settings import Settings
from .base import Delivery, Discontinuity, Feed, Opened, Piece, until_set


class _LocalFeed(Feed):
    reconnects = False

    def __init__(self, settings: Settings, stopping: threading.Event) -> None:
        super().__init__(settings.selection)
        self._settings, self._stopping = settings, stopping

    def _read(self, source: Source, live: Live | None = None) -> Iterator[Piece]:
        self.new_facts()
        with open_source(source, self.selection, live) as opened:
            self.facts = opened.facts
            yield from until_set(self._stopping, self.with_notices(opened.units))


class FileFeed(_LocalFeed):
    def __init__(self, path: str, settings: Settings, stopping: threading.Event) -> None:
        super().__init__(settings, stopping)
        self._path = path

    def connect(self) -> Iterator[Piece]:
        yield Opened(Delivery.RECORDING)
        while True:
            yield from self._read(self._path)
            if not self._settings.loop or self._stopping.is_set():
                return
            yield Discontinuity()


class PipeFeed(_LocalFeed):
    def connect(self) -> Iterator[Piece]:
        yield Opened(Delivery.PIPE)
        yield from self._read(_unbuffered_stdin(), Live(time.monotonic))


def _unbuffered_stdin() -> BinaryIO:
    """Python aborts at exit if a thread still waits in a buffered one."""
    if sys.stdin is None:
        raise BsqError("standard input is closed")
    stdin = sys.stdin.buffer
    return cast(BinaryIO, stdin.raw) if isinstance(stdin, io.BufferedReader) else stdin
