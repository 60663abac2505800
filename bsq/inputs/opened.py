"""A source that is ready to be read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..parsers.framing.nal import Unit


@dataclass
class OpenedSource:
    container: str
    units: Iterator[Unit]
    notice: str | None = None
    share_read: Callable[[], float | None] = lambda: None
