"""What is sent to a UDP port: MPEG-TS, bare or in RTP, or the H.264 in RTP that an SDP file describes."""

import threading
import time
from collections.abc import Iterator

from ...errors import BsqError
from ...inputs.rtp.h264 import H264Flow
from ...inputs.rtp.transport import TransportFlow
from ...inputs.transport.reader import TransportReader
from ..counters import Counters
from ..settings import Settings
from .base import Delivery, Discontinuity, Feed, Opened, Piece
from .sdp import H264Payload
from .sockets import DatagramSocket, Endpoint

Batch = list[bytes] | Discontinuity

_POLL_SECONDS = 0.1  # how soon a stop is noticed
_GATHER_SECONDS = 0.01  # waking for each datagram would cost more than handling it
_QUIET_SECONDS = 0.5  # after which the last picture is taken to be whole
_REJOIN_SECONDS = 60.0  # a group's membership dies with its interface


class DatagramFeed(Feed):
    """A connection lasts from a first datagram to a silence. The socket stays, so no beginning is missed."""

    def __init__(
        self,
        endpoint: Endpoint,
        h264: H264Payload | None,
        settings: Settings,
        counters: Counters,
        stopping: threading.Event,
    ) -> None:
        super().__init__(settings.selection)
        self._endpoint, self._h264 = endpoint, h264
        self._settings, self._counters, self._stopping = settings, counters, stopping
        self._socket: DatagramSocket | None = None

    def connect(self) -> Iterator[Piece]:
        socket = self._listen()
        yield Opened(Delivery.STEADY)
        while not self._wait(socket, _REJOIN_SECONDS):
            if self._stopping.is_set():
                return
            if self._endpoint.is_group:
                self.close()
                socket = self._listen()
        flow = self._new_flow()
        for batch in self._batches(socket):
            if isinstance(batch, Discontinuity):
                yield from self.with_notices(flow.finish() if flow.has_begun else ())
                yield batch
            else:
                yield from self.with_notices(flow.push(batch, time.monotonic()))
        if not self._stopping.is_set():
            yield from self.with_notices(flow.finish())

    def _new_flow(self) -> H264Flow | TransportFlow:
        facts = self.new_facts()
        if self._h264:
            return H264Flow(self._h264.types, self._h264.parameter_sets, self._counters)
        return TransportFlow(TransportReader(self.selection, facts), self._counters, is_live=True)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _listen(self) -> DatagramSocket:
        try:
            self._socket = self._socket or DatagramSocket(self._endpoint)
        except OSError as error:
            action = "join the group" if self._endpoint.is_group else "listen there"
            raise BsqError(f"cannot {action}: {error.strerror or error}") from None
        return self._socket

    def _wait(self, socket: DatagramSocket, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not self._stopping.is_set():
            overdue = time.monotonic() >= deadline
            if socket.wait(0 if overdue else _POLL_SECONDS):
                return True
            if overdue:
                break
        return False

    def _batches(self, socket: DatagramSocket) -> Iterator[Batch]:
        heard = time.monotonic()
        while self._wait(socket, self._settings.no_signal_after):
            datagrams, dropped = socket.drain()
            heard = time.monotonic()
            if datagrams:
                yield datagrams
            if dropped:
                self._counters.overflow_packets += dropped
                yield Discontinuity(cuts_picture=True, overload=True)
            if not socket.wait(0):
                time.sleep(_GATHER_SECONDS)
        if self._stopping.is_set():
            yield Discontinuity(cuts_picture=time.monotonic() - heard < _QUIET_SECONDS or socket.wait(0))
