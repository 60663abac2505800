"""H.264 as containers store it: length-prefixed after an avcC record (ISO/IEC 14496-15), or Annex B."""

import construct

from ..limits import MAX_NAL_BYTES
from .annexb import START_CODE, AnnexBSplitter, too_long
from .nal import InputFault, NalUnit, Unit

_BLANK = bytes(8)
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
        self._lengths_proved = False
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
        return [NalUnit(data) for data in (*record.sps, *(record.pps or ())) if data]

    def push(self, packet: bytes, offset: int | None, time: float | None) -> list[Unit]:
        if self._length_size is not None:
            if packet.startswith(_BLANK) and not packet.strip(b"\0"):  # a hole in an unfinished download
                return [*self.finish(), InputFault("a sample holds only zeros", offset, lost_pictures=1)]
            units, whole = _split_by_length(packet, self._length_size, offset, time)
            self._lengths_proved |= whole
            # Some recorders write start codes in spite of their avcC record. A short one is also how
            # the length of a unit of 256 to 511 bytes begins, whose packet may just be cut.
            is_short_code = packet.startswith(START_CODE) and not self._lengths_proved
            if whole or not (is_short_code or packet.startswith(b"\0" + START_CODE)):
                return self.finish() + units
        return self._annex_b.push(packet, offset, time)

    def finish(self) -> list[Unit]:
        return self._annex_b.finish()


def _split_by_length(
    packet: bytes, length_size: int, offset: int | None, time: float | None
) -> tuple[list[Unit], bool]:
    """The packet's units, and whether their lengths add up to the packet's."""
    units: list[Unit] = []
    end = 0
    while end + length_size < len(packet):
        start = end + length_size
        end = start + int.from_bytes(packet[end:start])
        data = packet[start:end].rstrip(b"\0")
        if end > len(packet):  # before the unit, so that it is charged to that unit's picture
            units.append(InputFault("a NAL unit's length runs past the end of its packet", offset))
        if len(data) > MAX_NAL_BYTES:
            units.append(too_long(offset))
        elif START_CODE in data:  # several units under one length
            splitter = AnnexBSplitter()
            units += splitter.push(START_CODE + data, offset, time) + splitter.finish()
        elif data:
            units.append(NalUnit(data, offset, time))
    return units, end <= len(packet)
