"""Media time: when each packet is decoded, the frame rate, and the pictures that a transport stream lost."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from ..parsers.framing.nal import InputFault
from ..parsers.pictures.results import PictureResult
from ..support.text import counted

if TYPE_CHECKING:
    import av

Packet: TypeAlias = "av.Packet[Any]"

LONGEST_FRAME_SECONDS = 2.0  # a longer step between timestamps is a jump, not a duration
USUAL_RATE = 25.0  # stands in where a stream tells nothing of its own; no reported rate depends on it
USUAL_REORDERING = 4  # pictures: enough for a pyramid of fifteen B pictures
DEEPEST_REORDERING = 16
_WITHOUT_DECODING_TIMES = ("matroska", "nut", "rtsp")
_FLAG_LEAD = 3  # FFmpeg flags a break in the continuity counter up to this many packets before the gap
# Containers round their timestamps, Matroska and FLV to a millisecond.
_SAME_RATE = 0.005
_TICK = 0.001


class DecodingClock:
    """Sorts presentation times into decoding times, which so come `depth` pictures late."""

    def __init__(self, depth: int) -> None:
        self._waiting: list[float] = []
        self._depth = depth
        self._latest = -math.inf

    def push(self, time: float) -> list[float]:
        """The decoding times that are settled by now."""
        settled = []
        if time < self._latest - LONGEST_FRAME_SECONDS:  # a jump
            settled, self._latest = self.release(), -math.inf
        elif time < self._latest:
            self._depth = min(max(self._depth + 1, USUAL_REORDERING), DEEPEST_REORDERING)
        heapq.heappush(self._waiting, time)
        return settled + self.release(keep=self._depth)

    def release(self, keep: int = 0) -> list[float]:
        times = [heapq.heappop(self._waiting) for _ in range(len(self._waiting) - keep)]
        self._latest = times[-1] if times else self._latest
        return times


def with_decoding_times(packets: Iterable[Packet], container: str) -> Iterator[tuple[Packet, float | None]]:
    """Each packet and its time in seconds. `container` is FFmpeg's name for the format."""
    by_pts = container.startswith(_WITHOUT_DECODING_TIMES)
    clock = DecodingClock(USUAL_REORDERING if by_pts else 0)
    waiting: deque[tuple[Packet, bool]] = deque()  # and whether it has a time
    times: deque[float] = deque()
    for packet in itertools.chain(packets, [None]):
        if packet is not None:
            stamp = packet.pts if by_pts or packet.dts is None else packet.dts
            waiting.append((packet, stamp is not None))
            times += () if stamp is None else clock.push(float(stamp * packet.time_base))
        if packet is None or len(waiting) > 4 * DEEPEST_REORDERING:
            times += clock.release()
        while waiting and (times or not waiting[0][1]):
            packet, is_timed = waiting.popleft()
            yield packet, times.popleft() if is_timed else None


class FrameRateMeter:
    """The frame rate and duration of consecutive results, which a `MediaTimeline` has placed."""

    def __init__(self) -> None:
        self._timed, self._paced = _Span(), _Span()  # pictures that arrived, with timestamps and without
        self._seconds = self._missing_seconds = 0.0
        self._fields = self._unknown_fields = self._unknown_missing_fields = 0
        self._has_timestamps = False

    def add(self, result: PictureResult) -> None:
        self._fields += result.fields
        if result.seconds is None:
            self._unknown_fields += result.fields
            self._unknown_missing_fields += 0 if result.arrived else result.fields
            return
        self._seconds += result.seconds
        if result.arrived:
            span = self._timed if result.is_timed else self._paced
            span.fields += result.fields
            span.seconds += result.seconds
            self._has_timestamps |= result.time is not None
        else:
            self._missing_seconds += result.seconds

    def rate(self, declared: float | None, given: float | None) -> tuple[float | None, str | None]:
        """Frames per second, and whose word that is: `option`, `timestamps` or `vui`."""
        if given:
            return given, "option"
        span = self._timed if self._timed.seconds else self._paced
        if span.seconds:
            measured = span.fields / 2 / span.seconds
            if not declared or abs(measured / declared - 1) > max(_SAME_RATE, _TICK / span.seconds):
                return round(measured, 3), "timestamps" if self._has_timestamps else "vui"
        return (declared, "vui") if declared else (None, None)

    def seconds(self, rate: float | None) -> float | None:
        """Idle and missing time included. The rounding of timestamps is taken out."""
        if not rate:
            return None
        regular, seconds = self._fields / 2 / rate, self._seconds + self._unknown_fields / 2 / rate
        return regular if abs(seconds - regular) <= 2 * _TICK else round(seconds, 6)

    def missing_seconds(self, rate: float | None) -> float | None:
        """None if pictures are missing and the frame rate is unknown."""
        if not rate:
            return None if self._unknown_missing_fields else round(self._missing_seconds, 6)
        return round(self._missing_seconds + self._unknown_missing_fields / 2 / rate, 6)


@dataclass(slots=True)
class _Span:
    fields: int = 0
    seconds: float = 0.0


class TransportGaps:
    """Finds whole pictures that went missing, of which a non-reference one leaves no trace in H.264.

    It takes a broken continuity counter and a gap in the timestamps: sound streams have either alone.
    """

    def __init__(self) -> None:
        self._suspicion = 0  # for this many packets more
        self._time: float | None = None
        self._packets = 0  # since that time: a second field often has none
        self._step = 0.0  # from one packet to the next

    def before(self, packet: Packet, time: float | None) -> InputFault | None:
        self._packets += 1
        lost = 0 if time is None else self._lost_until(time)
        self._suspicion = _FLAG_LEAD if packet.is_corrupt else max(self._suspicion - 1, 0)
        if not lost:
            return None
        cause = f"transport stream packets are missing, and with them {counted(lost, 'picture')}"
        return InputFault(cause, packet.pos, lost_pictures=lost)

    def _lost_until(self, time: float) -> int:
        span, packets = 0.0 if self._time is None else time - self._time, self._packets
        self._time, self._packets = time, 0
        if not 0 < span <= LONGEST_FRAME_SECONDS:
            return 0
        lost = round(span / self._step) - packets if self._suspicion and self._step else 0
        if lost < 1:
            self._step = span / packets
        return max(lost, 0)
