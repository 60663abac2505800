"""When each packet is decoded, and which pictures a transport stream has lost on the way."""

import heapq
import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import av

from ..parsers.framing.nal import Unframed
from ..text import counted
from ..windows import LONGEST_FRAME_SECONDS

Packet: TypeAlias = "av.Packet[Any]"

_WITHOUT_DECODING_TIMES = ("matroska", "nut", "rtsp")
_USUAL_REORDERING = 4  # pictures: enough for a pyramid of fifteen B pictures
_DEEPEST_REORDERING = 16
_FLAG_LEAD = 3  # FFmpeg flags a break in the continuity counter up to this many packets before the gap


def with_decoding_times(packets: Iterable[Packet], layout: str) -> Iterator[tuple[Packet, float | None]]:
    """Each packet and its time in seconds. `layout` is FFmpeg's name for the container."""
    sorter = _TimeSorter(_USUAL_REORDERING if layout.startswith(_WITHOUT_DECODING_TIMES) else 0)
    for packet in packets:
        yield from sorter.push(packet)
    yield from sorter.release(0)


class _TimeSorter:
    """Sorts presentation times into decoding times. Packets must wait for that, so only as far as needed."""

    def __init__(self, depth: int) -> None:
        self._waiting: deque[tuple[Packet, bool]] = deque()  # and whether it has a time
        self._times: list[float] = []
        self._depth = depth
        self._released = -math.inf

    def push(self, packet: Packet) -> Iterator[tuple[Packet, float | None]]:
        stamp = packet.pts if packet.dts is None else packet.dts
        if stamp is not None:
            time = float(stamp * packet.time_base)
            if time < self._released - LONGEST_FRAME_SECONDS:  # a jump
                yield from self.release(0)
            elif time < self._released:
                self._depth = min(max(self._depth + 1, _USUAL_REORDERING), _DEEPEST_REORDERING)
            heapq.heappush(self._times, time)
        self._waiting.append((packet, stamp is not None))
        yield from self.release(self._depth)

    def release(self, down_to: int) -> Iterator[tuple[Packet, float | None]]:
        while len(self._waiting) > down_to:
            packet, is_timed = self._waiting.popleft()
            if is_timed:
                self._released = heapq.heappop(self._times)
            yield packet, self._released if is_timed else None


class TransportGaps:
    """Finds whole pictures that went missing, of which a non-reference one leaves no trace in H.264.

    It takes a broken continuity counter and a gap in the timestamps: sound streams have either alone.
    """

    def __init__(self) -> None:
        self._suspicion = 0  # for this many packets more
        self._time: float | None = None
        self._packets = 0  # since that time: a second field often has none
        self._step = 0.0  # from one packet to the next

    def before(self, packet: Packet, time: float | None) -> Unframed | None:
        self._packets += 1
        lost = 0 if time is None else self._lost_until(time)
        self._suspicion = _FLAG_LEAD if packet.is_corrupt else max(self._suspicion - 1, 0)
        if not lost:
            return None
        cause = f"transport stream packets are missing, and with them {counted(lost, 'picture')}"
        return Unframed(cause, packet.pos, lost_pictures=lost)

    def _lost_until(self, time: float) -> int:
        span, packets = 0.0 if self._time is None else time - self._time, self._packets
        self._time, self._packets = time, 0
        if not 0 < span <= LONGEST_FRAME_SECONDS:
            return 0
        lost = round(span / self._step) - packets if self._suspicion and self._step else 0
        if lost < 1:
            self._step = span / packets
        return max(lost, 0)
