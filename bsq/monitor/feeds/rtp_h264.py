"""H.264 in RTP, packetization modes 0 and 1: RFC 6184."""

from collections.abc import Iterable, Iterator

from ...inputs.timing import USUAL_REORDERING, DecodingClock
from ...parsers.framing import nal
from ...parsers.framing.nal import InputFault, NalUnit, Unit
from ...parsers.limits import MAX_NAL_BYTES
from ...support.text import counted
from .base import Discontinuity, Piece
from .rtp import Packet

_STAP_A, _FU_A = 24, 28
_FIRST_FRAGMENT, _LAST_FRAGMENT = 0x80, 0x40
_CLOCK_RATE = 90_000


def h264_pieces(
    packets: Iterable[Packet | Discontinuity], parameter_sets: Iterable[bytes]
) -> Iterator[Piece]:
    yield from map(NalUnit, parameter_sets)
    unpacker = _Unpacker()
    for packet in packets:
        if isinstance(packet, Discontinuity):
            unpacker = _Unpacker()
            yield packet
        else:
            yield from unpacker.push(packet)


class _Unpacker:
    def __init__(self) -> None:
        self._clock, self._gaps = DecodingClock(USUAL_REORDERING), _PictureGaps()
        self._fragments = bytearray()
        self._timestamp: int | None = None
        self._time: float | None = None
        self._joined = False

    def push(self, packet: Packet) -> Iterator[Unit]:
        if packet.lost_before:
            if self._fragments:  # a decoder would make what it can of a slice's beginning
                yield from self._units([self._take_fragments()])
            yield InputFault(f"the network lost {counted(packet.lost_before, 'RTP packet')}")
        if self._gaps.before(packet):
            yield InputFault("a whole picture is lost", lost_pictures=1)
        if (
            packet.timestamp != self._timestamp
        ):  # a live picture cannot wait for its own time, so takes one before
            times = self._clock.push(packet.timestamp / _CLOCK_RATE)
            self._timestamp, self._time = packet.timestamp, times[0] if len(times) == 1 else None
        yield from self._units(self._contents(packet.payload))

    def _units(self, contents: Iterable[bytes]) -> Iterator[NalUnit]:
        for data in contents:
            unit = NalUnit(data.rstrip(b"\0"), None, self._time)
            if unit.data:
                self._gaps.has_slice |= unit.is_slice
                # Slices that were sent before the probe listened are not lost.
                self._joined = self._joined or unit.starts_picture
                if self._joined or not unit.is_slice:
                    yield unit

    def _contents(self, payload: bytes) -> Iterator[bytes]:
        kind = payload[0] & 31 if payload else 0
        if kind == _STAP_A:
            end = 1
            while end + 2 < len(payload):
                start = end + 2
                end = start + int.from_bytes(payload[end:start])
                yield payload[start:end]
        elif kind == _FU_A and len(payload) > 1:
            if payload[1] & _FIRST_FRAGMENT:
                self._fragments[:] = [payload[0] & 0xE0 | payload[1] & 31]
            if self._fragments:
                self._fragments += payload[2:]
                if payload[1] & _LAST_FRAGMENT or len(self._fragments) > MAX_NAL_BYTES:
                    yield self._take_fragments()
        elif 0 < kind < _STAP_A:
            yield payload

    def _take_fragments(self) -> bytes:
        data = bytes(self._fragments[:MAX_NAL_BYTES])
        self._fragments.clear()
        return data


class _PictureGaps:
    """Finds whole pictures that went missing, of which a non-reference one leaves no trace in H.264."""

    def __init__(self) -> None:
        self.has_slice = False  # of the current picture
        self._has_loss = False
        self._last: Packet | None = None
        self._opening: int | None = None

    def before(self, packet: Packet) -> bool:
        last, self._last = self._last, packet
        if last and last.timestamp == packet.timestamp:
            self._has_loss |= bool(packet.lost_before)
            return False
        opening = _opening_unit_type(packet.payload)
        # The last picture had ended, and this one opens as that did, so the loss was of neither.
        lies_between = packet.lost_before and last and last.marker and opening and opening == self._opening
        came_in_vain = self._has_loss and not self.has_slice
        self.has_slice, self._has_loss = False, bool(packet.lost_before)
        self._opening = opening or self._opening
        return bool(lies_between or came_in_vain)


def _opening_unit_type(payload: bytes) -> int | None:
    """Of the packet's first unit, if a picture could open with that."""
    kind = payload[0] & 31 if len(payload) > 1 else 0
    is_first_fragment = kind == _FU_A and payload[1] & _FIRST_FRAGMENT
    data = payload[3:5] if kind == _STAP_A else payload[1:3] if is_first_fragment else payload[:2]
    unit = NalUnit(data or b"\0")
    return unit.type if unit.starts_picture or unit.type in nal.BEFORE_SLICES else None
