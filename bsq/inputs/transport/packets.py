"""Finds the packets in a transport stream's bytes, and picks out those that need a closer look."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..sniff import TS_LOCK_BYTES, TS_PACKET_BYTES, find_ts_packets

Payload = bytes | memoryview

HEADER_BYTES = 4
PAYLOAD_BYTES = TS_PACKET_BYTES - HEADER_BYTES  # without an adaptation field
SYNC_BYTE = b"\x47"
NULL_PID = 0x1FFF
# In the header's second byte.
TRANSPORT_ERROR, UNIT_START, _PID_HIGH_BITS = 0x80, 0x40, 0x1F
# In its fourth.
SCRAMBLING, HAS_ADAPTATION, HAS_PAYLOAD, COUNTER = 0xC0, 0x20, 0x10, 0x0F
STUFFING = 0xFF

_MOST_AT_ONCE = 8192  # packets
_FEWEST_FOR_ARRAYS = 24  # fewer are quicker one by one
_NOT_SYNC = re.compile(b"[^%b]" % SYNC_BYTE)


class PacketRun(NamedTuple):
    """Packets in a row, each with a sync byte."""

    data: bytes
    start: int
    packets: int
    stride: int  # 188, 192 with M2TS's timestamps, or 204 with Reed-Solomon bytes
    offset: int  # of `data` in the input


class PacketFramer:
    """Gives the same packets however the bytes are cut into chunks."""

    def __init__(self) -> None:
        self.sync_losses = self.sync_byte_errors = 0  # as ETSI TR 101 290 counts them
        self._stride = 0  # 0 while out of sync
        self._rest = b""
        self._offset = 0  # of the rest
        self._skip = 0  # bytes of the last packet's trailer that are still to come

    def push(self, chunk: bytes) -> Iterator[PacketRun]:
        data, position = self._rest + chunk, self._skip
        while True:
            if not self._stride:
                if not (found := find_ts_packets(data, position)):
                    position = max(position, len(data) - TS_LOCK_BYTES)
                    break
                position, self._stride = found
            stride = self._stride
            count = min((len(data) - position + stride - TS_PACKET_BYTES) // stride, _MOST_AT_ONCE)
            if count < 1:
                break
            stray = _NOT_SYNC.search(data[position : position + count * stride : stride])
            if good := stray.start() if stray else count:
                yield PacketRun(data, position, good, stride, self._offset)
                position += good * stride
            elif not (following := data[position + stride : position + stride + 1]):
                break
            elif following == SYNC_BYTE:
                self.sync_byte_errors += 1
                position += stride
            else:
                self.sync_byte_errors += 2
                self.sync_losses += 1
                self._stride = 0
        self._rest, self._skip = data[position:], max(position - len(data), 0)
        self._offset += min(position, len(data))

    def drop_rest(self) -> bytes:
        """What follows starts with a packet of its own."""
        rest, self._rest, self._skip = self._rest, b"", 0
        self._offset += len(rest)
        return rest


def pid_of(packet: bytes) -> int:
    return (packet[1] & _PID_HIGH_BITS) << 8 | packet[2]


def notable_packets(run: PacketRun) -> Iterator[tuple[bytes, int, Payload, bytes]]:
    """Each packet that is more than the plain sequel of its PID's last one, in order, with its offset.

    The plain ones, nearly all, come in bulk with the next notable packet of their PID: the last two values
    are their joined payloads, and the last of them whole.
    """
    data, first, stride = run.data, run.start, run.stride
    if run.packets < _FEWEST_FOR_ARRAYS:
        for start in range(first, first + run.packets * stride, stride):
            yield data[start : start + TS_PACKET_BYTES], run.offset + start, b"", b""
        return
    rows = np.ndarray((run.packets, TS_PACKET_BYTES), np.uint8, data, first, (stride, 1))
    pids = (rows[:, 1] & _PID_HIGH_BITS).astype(np.uint16) << 8 | rows[:, 2]
    order = np.argsort(pids, kind="stable")[: np.count_nonzero(pids != NULL_PID)]
    pids, all_flags = pids[order], rows[:, 3][order]
    flags, before = all_flags[1:-1], all_flags[:-2]
    # Stuffing may end a table, which must take effect at once.
    is_marked = (rows[:, 1] >= UNIT_START) | (rows[:, -1] == STUFFING)
    is_notable = np.ones(len(order), bool)
    is_notable[1:-1] = (
        (pids[:-2] != pids[2:])  # the first and last of a PID
        | (flags != before & SCRAMBLING | HAS_PAYLOAD | (before + 1) & COUNTER)
        | (before & HAS_PAYLOAD == 0)
        | is_marked[order[1:-1]]
    )
    unsorted = np.ndarray(run.packets, f"V{PAYLOAD_BYTES}", data, first + HEADER_BYTES, (stride,))
    payloads = unsorted[order].view(np.uint8).data
    places = np.flatnonzero(is_notable)
    previous = np.concatenate(([-1], places))[:-1]
    in_order = np.argsort(order[places])
    places, previous = places[in_order], previous[in_order]
    for place, after, number in zip(places.tolist(), previous.tolist(), order[places].tolist(), strict=True):
        start = first + number * stride
        plain, last = payloads[(after + 1) * PAYLOAD_BYTES : place * PAYLOAD_BYTES], b""
        if plain:
            last = data[(at := first + order.item(place - 1) * stride) : at + TS_PACKET_BYTES]
        yield data[start : start + TS_PACKET_BYTES], run.offset + start, plain, last
