"""A channel's first thread: keeps the feed connected, and queues what it gives, picture by picture."""

import random
import threading
import time
from collections.abc import Iterator

from ..errors import BsqError
from ..parsers.framing import nal
from ..parsers.framing.nal import Break, InputFault, NalUnit, Unit
from ..parsers.limits import MAX_PICTURE_BYTES
from .backlog import AccessUnit, Backlog, Closed, weight
from .channel_state import UNREADABLE, UNREADABLE_SECONDS, ChannelState
from .failures import explain
from .feeds.base import Delivery, Discontinuity, Feed, Opened

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.25, 5.0
_SOUND_CONNECTION = 25  # pictures, after which the back-off starts over


def pauses() -> Iterator[float]:
    """From one attempt to the next; jittered, so that the channels of one server do not call at once."""
    pause = _SHORTEST_PAUSE
    while True:
        yield pause * random.uniform(0.75, 1)
        pause = min(2 * pause, _LONGEST_PAUSE)


class Receiver:
    def __init__(self, feed: Feed, backlog: Backlog, state: ChannelState, stopping: threading.Event) -> None:
        self._feed, self._backlog, self._state, self._stopping = feed, backlog, state, stopping
        self._delivery = Delivery.STEADY
        self._pictures = 0  # of this connection
        self._units: list[Unit] = []  # of the picture under way
        self._bytes = 0
        self._has_slice = self._has_start = False

    def run(self) -> None:
        back_off = pauses()
        while True:
            start = time.monotonic()
            failure = self._connection()
            if not self._feed.reconnects or self._stopping.is_set():
                break
            if self._pictures >= _SOUND_CONNECTION:
                back_off = pauses()
            if failure:
                self._feed.close()
                if self._stopping.wait(start + next(back_off) - time.monotonic()):
                    break
            self._state.counters.reconnects += 1
        self._feed.close()
        self._backlog.close()

    def _connection(self) -> str | None:
        self._pictures, failure = 0, None
        try:
            self._receive()
        except Exception as error:  # whatever it is, the channel goes on
            failure = explain(error)
        self._queue_picture()
        self._backlog.put(Closed(failure))
        return failure

    def _receive(self) -> None:
        first_unit: float | None = None
        for piece in self._feed.connect():
            if self._backlog.closed:
                return
            if isinstance(piece, NalUnit | InputFault | Break):
                self._add(piece)
                first_unit = first_unit or time.monotonic()
                self._check_readable(first_unit)
                continue
            if isinstance(piece, Opened):
                self._delivery = piece.delivery
            elif isinstance(piece, Discontinuity):
                self._queue_picture(keep=not piece.cuts_picture)
            self._backlog.put(piece)

    def _check_readable(self, first_unit: float) -> None:
        """The codec may have changed, which only a new connection would tell."""
        if self._delivery in (Delivery.STEADY, Delivery.SEGMENTS):
            since = max(first_unit, self._state.last_picture, self._state.signal.until_buffered)
            if time.monotonic() - since > UNREADABLE_SECONDS + self._state.signal.patience:
                raise BsqError(UNREADABLE)

    def _add(self, unit: Unit) -> None:
        starts = isinstance(unit, NalUnit) and unit.starts_picture
        leads_in = isinstance(unit, NalUnit) and unit.type in nal.BEFORE_SLICES
        if (self._has_slice and (starts or leads_in)) or self._bytes > MAX_PICTURE_BYTES:
            self._queue_picture()
        self._units.append(unit)
        self._bytes += weight(unit)
        self._has_slice |= isinstance(unit, NalUnit) and unit.is_slice
        if starts:
            self._has_start = True
            self._pictures += 1
            if self._delivery is not Delivery.RECORDING:
                self._state.signal.heard(time.monotonic())

    def _queue_picture(self, keep: bool = True) -> None:
        if self._units and keep:
            self._backlog.put(AccessUnit(self._units, self._has_start, time.monotonic()))
        self._units, self._bytes = [], 0
        self._has_slice = self._has_start = False
