"""Cuts from a stream the few pictures that lead up to wanted ones, reading headers only.

The parser's own sequencer sorts the units into pictures, so an index here is the analysis's index.
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ..parsers.errors import BitstreamError
from ..parsers.framing import nal
from ..parsers.framing.annexb import START_CODE
from ..parsers.framing.nal import NalUnit, Unframed
from ..parsers.headers import sei
from ..parsers.pictures.coded import CodedPicture
from ..parsers.pictures.sequencer import Sequencer

MOST_BYTES = 256 << 20

# Pictures to decode before the latest entry, if that is no IDR picture: what follows may refer to them.
_RUN_UP = 64  # from a recovery point
_LONG_RUN_UP = 1000  # from a plain I picture, which promises nothing
_MOST_SETS = 512  # of a kind
_PARTITIONS = (nal.PARTITION_B, nal.PARTITION_C)


class Packet(NamedTuple):
    """One coded frame or field as Annex B."""

    number: int  # the picture's index
    poc: int
    data: bytes
    sets: bytes | None  # if reading can start here: the parameter sets that came before
    is_idr: bool
    is_recovery_point: bool
    is_second_field: bool
    exotic_tool: str | None  # one that FFmpeg lacks


class Excerpt(NamedTuple):
    packets: list[Packet]  # the first carries the parameter sets
    wanted: list[int]


def excerpts(units: Iterable[NalUnit | Unframed], wanted: Collection[int]) -> Iterator[Excerpt]:
    """A picture is left out if it lies more than MOST_BYTES after the last place to start from."""
    held: list[Packet] = []
    size, last = 0, max(wanted)
    for packet in _packets(units):
        if packet.number > last and not packet.is_second_field:
            break
        if drop := _needless(held, packet) if size <= MOST_BYTES else len(held):
            if any(each.number in wanted for each in held[:drop]):
                excerpt = _excerpt(held, wanted)
                wanted = set(wanted) - set(excerpt.wanted)
                yield excerpt
            held = held[drop:]
            size = sum(len(each.data) for each in held)
        if held or packet.sets is not None:
            held.append(packet)
            size += len(packet.data)
    if any(each.number in wanted for each in held):
        yield _excerpt(held, wanted)


def _needless(held: list[Packet], packet: Packet) -> int:
    """How many of the held packets no picture from `packet` on depends on."""
    if packet.sets is None:
        return 0
    if packet.is_idr:
        return len(held)
    for place in reversed(range(len(held) - _RUN_UP)):
        entry = held[place]
        if entry.sets is not None and (entry.is_recovery_point or len(held) - place > _LONG_RUN_UP):
            return place
    return 0


def _excerpt(held: list[Packet], wanted: Collection[int]) -> Excerpt:
    places = [place for place, each in enumerate(held) if each.number in wanted]
    end = places[-1] + 1
    end += end < len(held) and held[end].is_second_field
    first = held[0]._replace(data=(held[0].sets or b"") + held[0].data)
    return Excerpt([first, *held[1:end]], [held[place].number for place in places])


def _packets(units: Iterable[NalUnit | Unframed]) -> Iterator[Packet]:
    waiting: deque[tuple[int, NalUnit]] = deque()
    sets = _Sets()
    for picture in _pictures(units, waiting):
        own = {piece.offset or 0 for piece in picture.slices}
        last, is_second = max(own), picture.placement.second_field
        earlier_sets = sets.joined() if picture.is_key and not is_second else None
        data, recovers = bytearray(), False
        while waiting and (waiting[0][0] <= last or waiting[0][1].type in _PARTITIONS):
            ordinal, unit = waiting.popleft()
            sets.note(unit)
            recovers |= _announces_recovery(unit)
            if ordinal in own or unit.type in (nal.SPS, nal.PPS, nal.SEI, *_PARTITIONS):
                data += START_CODE + unit.data
        tool = _exotic_tool(picture)
        yield Packet(
            picture.index,
            min(picture.placement.pocs),
            bytes(data),
            earlier_sets,
            picture.header.idr,
            recovers,
            is_second,
            tool,
        )


def _pictures(
    units: Iterable[NalUnit | Unframed], waiting: deque[tuple[int, NalUnit]]
) -> Iterator[CodedPicture]:
    """Each unit is numbered and put in `waiting`. A slice's `offset` is its unit's number."""
    sequencer = Sequencer()
    for ordinal, unit in enumerate(units):
        if isinstance(unit, NalUnit):
            unit = unit._replace(offset=ordinal)
            waiting.append((ordinal, unit))
        yield from (each for each in sequencer.push(unit) if isinstance(each, CodedPicture))
    yield from (each for each in sequencer.finish() if isinstance(each, CodedPicture))


def _announces_recovery(unit: NalUnit) -> bool:
    with suppress(BitstreamError):
        messages = sei.sei_messages(unit.rbsp()) if unit.type == nal.SEI else ()
        return any(kind == sei.RECOVERY_POINT for kind, _ in messages)
    return False


def _exotic_tool(picture: CodedPicture) -> str | None:
    starts = [piece.header.first_mb for piece in picture.slices]
    tools = {
        "slice groups (FMO)": picture.header.pps.slice_groups is not None,
        "data partitioning": picture.header.slice_id is not None,
        "separate colour planes": any(piece.header.colour_plane for piece in picture.slices),
        "arbitrary slice order": starts != sorted(starts),
    }
    return next((name for name, is_used in tools.items() if is_used), None)


class _Sets:
    """What a decoder keeps from earlier units, in an order that gives the same state when replayed."""

    def __init__(self) -> None:
        self._by_type: dict[int, dict[bytes, None]] = {nal.SPS: {}, nal.PPS: {}, nal.SEI: {}}

    def note(self, unit: NalUnit) -> None:
        kept = self._by_type.get(unit.type)
        # Of the SEI messages only x264's version matters: decoders work around the faults of old ones.
        if kept is None or (unit.type == nal.SEI and not sei.x264_build(unit.data)):
            return
        kept.pop(unit.data, None)
        kept[unit.data] = None
        if len(kept) > _MOST_SETS:
            del kept[next(iter(kept))]

    def joined(self) -> bytes:
        return b"".join(START_CODE + data for kept in self._by_type.values() for data in kept)
