"""One source through the parser. Every command that reads a file goes this way."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing

from .errors import BsqError
from .inputs.source import Source, open_source, source_name
from .order_gaps import OrderGaps
from .parsers.errors import LimitError
from .parsers.pictures.records import Parsed, Problem
from .text import counted

Progress = Callable[[int, float | None], None]  # pictures so far, and the share of the input if known

MOST_PROBLEMS = 100


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Reading:
    """Iterate once over the source's steps; the attributes are complete after that."""

    def __init__(
        self,
        source: Source,
        *,
        stream: int | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        wants_detail: Callable[[int], bool] | None = None,
    ) -> None:
        if threads is not None and threads < 1:
            raise ValueError("threads must be at least 1")
        self.name = source_name(source)
        self.container = ""
        self.pictures = self.skipped_pictures = self.problem_count = 0
        self.problems: list[Problem] = []  # the first of them
        self.notices: list[str] = []
        self._gaps = OrderGaps()
        self._source, self._stream, self._threads = source, stream, threads or available_cores()
        self._progress, self._wants_detail = progress, wants_detail

    def __iter__(self) -> Iterator[Parsed]:
        try:
            yield from self._steps()
        except BsqError as error:
            raise type(error)(f"{self.name}: {error}") from None
        except LimitError as error:
            raise BsqError(f"{self.name}: {error}") from None
        except OSError as error:
            raise BsqError(f"{self.name}: {error.strerror or error}") from error

    def _steps(self) -> Iterator[Parsed]:
        with open_source(self._source, self._stream) as opened:
            # Only now, so that a bad input is refused without waiting for Numba.
            from .parsers.pictures.parser import StreamParser

            self.container = opened.container
            with closing(StreamParser(self._threads, self._wants_detail)) as parser:
                for unit in opened.units:
                    for step in parser.push(unit):
                        yield self._noted(step, opened.share_read())
                for step in parser.finish():
                    yield self._noted(step, opened.share_read())
        sequencer = parser.sequencer
        self.skipped_pictures = sequencer.skipped_pictures
        if not self.pictures:
            raise BsqError(self._why_nothing(sequencer.first_fault))
        self.notices = [
            *filter(None, [opened.notice]),
            *(text for _, text in sorted(sequencer.notices.items())),
        ]
        if not self.problems and (gaps := self._gaps.notice()):
            self.notices.append(gaps)
        if self.skipped_pictures:
            skipped = counted(self.skipped_pictures, "picture")
            self.notices.append(f"skipped {skipped} before the first one that reading can start from")

    def _noted(self, step: Parsed, share: float | None) -> Parsed:
        self._gaps.add(step)
        self.pictures += step.picture is not None
        if step.problems:
            self.problem_count += len(step.problems)
            self.problems += step.problems[: MOST_PROBLEMS - len(self.problems)]
        if self._progress:
            self._progress(self.pictures, share)
        return step

    def _why_nothing(self, first_fault: str | None) -> str:
        if cause := self.problems[0].cause if self.problems else first_fault:
            return f"no picture could be read: {cause}"
        if self.skipped_pictures:
            return "it has no IDR picture, recovery point or I picture to start from"
        return "it holds no H.264 picture"
