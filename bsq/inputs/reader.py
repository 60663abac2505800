"""One source through the parser. Every command that reads a file goes this way."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from ..errors import BsqError, UsageError, naming
from ..parsers.errors import LimitError
from ..parsers.framing.nal import Break, InputFault, NalUnit, Unit
from ..parsers.pictures.coded import CodedPicture
from ..parsers.pictures.results import PictureResult, Problem
from ..parsers.pictures.sequencer import Sequencer
from ..support.parallel import Progress, available_cores
from ..support.text import counted
from .opened import SourceFacts
from .order_gaps import OrderGaps
from .selection import DEFAULT_SELECTION, Selection
from .source import Source, open_source, source_name
from .timeline import MediaTimeline

if TYPE_CHECKING:
    from ..parsers.pictures.parser import StreamParser

MOST_PROBLEMS = 100


class StreamReader:
    """Iterate once over the results of the source's pictures; the attributes are complete after that."""

    def __init__(
        self,
        source: Source,
        *,
        selection: Selection = DEFAULT_SELECTION,
        fps: float | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        wants_detail: Callable[[int], bool] | None = None,
    ) -> None:
        if threads is not None and threads < 1:
            raise UsageError("threads must be at least 1")
        self.name = source_name(source)
        self.container, self.facts = "", SourceFacts()
        self.pictures = self.skipped_pictures = self.problem_count = 0
        self.problems: list[Problem] = []  # the first of them
        self.notices: list[str] = []
        self._source, self._selection, self._threads = source, selection, threads or available_cores()
        self._progress, self._wants_detail, self._fps = progress, wants_detail, fps

    def __iter__(self) -> Iterator[PictureResult]:
        with naming(self.name), open_source(self._source, self._selection) as opened:
            # Only now, so that a bad input is refused without waiting for Numba.
            from ..parsers.pictures.parser import StreamParser

            self.container, self.facts, gaps = opened.container, opened.facts, OrderGaps()
            timeline = MediaTimeline(opened.container, self._fps)
            with closing(StreamParser(self._threads, self._wants_detail)) as parser:
                for result in parse(parser, timeline, opened.units, to_the_end=True):
                    result.format = opened.facts.shaped(result.format)
                    gaps.add(result)
                    self.pictures = parser.pictures
                    self.problem_count += len(result.problems)
                    self.problems += result.problems[: MOST_PROBLEMS - len(self.problems)]
                    if self._progress:
                        self._progress(self.pictures, opened.share_read())
                    yield result
            if not self.pictures:
                raise BsqError(parser.why_no_picture())
        self.skipped_pictures = parser.sequencer.skipped_pictures
        notices = [*opened.facts.notices, *(text for _, text in sorted(parser.sequencer.notices.items()))]
        notices += timeline.notices.values()
        self.notices = list(filter(None, [*notices, None if self.problems else gaps.notice()]))
        if self.skipped_pictures:
            skipped = counted(self.skipped_pictures, "picture")
            self.notices.append(f"skipped {skipped} before the first one that reading can start from")


def parse(
    parser: "StreamParser", timeline: MediaTimeline, units: Iterable[Unit], to_the_end: bool = False
) -> Iterator[PictureResult]:
    """What is finished after these units. After an end, the parser resumes at the next key picture."""
    try:
        for unit in units:
            if results := parser.push(unit):
                yield from timeline.place(results)
        if to_the_end:
            yield from timeline.place(parser.finish())
            yield from timeline.finish()
    except LimitError as error:
        raise BsqError(str(error)) from None


def header_pass(units: Iterable[Unit]) -> Iterator[NalUnit | InputFault | CodedPicture]:
    """Each unit, then the pictures that it completes, as the analysis numbers them. Nothing is compiled.

    In a container units share their offset, so a slice's `offset` is the number of its unit instead.
    """
    sequencer = Sequencer()
    number = -1
    for unit in units:
        if not isinstance(unit, Break):
            number += 1
            yield unit
        with suppress(LimitError):  # which is the analysis's to refuse
            ready = sequencer.push(unit._replace(offset=number))
            yield from (each for each in ready if isinstance(each, CodedPicture))
    yield from (each for each in sequencer.finish() if isinstance(each, CodedPicture))
