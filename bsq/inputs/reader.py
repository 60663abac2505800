"""One source through the parser. Every command that reads a file goes this way."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain
from typing import TYPE_CHECKING

from ..errors import BsqError, UsageError, naming
from ..parsers.errors import LimitError
from ..parsers.framing.nal import Break, InputFault, NalUnit, Unit
from ..parsers.pictures.results import PictureResult, Problem
from ..support.parallel import Progress, available_cores
from ..support.text import counted
from .opened import SourceFacts
from .order_gaps import OrderGaps
from .selection import DEFAULT_SELECTION, Selection
from .source import Source, open_source, source_name
from .timeline import MediaTimeline

if TYPE_CHECKING:
    from ..parsers.pictures.coded import Outline
    from ..parsers.pictures.parser import StreamParser

MOST_PROBLEMS = 100

# The parser takes units in batches, since each call costs about as much as reading a small picture.
_BATCH_UNITS, _BATCH_BYTES = 512, 1 << 20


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
        """A source of unknown length may be live, so its results do not wait for a batch to fill."""
        for results in self.batches(is_prompt=True):
            yield from results

    def batches(self, is_prompt: bool = False) -> Iterator[list[PictureResult]]:
        """The same results, in lists that are not empty."""
        with naming(self.name), open_source(self._source, self._selection) as opened:
            # Only now, so that a bad input is refused without waiting for Numba.
            from ..parsers.pictures.parser import StreamParser

            self.container, self.facts, gaps = opened.container, opened.facts, OrderGaps()
            timeline = MediaTimeline(opened.container, self._fps)
            one_by_one = self._wants_detail or (is_prompt and opened.share_read() is None)
            with closing(StreamParser(self._threads, self._wants_detail)) as parser:
                batches = _batched(opened.units, 1 if one_by_one else _BATCH_UNITS)
                for results in filter(None, _parse(parser, timeline, batches, to_the_end=True)):
                    self._note(results)
                    gaps.extend(results)
                    self.pictures = parser.pictures
                    if self._progress:
                        self._progress(self.pictures, opened.share_read())
                    yield results
            if not self.pictures:
                raise BsqError(parser.why_no_picture())
        self.skipped_pictures = parser.sequencer.skipped_pictures
        notices = [*opened.facts.notices, *(text for _, text in sorted(parser.sequencer.notices.items()))]
        notices += timeline.notices.values()
        self.notices = list(filter(None, [*notices, None if self.problems else gaps.notice()]))
        if self.skipped_pictures:
            skipped = counted(self.skipped_pictures, "picture")
            self.notices.append(f"skipped {skipped} before the first one that reading can start from")

    def _note(self, results: list[PictureResult]) -> None:
        coded = shown = None
        for result in results:
            if result.format is not coded or shown is None:
                coded, shown = result.format, self.facts.shaped(result.format)
            result.format = shown
            if result.problems:
                self.problem_count += len(result.problems)
                self.problems += result.problems[: MOST_PROBLEMS - len(self.problems)]


def parse(
    parser: "StreamParser", timeline: MediaTimeline, units: Iterable[Unit], to_the_end: bool = False
) -> Iterator[PictureResult]:
    """What is finished after these units. After an end, the parser resumes at the next key picture."""
    return chain.from_iterable(_parse(parser, timeline, _batched(units, _BATCH_UNITS), to_the_end))


def _parse(
    parser: "StreamParser", timeline: MediaTimeline, batches: Iterable[list[Unit]], to_the_end: bool
) -> Iterator[list[PictureResult]]:
    try:
        for units in batches:
            yield timeline.place(parser.push(units))
        if to_the_end:
            yield timeline.place(parser.finish()) + timeline.finish()
    except LimitError as error:
        raise BsqError(str(error)) from None


def _batched(units: Iterable[Unit], most: int) -> Iterator[list[Unit]]:
    """What came before an error is given before the error is raised."""
    batch, size = [], 0
    try:
        for unit in units:
            batch.append(unit)
            size += len(unit.data) if type(unit) is NalUnit else _BATCH_BYTES  # a fault may end the reading
            if size >= _BATCH_BYTES or len(batch) == most:
                yield batch
                batch, size = [], 0
    except BsqError:
        yield batch
        raise
    yield batch


def header_pass(units: Iterable[Unit]) -> Iterator["NalUnit | InputFault | Outline"]:
    """Each unit, then the pictures that it completes, as the analysis numbers them.

    In a container units share their offset, so those of an outline have their number there instead.
    """
    from ..parsers.pictures.coded import Batch
    from ..parsers.pictures.sequencer import Sequencer

    sequencer = Sequencer()
    number = -1
    for unit in units:
        if not isinstance(unit, Break):
            number += 1
            yield unit
        with suppress(LimitError):  # which is the analysis's to refuse
            for ready in sequencer.push([unit._replace(offset=number)]):
                yield from ready.outlines() if isinstance(ready, Batch) else ()
    for ready in sequencer.finish():
        yield from ready.outlines() if isinstance(ready, Batch) else ()
