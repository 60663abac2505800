"""The bounded queue between a channel's two threads."""

import threading
from collections import deque
from dataclasses import dataclass

from ..parsers.framing.nal import NalUnit, Unit
from .feeds.base import Discontinuity, Notice, Opened, OtherVideo

_MOST_BYTES = 32 << 20
_OVERHEAD_BYTES = 256  # of a Python object or three, so that tiny units are bounded too


@dataclass(frozen=True)
class AccessUnit:
    """A picture's NAL units. Whole pictures are queued, so that leaving one out damages no other."""

    units: list[Unit]
    has_picture: bool
    arrival: float
    is_key: bool = False  # decoding could start here


@dataclass(frozen=True)
class Closed:
    failure: str | None


Item = AccessUnit | Opened | Notice | Discontinuity | OtherVideo | Closed


def weight(unit: Unit) -> int:
    return _OVERHEAD_BYTES + (len(unit.data) if isinstance(unit, NalUnit) else 0)


class Backlog:
    def __init__(self) -> None:
        self.closed = False
        self._items: deque[tuple[Item, int]] = deque()
        self._bytes = 0
        self._changed = threading.Condition()

    def put(self, item: Item) -> None:
        """Waits for room, which the meter makes by skipping if it must. Does nothing once closed."""
        size = _OVERHEAD_BYTES + (sum(map(weight, item.units)) if isinstance(item, AccessUnit) else 0)
        with self._changed:
            self._changed.wait_for(lambda: self._bytes < _MOST_BYTES or self.closed)
            if not self.closed:
                self._items.append((item, size))
                self._bytes += size
                self._changed.notify_all()

    def get(self) -> Item | None:
        """None once it is closed and empty."""
        with self._changed:
            self._changed.wait_for(lambda: self._items or self.closed)
            if not self._items:
                return None
            item, size = self._items.popleft()
            self._bytes -= size
            self._changed.notify_all()
            return item

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._changed.notify_all()
