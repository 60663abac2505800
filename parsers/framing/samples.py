"""H.264 as containers store it: length-prefixed after an avcC record (ISO/IEC 14496-15), or Annex B."""

import construct

from ..limits import MAX_NAL_BYTES
from . import nal
from .annexb import START_CODE, AnnexBSplitter, too_long
from .nal import InputFault, NalUnit, Unit

_BLANK = bytes(8)
_LONGEST_CUT_SLICE = 16 << 20  # a longer length that runs past its sample is garbage
_SETS = (nal.SPS, nal.PPS)
_PARAMETER_SET = construct.Prefixed(construct.Int16ub, construct.GreedyBytes)
_AVCC = construct.Struct(
    construct.Padding(4),
    "length_size_minus_one" / construct.Byte,
    "sps_count" / construct.Byte,
    "sps" / construct.Array(construct.this.sps_count & 31, _PARAMETER_SET),
    "pps" / construct.Optional(construct.PrefixedArray(construct.Byte, _PARAMETER_SET)),
)


class SampleSplitter:
    """Turns a track's configuration and packets into NAL units."""

    def __init__(self) -> None:
        self._length_size: int | None = None
        self._votes = 0  # the samples whose lengths added up, less those with start codes
        self._annex_b = AnnexBSplitter()

    def configure(self, extradata: bytes) -> list[Unit]:
        """Take the track's avcC record, or its Annex B parameter sets, and return those sets."""
        if not extradata.startswith(b"\1"):
            splitter = AnnexBSplitter()
            return splitter.push(extradata, offset=0) + splitter.finish()
        try:
            record = _AVCC.parse(extradata)
        except construct.ConstructError:
            self._length_size = (extradata[4] & 3) + 1 if len(extradata) > 4 else 4
            return [InputFault("the container's avcC record is cut short")]
        self._length_size = (record.length_size_minus_one & 3) + 1
        # Some recorders leave the start codes on these sets.
        return _units_in(START_CODE.join((*record.sps, *(record.pps or ()))), NalUnit(b""))

    def push(
        self, packet: bytes, offset: int | None, time: float | None, pts: float | None = None
    ) -> list[Unit]:
        if self._length_size is None:
            return self._annex_b.push(packet, offset, time, pts)
        if packet.startswith(_BLANK) and not packet.strip(b"\0"):  # a hole in an unfinished download
            return [*self.finish(), InputFault("a sample holds only zeros", offset, lost_pictures=1)]
        units, whole = _split_by_length(packet, self._length_size, NalUnit(b"", offset, time, pts))
        # Some recorders write start codes in spite of their avcC record. A short one is also how
        # the length of a unit of 256 to 511 bytes begins, whose packet may just be cut.
        is_proved = self._votes > 0
        if whole or not packet.startswith((b"\0" + START_CODE, *[START_CODE] * (not is_proved))):
            self._votes += whole
            return self.finish() + units
        self._votes -= 1
        units = self._annex_b.push(packet, offset, time, pts)
        return _without_sets(units + self.finish()) if self._votes > 0 else units

    def finish(self) -> list[Unit]:
        return self._annex_b.finish()


def _split_by_length(packet: bytes, length_size: int, origin: NalUnit) -> tuple[list[Unit], bool]:
    """The packet's units, and whether their lengths add up to the packet's."""
    units: list[Unit] = []
    end = 0
    while end + length_size < len(packet):
        start = end + length_size
        end = start + int.from_bytes(packet[end:start])
        data = packet[start:end].rstrip(b"\0")
        if end > len(packet):
            return _with_cut_unit(units, origin._replace(data=data), end - start), False
        if len(data) > MAX_NAL_BYTES:
            units.append(too_long(origin.offset))
        elif START_CODE in data:  # several units under one length, or garbage inside a slice
            inner = _units_in(data, origin)
            units += _without_sets(inner) if origin._replace(data=data).is_slice else inner
        elif data:
            units.append(NalUnit(data, origin.offset, origin.time, origin.pts))
    return units, True


def _with_cut_unit(before: list[Unit], cut: NalUnit, length: int) -> list[Unit]:
    """A sample whose last length runs past its end is cut inside a slice, or is garbage from some point."""
    fault = InputFault("a NAL unit's length runs past the end of its packet", cut.offset)
    if cut.data and cut.is_slice and not cut.data[0] & nal.FORBIDDEN_BIT and length <= _LONGEST_CUT_SLICE:
        return [*before, fault, cut]  # the fault first, so that it is charged to that unit's picture
    if any(isinstance(unit, NalUnit) and unit.is_slice for unit in before):
        return [*before, fault]
    return [InputFault("a sample holds no H.264", cut.offset, lost_pictures=1)]


def _units_in(data: bytes, origin: NalUnit) -> list[Unit]:
    splitter = AnnexBSplitter()
    units = splitter.push(START_CODE + data, origin.offset, origin.time, origin.pts) + splitter.finish()
    return [unit._replace(offset=origin.offset) for unit in units]


def _without_sets(units: list[Unit]) -> list[Unit]:
    """Garbage must not replace a parameter set, which would cost the rest of the file."""
    return [unit for unit in units if not (isinstance(unit, NalUnit) and unit.type in _SETS)]
