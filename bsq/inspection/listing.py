"""A source's NAL units in order, each slice with the index that its picture has in every other command."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress

from ..errors import BsqError
from ..inputs.source import Source, open_source, source_name
from ..parsers.errors import LimitError
from ..parsers.framing.nal import NalUnit, Unframed
from ..parsers.limits import MAX_PICTURE_BYTES, MAX_SLICES
from ..parsers.pictures.coded import CodedPicture, Loss
from ..parsers.pictures.sequencer import Sequencer
from .units import Unit, UnitReader

# Units wait until their picture is complete. No picture has this many, with its three partitions a slice.
_MOST_WAITING_UNITS = 4 * MAX_SLICES
_MOST_WAITING_BYTES = 2 * MAX_PICTURE_BYTES


class Listing:
    """Iterate once. Only headers are read, so it needs no compiled code and sees no damage in slice data."""

    def __init__(self, source: Source, stream: int | None = None) -> None:
        self.name = source_name(source)
        self.notice: str | None = None
        self._source, self._stream = source, stream
        self._reader = UnitReader()
        self._waiting: deque[Unit] = deque()
        self._released = self._waiting_bytes = 0

    def __iter__(self) -> Iterator[Unit]:
        try:
            with open_source(self._source, self._stream) as opened:
                self.notice = opened.notice
                yield from self._units(opened.units)
        except (BsqError, OSError) as error:
            yield from self._release_all()
            raise BsqError(f"{self.name}: {getattr(error, 'strerror', None) or error}") from None
        if not self._released:
            raise BsqError(f"{self.name}: it holds no NAL unit")

    def _units(self, sources: Iterable[NalUnit | Unframed]) -> Iterator[Unit]:
        sequencer = Sequencer()
        for number, source in enumerate(sources):
            unit = self._reader.read(source)
            self._waiting.append(unit)
            self._waiting_bytes += unit.size or 0
            # In a container units share their offset, so the sequencer is given their numbers instead.
            with suppress(LimitError):  # the unit has that as its error
                yield from self._release_pictures(sequencer.push(source._replace(offset=number)))
            if len(self._waiting) > _MOST_WAITING_UNITS or self._waiting_bytes > _MOST_WAITING_BYTES:
                yield from self._release_all()
        yield from self._release_pictures(sequencer.finish())
        yield from self._release_all()

    def _release_pictures(self, complete: Iterable[CodedPicture | Loss]) -> Iterator[Unit]:
        for coded in (each for each in complete if isinstance(each, CodedPicture)):
            for piece in coded.slices:
                assert piece.offset is not None
                if (place := piece.offset - self._released) >= 0:
                    self._waiting[place].picture = coded.index
                    yield from self._release(place + 1)

    def _release_all(self) -> Iterator[Unit]:
        self._reader.settle_sei()
        return self._release(len(self._waiting))

    def _release(self, count: int) -> Iterator[Unit]:
        for _ in range(count):
            unit = self._waiting.popleft()
            self._released += 1
            self._waiting_bytes -= unit.size or 0
            yield unit
