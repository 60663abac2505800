"""What all feeds have in common."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from ...errors import BsqError
from ...inputs.adaptive.segments import SegmentFate
from ...inputs.opened import SourceFacts
from ...inputs.selection import Selection
from ...parsers.framing.nal import Unit


class Delivery(Enum):
    """How a feed's pictures relate to the clock."""

    STEADY = auto()  # as they are made
    SEGMENTS = auto()  # many at once, then none for as long as they last
    PIPE = auto()  # as they are made, or as fast as they are read
    RECORDING = auto()  # as fast as they are read, so the probe sets the pace


@dataclass(frozen=True)
class Opened:
    delivery: Delivery


@dataclass(frozen=True)
class Notice:
    text: str


@dataclass(frozen=True)
class Discontinuity:
    """What follows does not continue what came before, and the stream is not to blame."""

    cuts_picture: bool = False  # the last one before it may be incomplete
    overload: bool = False


@dataclass(frozen=True)
class OtherVideo:
    """Bytes of a video that is not H.264."""

    codec: str
    size: int  # 0 for a segment that is missing
    arrival: float
    seconds: float | None = None  # for how long they play, if a manifest tells
    gaps: int = 0  # in the packets that carried them


Piece = Unit | Opened | Notice | Discontinuity | OtherVideo


class LoginError(BsqError):
    """The server does not take the user and password."""


class Feed(ABC):
    reconnects = True

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self.facts = SourceFacts()  # of the latest connection
        self.arrival: float | None = None  # of the latest piece, if that is known better than by the clock
        self.jitter: float | None = None  # of a transport stream's datagrams, in seconds
        self.on_connection_end: Callable[[], None] = lambda: None  # before its facts are dropped
        self.on_fate: Callable[[SegmentFate], None] = lambda fate: None  # of each HLS or DASH segment
        self.is_scout = False  # if it finds several videos, each gets a channel in place of its own
        self._told = 0  # of its notices

    def start_over(self) -> tuple[Selection, SourceFacts]:
        """For a new connection, which keeps to the programme and the rendition that the last one chose."""
        if self.selection.stream is None:
            program, rendition, reader = self.facts.program, self.facts.rendition, self.facts.transport
            if reader and reader.track and len(reader.demuxer.tables.programs) > 1:  # others may have joined
                program = reader.track.program
            self.selection = replace(
                self.selection,
                program=self.selection.program if program is None else program,
                rendition=rendition or self.selection.rendition,
            )
        self.on_connection_end()
        self.facts, self._told = SourceFacts(), 0
        return self.selection, self.facts

    def with_notices(self, units: Iterable[Unit | OtherVideo | None]) -> Iterator[Piece | None]:
        for unit in units:
            while self._told < len(self.facts.notices):
                self._told += 1
                if not (self.is_scout and len(self.facts.choices) > 1):
                    yield Notice(self.facts.notices[self._told - 1])
            yield unit

    @abstractmethod
    def connect(self) -> Iterator[Piece]:
        """`Opened`, then the pieces of one connection. Raises BsqError or OSError, free of secrets."""

    def hold(self) -> None:  # noqa: B027 - most feeds keep nothing between connections
        """Keeps open what it shares with a channel that is about to stop."""

    def close(self) -> None:  # noqa: B027 - most feeds keep nothing between connections
        """Lets go of what outlives a connection. `connect` may follow."""

    def interrupt(self) -> None:  # noqa: B027 - most feeds watch the channel's stop by themselves
        """Is told of the channel's stop, from another thread."""

    def why_silent(self) -> str | None:
        """If it knows, although its connection has not failed."""
        return None


def until_set(stopping: threading.Event, pieces: Iterable[Piece | None]) -> Iterator[Piece]:
    for piece in pieces:
        if stopping.is_set():
            yield Discontinuity(cuts_picture=True)
            return
        if piece is not None:
            yield piece
