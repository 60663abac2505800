"""The byte stream format of Annex B, split as it arrives."""

from ..limits import MAX_NAL_BYTES
from .nal import InputFault, NalUnit, Unit

START_CODE = b"\0\0\1"


class AnnexBSplitter:
    """Gives the same units however the bytes are cut into chunks."""

    def __init__(self) -> None:
        self._buffer = bytearray()  # since the last start code
        self._offset = 0  # of the buffer's first byte
        self._in_unit = False
        self._origin: tuple[int | None, float | None, float | None] = (None, None, None)

    def push(
        self, chunk: bytes, offset: int | None = None, time: float | None = None, pts: float | None = None
    ) -> list[Unit]:
        """The units that this chunk completes. A container's packet brings its offset and times."""
        units: list[Unit] = []
        buffer = self._buffer
        search_from = max(len(buffer) - 2, 0)
        buffer += chunk
        start = 0
        while (found := buffer.find(START_CODE, search_from)) >= 0:
            units += self._unit(start, found)
            start = search_from = found + len(START_CODE)
            self._in_unit, self._origin = True, (offset, time, pts)
        if len(buffer) - start > MAX_NAL_BYTES + 2 or not self._in_unit:
            units += self._unit(start, len(buffer))
            start, self._in_unit = max(start, len(buffer) - 2), False
        del buffer[:start]
        self._offset += start
        return units

    def finish(self) -> list[Unit]:
        """The last unit, which no start code ends."""
        units = self._unit(0, len(self._buffer))
        self._offset += len(self._buffer)
        self._buffer.clear()
        self._in_unit = False
        return units

    def _unit(self, start: int, end: int) -> list[Unit]:
        if not self._in_unit:
            return []
        offset, time, pts = self._origin
        if offset is None:
            offset = self._offset + start
        data = bytes(memoryview(self._buffer)[start:end]).rstrip(b"\0")
        if len(data) > MAX_NAL_BYTES:
            return [too_long(offset)]
        return [NalUnit(data, offset, time, pts)] if data else []


def too_long(offset: int | None) -> InputFault:
    return InputFault(
        f"a NAL unit is longer than the limit of {MAX_NAL_BYTES >> 20} MiB", offset, over_limit=True
    )
