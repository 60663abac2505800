"""What is sent to a UDP port: MPEG-TS, bare or in RTP, or the H.264 in RTP that an SDP file describes."""

import threading
import time
from collections.abc import Iterable, Iterator

from ...errors import BsqError, NotH264Error
from ..counters import Counters
from ..settings import Settings
from .base import Delivery, Discontinuity, Feed, Opened, Piece
from .rtp import Packet, Reorderer, parse_packet
from .rtp_h264 import h264_pieces
from .sdp import H264Payload
from .sockets import DatagramSocket, Endpoint
from .transport import PACKET_BYTES, SYNC_BYTE, transport_pieces

Batch = list[bytes] | Discontinuity

_POLL_SECONDS = 0.1  # how soon a stop is noticed
_GATHER_SECONDS = 0.01  # waking for each datagram would cost more than handling it
_QUIET_SECONDS = 0.5  # after which the last picture is taken to be whole
_REJOIN_SECONDS = 60.0  # a group's membership dies with its interface
_MOST_STRAYS = 20  # datagrams in a row; any more are the stream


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
        batches = self._batches(socket)
        if self._h264:
            packets = _h264_packets(batches, self._h264.type, Reorderer(self._counters))
            yield from h264_pieces(packets, self._h264.parameter_sets)
        else:
            chunks = _transport_chunks(batches, Reorderer(self._counters))
            yield from transport_pieces(chunks, self._settings.stream)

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


def _h264_packets(
    batches: Iterable[Batch], payload_type: int, order: Reorderer
) -> Iterator[Packet | Discontinuity]:
    strays = 0
    for batch in batches:
        if isinstance(batch, Discontinuity):
            yield from order.flush()
            yield batch
            continue
        now = time.monotonic()
        for packet in map(parse_packet, batch):
            if packet and packet.payload_type == payload_type:
                strays = 0
                yield from order.push(packet, now)
            elif (strays := strays + 1) > _MOST_STRAYS:
                raise NotH264Error(f"what arrives is not RTP of payload type {payload_type}, as the SDP says")
    yield from order.flush()


def _transport_chunks(batches: Iterable[Batch], order: Reorderer) -> Iterator[bytes | Discontinuity]:
    """Each datagram shows whether it is RTP, since udp:// and rtp:// are often given for one another."""
    strays, in_rtp = 0, False
    for batch in batches:
        if isinstance(batch, Discontinuity):
            yield from (packet.payload for packet in order.flush())
            yield batch
            continue
        now, chunk = time.monotonic(), bytearray()
        for datagram in batch:
            packet = parse_packet(datagram)
            if packet and packet.payload.startswith(SYNC_BYTE) and not len(packet.payload) % PACKET_BYTES:
                strays, in_rtp = 0, True
                for ready in order.push(packet, now):
                    if isinstance(ready, Discontinuity):
                        yield from (bytes(chunk), ready)
                        chunk.clear()
                    else:
                        chunk += ready.payload
                continue
            # Bare MPEG-TS that is not cut at its packets looks like RTP by chance, but not for long.
            strays = strays + 1 if packet else 0
            if packet and strays > _MOST_STRAYS:
                raise NotH264Error(
                    f"it is RTP of payload type {packet.payload_type}, not MPEG-TS; give its SDP file instead"
                )
            in_rtp = in_rtp and not datagram.startswith(SYNC_BYTE)
            if not in_rtp:
                chunk += datagram
        yield bytes(chunk)
    yield from (packet.payload for packet in order.flush())
