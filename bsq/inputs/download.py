"""An address read as a plain file, so that it is judged like one."""

import io
from collections.abc import Iterator
from typing import Any

import av
from av.container import InputContainer

from ..parsers.framing.nal import NalUnit, Unframed


def open_download(url: str, protocols: str, timeout: float) -> InputContainer:
    options = {"protocol_whitelist": protocols, "raw_packet_size": "65536"}
    container: InputContainer = av.open(url, "r", format="data", options=options, timeout=timeout)
    return container


class Download(io.RawIOBase):
    """The bytes of a container from `open_download`."""

    def __init__(self, container: InputContainer) -> None:
        self._packets = container.demux()
        self._rest = b""
        self._ending: list[Unframed] = []

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._rest or bytes(next(self._packets, b""))
        except av.FFmpegError as error:
            self._ending.append(Unframed(f"the download broke off: {error.strerror}"))
            return 0
        size = min(len(data), len(buffer))
        buffer[:size], self._rest = data[:size], data[size:]
        return size

    def with_ending(self, units: Iterator[NalUnit | Unframed]) -> Iterator[NalUnit | Unframed]:
        """The units of this download, and then why it broke off, if it did."""
        yield from units
        yield from self._ending
