"""SRT, through the srt-live-transmit program."""

import shutil
import subprocess
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO, cast
from urllib.parse import urlsplit

from ...errors import BsqError
from ...inputs.rewind import Rewindable
from ..settings import Settings
from .base import Delivery, Feed, Opened, Piece, until_set
from .byte_streams import open_stream

_PROGRAM = "srt-live-transmit"
_ABSENT = f"srt:// needs the {_PROGRAM} program, which is not installed; it is in the package srt-tools"
_REFUSED = f"{_PROGRAM} got no SRT connection; check the address, the mode and the passphrase"
_LEFT = "the SRT sender has left"


class SrtFeed(Feed):
    """The program ends with each connection, and is started again."""

    def __init__(self, url: str, settings: Settings, stopping: threading.Event) -> None:
        super().__init__(settings.selection)
        if not (program := shutil.which(_PROGRAM)):
            raise BsqError(_ABSENT)
        self._command = [program, "-quiet", "-autoreconnect:no", _with_host(url), "file://con"]
        self._stopping = stopping
        self._process: subprocess.Popen[bytes] | None = None

    def connect(self) -> Iterator[Piece]:
        with ExitStack() as stack:
            # Its own messages may quote the passphrase. In a session of its own, it is spared our signals.
            self._process = process = stack.enter_context(
                subprocess.Popen(
                    self._command,
                    bufsize=0,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
            )
            stack.callback(process.kill)
            if self._stopping.is_set():
                return
            yield Opened(Delivery.STEADY)
            file = stack.enter_context(Rewindable(cast(BinaryIO, process.stdout)))
            if not file.head(1):
                raise BsqError(_REFUSED)
            units = open_stream(file, *self.start_over(), stack)
            yield from until_set(self._stopping, self.with_notices(units))
        raise BsqError(_LEFT)

    def interrupt(self) -> None:
        if self._process:
            self._process.kill()


def _with_host(url: str) -> str:
    """Without a host it listens on loopback, as udp:// does. The program would listen everywhere."""
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:  # its text may quote the URL
        port = None
    if not port:
        raise BsqError("it needs a port from 1 to 65535, as in srt://127.0.0.1:9000")
    if parts.hostname:
        return url
    query = parts.query if "mode=" in parts.query else "&".join(filter(None, (parts.query, "mode=listener")))
    return f"srt://127.0.0.1:{port}?{query}"
