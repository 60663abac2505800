"""Gives every channel of a port all its datagrams. Whichever comes first reads the socket for the others."""

import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from .sharing import Shared
from .sockets import Endpoint
from .srt import SrtEndpoint

_MOST_WAITING_BYTES = 8 << 20  # for one channel
_LONGEST_BATCH = 0.1  # seconds of arrivals, so that a late table can still be told from one on time
_REJOIN_SECONDS = 60.0  # of silence: a group's membership dies with its interface


class Batch(NamedTuple):
    datagrams: list[bytes]
    arrivals: list[float]
    dropped: int  # by this machine, right after them


def _batches(datagrams: list[bytes], arrivals: list[float], dropped: int) -> Iterator[Batch]:
    start = 0
    for end, arrival in enumerate(arrivals):
        if arrival - arrivals[start] > _LONGEST_BATCH:
            yield Batch(datagrams[start:end], arrivals[start:end], 0)
            start = end
    if datagrams or dropped:
        yield Batch(datagrams[start:], arrivals[start:], dropped)


class _Port:
    def __init__(self, endpoint: Endpoint | SrtEndpoint) -> None:
        self.socket = endpoint.open()
        self.listeners: list[Listener] = []
        self.lock = threading.Lock()
        self._heard = time.monotonic()

    def read(self) -> None:
        """With the lock held."""
        for batch in _batches(*self.socket.drain()):
            self._heard = time.monotonic()
            for listener in self.listeners:
                listener.offer(batch)

    def rejoin_if_silent(self) -> None:
        with self.lock:
            if time.monotonic() - self._heard > _REJOIN_SECONDS:
                self._heard = time.monotonic()
                self.socket.rejoin()

    def close(self) -> None:
        self.socket.close()


class Listener:
    def __init__(self, port: _Port) -> None:
        self._port = port
        self.capacity = port.socket.capacity  # in datagrams
        self._waiting: list[Batch] = []
        self._bytes = 0

    @property
    def fault(self) -> str | None:
        return self._port.socket.fault

    def offer(self, batch: Batch) -> None:
        if self._bytes > _MOST_WAITING_BYTES:
            last = self._waiting.pop()
            self._waiting.append(last._replace(dropped=last.dropped + len(batch.datagrams) + batch.dropped))
        else:
            self._waiting.append(batch)
            self._bytes += sum(map(len, batch.datagrams))

    def wait(self, seconds: float) -> bool:
        """Whether `take` may have something."""
        if self._waiting or self._port.socket.wait(seconds) or self._waiting:
            return True
        self._port.rejoin_if_silent()
        return False

    def take(self) -> list[Batch]:
        with self._port.lock:
            self._port.read()
            batches, self._waiting, self._bytes = self._waiting, [], 0
            return batches


_PORTS: Shared[_Port] = Shared()


@contextmanager
def listening(endpoint: Endpoint | SrtEndpoint) -> Iterator[Listener]:
    with _PORTS.using(endpoint, lambda: closing(_Port(endpoint))) as port:
        listener = Listener(port)
        with port.lock:
            port.listeners.append(listener)
        try:
            yield listener
        finally:
            with port.lock:
                port.listeners.remove(listener)
