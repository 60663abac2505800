"""Frozen and blank stretches, found picture by picture in constant memory. docs/viewer.md has the method."""

from collections import deque
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..parsers.pictures.results import PictureResult

if TYPE_CHECKING:
    from ..parsers.measures.changes import Changes

Kind = Literal["frozen", "blank"]

SHORTEST_SECONDS = 2.0
CAUSES: dict[Kind, str] = {"frozen": "the picture does not change", "blank": "the picture is one flat colour"}

_ROUNDING = 1e-6
_LONGEST_LOSS_SECONDS = 0.5  # that a stretch lasts through
# Shares of the picture's macroblocks.
_STRAY_CHANGES = 0.008  # at once, and every two seconds
_LOGO = 0.05
_CUT_AT_KEY_PICTURE, _CUT_ELSEWHERE = 0.05, 0.25
# Small pictures get these many macroblocks at least.
_STRAY_MBS, _LOGO_MBS = 2, 8
_DRIFT_WEIGHT = 0.05  # an encoder also gives flat areas of a still picture a vector
_SHAPE_WEIGHT = 0.4  # noise around a logo passes for a shape now and then
# It takes this much more to end a stretch than to prevent one, so that one fault is one event.
_STILL_HYSTERESIS, _FLAT_HYSTERESIS = 4, 2


class Position(NamedTuple):
    """From the first picture that the detector was given."""

    fields: int
    seconds: float


class Stretch(NamedTuple):
    kind: Kind
    start: Position
    end: Position

    @property
    def seconds(self) -> float:
        return self.end.seconds - self.start.seconds


@dataclass(slots=True)
class _Calm:
    """A leaky bucket of changed area. `since` is when it last ran over."""

    since: Position
    level: float = 0.0

    def overflows(self, changed: float, mbs: int, seconds: float, now: Position) -> bool:
        tolerance = _STILL_HYSTERESIS if _is_long(self.since, now) else 1
        leak = tolerance * _STRAY_CHANGES * seconds / SHORTEST_SECONDS
        self.level = max(self.level - leak, 0.0) + changed / mbs
        return self.level > tolerance * max(_STRAY_CHANGES, _STRAY_MBS / mbs)


class StillnessDetector:
    """A stretch is known once it has lasted SHORTEST_SECONDS. Only the latest `most_kept` are kept."""

    def __init__(self, most_kept: int | None = None) -> None:
        self.now = Position(0, 0.0)
        self._ended: deque[Stretch] = deque(maxlen=most_kept)
        self._size = (0, 0)
        self._examined = self._last_read = self.now
        self._last_key: Position | None = None
        self._after_key = False
        self._still, self._steady = _Calm(self.now), _Calm(self.now)  # in all; in all but noise
        self._blank_since: Position | None = None

    @property
    def current(self) -> Stretch | None:
        """The stretch that lasts until now, if there is one."""
        return self._until(self._last_read) if self._last_read.seconds >= self._loss_horizon else None

    def stretches(self) -> list[Stretch]:
        last = self._until(self._last_read)
        return [*self._ended, last] if last else list(self._ended)

    def add(self, result: PictureResult, seconds: float) -> None:
        """`seconds` is how long the result lasts."""
        if result.picture:
            if result.format.size != self._size or self._last_read.seconds < self._loss_horizon:
                self._size = result.format.size
                self.interrupt()
            if result.changes:
                self._examine(result.changes, result.picture.type == "I")
        self.now = Position(self.now.fields + result.fields, self.now.seconds + seconds)
        if result.picture:
            self._last_read = self.now

    def interrupt(self) -> None:
        """What follows has nothing to do with what came before."""
        self._end()
        self._blank_since = self._last_key = None
        self._after_key = False

    @property
    def _loss_horizon(self) -> float:
        return self.now.seconds - _LONGEST_LOSS_SECONDS

    def _until(self, end: Position) -> Stretch | None:
        start = self._blank_since or self._still.since
        return (
            Stretch("blank" if self._blank_since else "frozen", start, end) if _is_long(start, end) else None
        )

    def _end(self) -> None:
        if stretch := self._until(self._last_read):
            self._ended.append(stretch)
        self._still, self._steady = _Calm(self.now), _Calm(self.now)

    def _examine(self, changes: "Changes", is_intra: bool) -> None:
        now, mbs = self.now, changes.mbs
        seconds, self._examined = now.seconds - self._examined.seconds, now
        logo = max(_LOGO * mbs, min(_LOGO_MBS, _FLAT_HYSTERESIS * _LOGO * mbs))
        is_flat = changes.textured <= logo and not changes.has_stripes
        is_cut = self._is_cut(changes, is_intra)
        # Without inter pictures, only a picture that is coded exactly as before is known to be the same.
        recoded = changes.intra_different if is_intra and self._after_key else 0
        changed = changes.changed + _DRIFT_WEIGHT * changes.drifted + recoded
        moves = self._still.overflows(changed, mbs, seconds, now) or is_cut
        if self._blank_since:
            # Noise that is coded here and there passes for texture, until the next key picture.
            scenery = changes.textured if is_intra else changes.shaped
            has_scenery = scenery > _FLAT_HYSTERESIS * logo or changes.has_stripes
            shapes = changes.changed_above_noise + (
                0 if is_intra and not self._after_key else changes.intra_unlike
            )
            if has_scenery or self._steady.overflows(_SHAPE_WEIGHT * shapes, mbs, seconds, now):
                self._end()
                self._blank_since = now if is_flat else None
        elif is_flat:
            # A blank that was predicted from the scene before it shows as flat only at the next key picture.
            was_blank = not moves and not _is_long(self._still.since, now) and not self._has_key_picture
            start = self._still.since if was_blank else now
            self._end()
            self._blank_since = start
        elif moves:
            self._end()
        if is_intra:
            self._last_key = now
        self._after_key = is_intra

    @property
    def _has_key_picture(self) -> bool:
        return self._last_key is not None and self._last_key >= self._still.since

    def _is_cut(self, changes: "Changes", is_intra: bool) -> bool:
        """The texture that a key picture is held against is sure only if nothing moved since the last."""
        if is_intra:
            return self._has_key_picture and changes.intra_unlike > _CUT_AT_KEY_PICTURE * changes.mbs
        return not self._after_key and changes.intra_unlike > _CUT_ELSEWHERE * changes.mbs


def _is_long(start: Position, end: Position) -> bool:
    return end.seconds - start.seconds >= SHORTEST_SECONDS - _ROUNDING


def shares(stretches: list[Stretch], first_field: int, fields: int) -> dict[str, float]:
    """A window's `frozen_share` and `blank_share`."""
    covered = dict.fromkeys(CAUSES, 0)
    for kind, start, end in stretches:
        covered[kind] += max(min(end.fields, first_field + fields) - max(start.fields, first_field), 0)
    return {f"{kind}_share": count / fields if fields else 0.0 for kind, count in covered.items()}
