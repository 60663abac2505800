"""An address read as a plain file, so that it is judged like one."""

import io
from typing import Any

import av

from ..parsers.framing.nal import InputFault
from .ffmpeg import in_words, open_container


class Download(io.RawIOBase):
    def __init__(self, url: str, start: int = 0) -> None:
        """A server without ranges fails for a `start`, or gives the file from its beginning all the same."""
        options = {"raw_packet_size": "65536", "offset": str(start)}
        self._container = open_container(url, options, format="data")
        self._packets = self._container.demux()
        self._rest = b""
        self.ending: list[InputFault] = []  # why it broke off, if it did

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._rest or bytes(next(self._packets, b""))
        except av.FFmpegError as error:
            self.ending.append(InputFault(f"the download broke off: {in_words(error)}"))
            return 0
        size = min(len(data), len(buffer))
        buffer[:size], self._rest = data[:size], data[size:]
        return size

    def close(self) -> None:
        if hasattr(self, "_container"):
            self._container.close()
