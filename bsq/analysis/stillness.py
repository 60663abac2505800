"""The frozen and blank stretches of a stream, as `parsers/measures/stillness.py` finds them."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..inputs.timing import LONGEST_FRAME_SECONDS, USUAL_RATE
from ..parsers.native.layout import Record
from ..parsers.pictures.results import PictureResult, records_of
from ..parsers.records.still_run import ROUNDING, RUN, STRETCH
from .events import BLANK, FROZEN

CAUSES = {FROZEN: "the picture does not change", BLANK: "the picture is one flat colour"}


class Mark(NamedTuple):
    """The start or the end of a result, on the detector's clock."""

    seconds: float
    result: PictureResult


class Stretch(NamedTuple):
    kind: str  # FROZEN or BLANK
    start: Mark
    end: Mark

    @property
    def seconds(self) -> float:
        return self.end.seconds - self.start.seconds


class StillnessDetector:
    """A stretch is known once it has lasted for two seconds. Only the last `most_kept` are kept."""

    def __init__(self, most_kept: int | None = None) -> None:
        self.now = 0.0  # the seconds of all results so far; without a frame rate, at the usual one
        self.current: Stretch | None = None  # that is still going on
        self._most_kept = most_kept
        self._ended: list[Stretch] = []
        self._runs = np.zeros(1, RUN)
        self._count = 0
        self._marked: dict[
            int, PictureResult
        ] = {}  # by number: those at which a stretch may yet start or end

    def stretches(self) -> list[Stretch]:
        return [*self._ended, *filter(None, [self.current])]

    def extend(self, results: Sequence[PictureResult]) -> list[float]:
        """Returns when each starts."""
        from ..parsers.measures.stillness import find_stretches  # which imports Numba

        seconds = [each.fields / 2 / USUAL_RATE if each.seconds is None else each.seconds for each in results]
        *starts, self.now = accumulate(seconds, initial=self.now)
        ended = np.zeros(len(results), STRETCH)
        count = find_stretches(
            self._runs, records_of(results), np.array(seconds), LONGEST_FRAME_SECONDS, ended
        )
        self._marked |= enumerate(results, self._count)
        self._count += len(results)
        for stretch in ended[:count]:
            self._keep(self._stretch(stretch))
        run = self._runs[0]
        self.current = self._stretch(run["current"]) if run["current"]["is_found"] else None
        marks = (run["current"]["end"], run["blank_since"], run["still"]["since"], run["current"]["start"])
        self._marked = {at: self._marked[at] for mark in marks if (at := int(mark["number"])) in self._marked}
        return starts

    def interrupt(self) -> None:
        """What follows has nothing to do with what came before."""
        self._keep(self.current)
        self.current, self._runs["is_on"], self._runs["current"]["is_found"] = None, 0, 0

    def shares(self, start: float, end: float) -> dict[str, float]:
        """`frozen_share` and `blank_share` between these times, as far as is known by now."""
        covered = dict.fromkeys(CAUSES, 0.0)
        first = bisect_right(self._ended, start, key=lambda stretch: stretch.end.seconds)
        last = bisect_right(self._ended, end, key=lambda stretch: stretch.start.seconds)
        for stretch in filter(None, [*self._ended[first:last], self.current]):
            covered[stretch.kind] += max(min(stretch.end.seconds, end) - max(stretch.start.seconds, start), 0)
        return {
            f"{kind}_share": round(time / (end - start), 6) if time > ROUNDING else 0.0
            for kind, time in covered.items()
        }

    def _keep(self, stretch: Stretch | None) -> None:
        if stretch:
            self._ended.append(stretch)
            del self._ended[: -(self._most_kept or len(self._ended))]

    def _stretch(self, found: Record) -> Stretch:
        _, is_blank, *marks = found.item()
        start, end = (Mark(seconds, self._marked[number]) for seconds, number in marks)
        return Stretch(BLANK if is_blank else FROZEN, start, end)
