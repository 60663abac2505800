"""Frozen and blank stretches, found picture by picture. docs/viewer.md has the method."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ..inputs.timing import LONGEST_FRAME_SECONDS, USUAL_RATE
from ..parsers.pictures.results import PictureResult
from .events import BLANK, FROZEN

if TYPE_CHECKING:
    from ..parsers.measures.changes import Changes

SHORTEST_SECONDS = 2.0
CAUSES = {FROZEN: "the picture does not change", BLANK: "the picture is one flat colour"}

_ROUNDING = 0.002  # seconds
_LONGEST_LOSS_SECONDS = 0.5  # that a stretch lasts through
# Shares of the picture's macroblocks.
_STRAY_CHANGES = 0.008  # that a still picture may have at once, and again every two seconds
_LOGO, _LOGO_IN_SMALL_PICTURE = 0.05, 0.1
_CUT_AT_KEY_PICTURE, _CUT_ELSEWHERE = 0.05, 0.25
# Small pictures are allowed these many macroblocks.
_STRAY_MBS, _LOGO_MBS = 2, 8
_DRIFT_WEIGHT = 0.05  # an encoder also gives flat areas of a still picture a vector
_SHAPE_WEIGHT = 0.4  # noise around a logo passes for a shape now and then
# It takes this much more to end a stretch than to prevent one, so that one fault is one event.
_STILL_HYSTERESIS, _FLAT_HYSTERESIS = 4, 2
_MEMORY_SECONDS = 1.0
_LIVELY = 0.05  # the changed area in that time, after which a stop is allowed _STRAY_CHANGES
_LEAST_TOLERANCE = 0.25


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


@dataclass(slots=True)
class _Calm:
    """A leaky bucket of changed area, which has not run over `since` then."""

    since: Mark
    tolerance: float = 1.0  # until it is long
    level: float = 0.0
    is_seen: bool = False  # at a low frame rate, seconds may pass before the next picture is examined

    def overflows(self, changed: float, mbs: int, passed: float, now: Mark) -> bool:
        tolerance = _STILL_HYSTERESIS if _is_long(self.since, now) else self.tolerance
        leak = tolerance * _STRAY_CHANGES * passed / SHORTEST_SECONDS
        self.level = max(self.level - leak, 0.0) + changed / mbs
        return self.level > tolerance * max(_STRAY_CHANGES, _STRAY_MBS / mbs)


class _Run:
    """Pictures of one size that follow each other without a gap."""

    def __init__(self, start: Mark) -> None:
        self.end = self._examined = start
        self._still = _Calm(start, _LEAST_TOLERANCE)
        self._steady = _Calm(start)  # in all but noise
        self._liveliness = 0.0  # the changed area of the last second or so, in pictures
        self._blank_since: Mark | None = None
        self._last_intra: Mark | None = None

    @property
    def stretch(self) -> Stretch | None:
        kind, start = (BLANK, self._blank_since) if self._blank_since else (FROZEN, self._still.since)
        is_known = self._blank_since or self._still.is_seen
        return Stretch(kind, start, self.end) if is_known and _is_long(start, self.end) else None

    def examine(self, changes: "Changes", is_intra: bool, now: Mark) -> Stretch | None:
        """Returns the stretch that this picture ends."""
        mbs, passed = changes.mbs, now.seconds - self._examined.seconds
        after_intra = self._last_intra is self._examined
        # What an intra picture is held against is sure only if nothing has moved since the last one.
        has_intra = self._last_intra is not None and self._last_intra.seconds >= self._still.since.seconds
        self._examined, self._last_intra = now, now if is_intra else self._last_intra
        logo = max(_LOGO * mbs, min(_LOGO_MBS, _LOGO_IN_SMALL_PICTURE * mbs))
        is_flat = changes.textured <= logo and not changes.has_stripes
        # Without inter pictures, only a picture that is coded exactly as before is known to be the same.
        recoded = changes.intra_different if is_intra and after_intra else 0
        changed = changes.changed + _DRIFT_WEIGHT * changes.drifted + recoded
        self._liveliness = self._liveliness * math.exp(-passed / _MEMORY_SECONDS) + changed / mbs
        moves = self._still.overflows(changed, mbs, passed, now) or (
            has_intra and changes.intra_unlike > _CUT_AT_KEY_PICTURE * mbs
            if is_intra
            else not after_intra and changes.intra_unlike > _CUT_ELSEWHERE * mbs
        )
        if self._blank_since:
            # Noise that is coded here and there passes for texture, until the next intra picture.
            scenery = changes.textured if is_intra else changes.shaped
            shapes = changes.changed_above_noise + (
                changes.intra_unlike if after_intra or not is_intra else 0
            )
            has_scenery = scenery > _FLAT_HYSTERESIS * logo or changes.has_stripes
            if has_scenery or self._steady.overflows(_SHAPE_WEIGHT * shapes, mbs, passed, now):
                return self._restart(now, blank_since=now if is_flat else None)
        elif is_flat:
            # A blank that was predicted from the scene before it shows as flat only at an intra picture.
            was_blank = not (moves or has_intra or _is_long(self._still.since, now))
            return self._restart(now, blank_since=self._still.since if was_blank else now)
        elif moves:
            return self._restart(now, blank_since=None)
        self._still.is_seen |= not is_intra or after_intra
        return None

    def _restart(self, now: Mark, blank_since: Mark | None) -> Stretch | None:
        ended = self.stretch
        # A lively scene that stops dead has frozen. One that hardly moved must come to a fuller stop.
        tolerance = min(max(self._liveliness / _LIVELY, _LEAST_TOLERANCE), _STILL_HYSTERESIS)
        self._still, self._steady, self._blank_since = _Calm(now, tolerance), _Calm(now), blank_since
        return ended


class StillnessDetector:
    """A stretch is known once it has lasted SHORTEST_SECONDS. Only the last `most_kept` are kept."""

    def __init__(self, most_kept: int | None = None) -> None:
        self.now = 0.0  # the seconds of all results so far; without a frame rate, at the usual one
        self._most_kept = most_kept
        self._ended: list[Stretch] = []
        self._run: _Run | None = None

    @property
    def current(self) -> Stretch | None:
        """The stretch that is still going on, if there is one."""
        return self._run.stretch if self._run else None

    def stretches(self) -> list[Stretch]:
        return [*self._ended, *filter(None, [self.current])]

    def add(self, result: PictureResult) -> None:
        seconds = result.fields / 2 / USUAL_RATE if result.seconds is None else result.seconds
        start, self.now = self.now, self.now + seconds
        run, picture = self._run, result.picture
        if picture is None or seconds >= LONGEST_FRAME_SECONDS:  # lost, or the source is idle
            if run and self.now - run.end.seconds > _LONGEST_LOSS_SECONDS:
                self.interrupt()
            return
        if run is None or result.format.size != run.end.result.format.size:
            self.interrupt()
            run = self._run = _Run(Mark(start, result))
        if result.changes:
            self._keep(run.examine(result.changes, picture.type == "I", Mark(start, result)))
        run.end = Mark(self.now, result)

    def interrupt(self) -> None:
        """What follows has nothing to do with what came before."""
        self._keep(self.current)
        self._run = None

    def shares(self, start: float, end: float) -> dict[str, float]:
        """`frozen_share` and `blank_share` between these times, as far as is known by now."""
        covered = dict.fromkeys(CAUSES, 0.0)
        first = bisect_right(self._ended, start, key=lambda stretch: stretch.end.seconds)
        last = bisect_right(self._ended, end, key=lambda stretch: stretch.start.seconds)
        for stretch in filter(None, [*self._ended[first:last], self.current]):
            covered[stretch.kind] += max(min(stretch.end.seconds, end) - max(stretch.start.seconds, start), 0)
        return {
            f"{kind}_share": round(time / (end - start), 6) if time > _ROUNDING else 0.0
            for kind, time in covered.items()
        }

    def _keep(self, stretch: Stretch | None) -> None:
        if stretch:
            self._ended.append(stretch)
            del self._ended[: -(self._most_kept or len(self._ended))]


def _is_long(start: Mark, end: Mark) -> bool:
    return end.seconds - start.seconds >= SHORTEST_SECONDS - _ROUNDING
