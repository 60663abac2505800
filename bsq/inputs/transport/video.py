"""From the payloads of a video PID to NAL units with their times: clause 2.4.3.6."""

from contextlib import suppress
from typing import NamedTuple

from ...parsers.errors import BitstreamError
from ...parsers.framing import nal
from ...parsers.framing.annexb import START_CODE, AnnexBSplitter
from ...parsers.framing.nal import Break, BreakKind, NalUnit, Unit
from ...parsers.headers.reader import SyntaxReader
from ...parsers.headers.sps import seq_parameter_set
from ..timing import WrappingClock
from .packets import Payload

PACKETS_MISSING = "transport stream packets are missing"

_VIDEO_STREAM_IDS = range(0xE0, 0xF0)
_LONGEST_PART = 1 << 20  # a longer PES packet is passed on in parts
_FIXED_HEADER_BYTES = 9
_LENGTH_END = 6  # PES_packet_length counts from here
_HAS_PTS, _HAS_DTS = 0x80, 0x40
_TIMESTAMP_BITS, _TIMESTAMP_BYTES = 33, 5


class Pes(NamedTuple):
    """A PES packet, or a part of one."""

    data: bytes
    offset: int
    has_header: bool
    breaks: list[Break]  # since the one before began


def starts_video_pes(payload: bytes) -> bool:
    return payload.startswith(START_CODE) and len(payload) > 3 and payload[3] in _VIDEO_STREAM_IDS


class PesAssembler:
    def __init__(self) -> None:
        self._parts: list[Payload] = []
        self._size = self._offset = 0
        self._has_header = False
        self._breaks: list[Break] = []
        self._later_breaks: list[Break] = []

    def note(self, sign: Break) -> None:
        """It comes before the next PES packet."""
        if all(each.kind is not sign.kind for each in self._later_breaks):
            self._later_breaks.append(sign)

    def push(self, payload: Payload, offset: int, is_start: bool) -> Pes | None:
        """Returns the PES packet that this payload ends."""
        ended = self.flush() if is_start or self._size > _LONGEST_PART else None
        if not self._parts:
            self._offset, self._has_header = offset, is_start
            self._breaks, self._later_breaks = self._later_breaks, []
        self._parts.append(payload)
        self._size += len(payload)
        return ended

    def flush(self) -> Pes | None:
        parts, self._parts, self._size = self._parts, [], 0
        return Pes(b"".join(parts), self._offset, self._has_header, self._breaks) if parts else None


class VideoTrack:
    """One video of a programme. It stays the same track when the PMT moves it to another PID."""

    def __init__(self, program: int, index: int, pid: int, codec: str) -> None:
        self.program, self.index, self.pid, self.codec = program, index, pid, codec
        self.former_pid: int | None = None  # which is read until the new one starts
        self.size: tuple[int, int] | None = None  # by its first SPS
        self.is_carried = False  # whether any of it has come, unscrambled
        self.is_followed = True  # if not, its packets are only counted
        self.latest_offset = -1
        self._splitter, self._clock = AnnexBSplitter(), WrappingClock(_TIMESTAMP_BITS)
        self._breaks: list[Break] = []

    def push(self, pes: Pes) -> list[Unit]:
        self.is_carried, self.latest_offset = True, pes.offset
        self._breaks += [sign for sign in pes.breaks if all(sign.kind is not it.kind for it in self._breaks)]
        data, time, pts, units = pes.data, None, None, []
        if pes.has_header and data.startswith(START_CODE) and len(data) >= _FIXED_HEADER_BYTES:
            data, time, pts = self._open(data)
        elif any(sign.kind is BreakKind.LOSS for sign in pes.breaks):  # what follows is not the unit's rest
            units = self._splitter.finish()
        units += self._splitter.push(data, pes.offset, time, pts)
        if self._breaks and units:  # after the last unit of the packet before, which ends only now
            place = int(units[0].offset != pes.offset)
            units[place:place], self._breaks = self._breaks, []
        if self.size is None:
            self._look_for_size(units)
        return units

    def finish(self) -> list[Unit]:
        return self._splitter.finish()

    def _open(self, data: bytes) -> tuple[bytes, float | None, float | None]:
        """A PES packet's payload, decoding time and presentation time."""
        flags, start = data[7], _FIXED_HEADER_BYTES + data[8]
        header, stamps = data[_FIXED_HEADER_BYTES:start], []
        for place in range(bool(flags & _HAS_PTS) * (1 + bool(flags & _HAS_DTS))):
            field = header[place * _TIMESTAMP_BYTES :][:_TIMESTAMP_BYTES]
            if len(field) == _TIMESTAMP_BYTES:
                bits = int.from_bytes(field)  # in three parts, each before a marker bit
                stamps.append(
                    self._clock.seconds(
                        (bits >> 33 & 7) << 30 | (bits >> 17 & 0x7FFF) << 15 | bits >> 1 & 0x7FFF
                    )
                )
        end = _LENGTH_END + int.from_bytes(data[4:_LENGTH_END])
        is_padded = _LENGTH_END < end < len(data) and not data[end:].strip(b"\xff")
        payload = data[start:end] if is_padded else data[start:]
        return (payload, stamps[-1], stamps[0]) if stamps else (payload, None, None)

    def _look_for_size(self, units: list[Unit]) -> None:
        for unit in units:
            if isinstance(unit, NalUnit) and unit.type == nal.SPS:
                with suppress(BitstreamError):
                    sps = seq_parameter_set(SyntaxReader(unit.rbsp()))
                    self.size = self.size or (sps.width, sps.height)
