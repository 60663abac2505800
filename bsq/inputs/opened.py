"""A source that is ready to be read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..parsers.framing.nal import NalUnit, Unframed


@dataclass
class Input:
    container: str
    units: Iterator[NalUnit | Unframed]
    notice: str | None = None
    share_read: Callable[[], float | None] = lambda: None
