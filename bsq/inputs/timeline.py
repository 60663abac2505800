"""Puts a stream's pictures on one media timeline, and finds the time that is missing from it.

A step between two timestamps that is longer than its pictures is one of three things: missing time, a
clock that was reset, or a source that was idle. docs/delivery.md gives the evidence that decides.
"""

import statistics
from collections import deque
from collections.abc import Iterable, Iterator

from ..parsers.framing.nal import Break, BreakKind
from ..parsers.pictures.results import PictureResult, Problem
from ..parsers.pictures.staleness import StalenessTracker
from ..support.text import counted
from .timing import DEEPEST_REORDERING, LONGEST_FRAME_SECONDS, USUAL_RATE

LONGEST_LOSS = 1800.0  # seconds; a longer step is a reset of the clock, unless a playlist states the loss
LONGEST_DOUBTFUL_STEP = 60.0  # the same, where the evidence is weak or there is none

# Their timestamps are readings of a sender's clock. Other containers keep an index, whose times are meant.
_CLOCKED_CONTAINERS = ("mpegts", "mpeg", "hls", "pcap", "rtp", "rtsp", "flv")
_PAUSE_SECONDS, _PAUSE_FRAMES = 0.3, 3  # a shorter delay is jitter, or a variable frame rate
_MOST_HELD = 4 * DEEPEST_REORDERING  # results that wait for the next timestamp
_REMEMBERED_STEPS = 16
_USUAL_SPREAD = 1.6  # steps within this factor of the median are regular; pulldown's differ by 1.5
_SAME_PERIOD = 0.02
_STATED_SLACK = 1.0  # seconds: old playlists round their durations


class MediaTimeline:
    """Gives each result its `start` and `seconds`, and adds results for missing time.

    A picture lasts until the next one, so results come out one timestamp late.
    """

    def __init__(self, container: str = "mpegts", fps: float | None = None) -> None:
        self.jumps = 0  # timestamps that ran backwards, or leapt with no time missing
        self.notices: dict[str, str] = {}  # by topic
        self._is_clocked, self._fps = container in _CLOCKED_CONTAINERS, fps
        self._held: list[PictureResult] = []
        self._stamp: float | None = None  # the latest timestamp
        self._given = 0.0  # seconds that were given out since that timestamp
        self._steps: deque[float] = deque(maxlen=_REMEMBERED_STEPS)  # in seconds a field
        self._now = 0.0
        self._staleness = StalenessTracker()
        self._pictures = self._frames = 0

    def place(self, results: Iterable[PictureResult]) -> Iterator[PictureResult]:
        for result in results:
            stamp = result.time if result.starts_frame else None
            if stamp is not None and stamp != self._stamp:
                yield from self._settle(None if self._stamp is None else stamp - self._stamp, result.is_key)
                self._stamp, self._given = stamp, 0.0
            self._held.append(result)
            # Before the first timestamp only a loss waits, since the timestamp may tell its length.
            if (self._stamp is None and result.arrived) or len(self._held) > _MOST_HELD:
                yield from self._settle(None)

    def finish(self) -> list[PictureResult]:
        """The rest. A timestamp after this is not compared with those before."""
        rest, self._stamp = self._settle(None), None
        return rest

    def _settle(self, step: float | None, before_key: bool = False) -> list[PictureResult]:
        """The held results, which `step` seconds are to be shared among."""
        held, self._held = self._held, []
        holes = [result for result in held if not result.arrived]
        arrived = [result for result in held if result.arrived]
        fields = sum(result.fields for result in arrived)
        room = None if step is None else step - self._given
        if holes or room is None or not 0 < room < _PAUSE_SECONDS:
            room = self._judge(held, holes, fields, room, before_key) if held else None
        if room is not None and fields:
            for result in arrived:
                result.seconds, result.is_timed = room * result.fields / fields, True
            if not holes:
                self._steps.append(room / fields)
        kept = [result for result in held if result.fields or result.problems]
        for result in kept:
            self._give(result)
        return kept

    def _judge(
        self,
        held: list[PictureResult],
        holes: list[PictureResult],
        fields: int,
        room: float | None,
        before_key: bool,
    ) -> float | None:
        """Fills the holes. Returns the time of the pictures that arrived, if the timestamps tell it."""
        period = self._field_period(held[0])
        for result in held:
            result.seconds = self._nominal_seconds(result, period)
        breaks = [each for hole in holes for each in hole.breaks]
        kinds = {each.kind for each in breaks}
        stated = sum(each.seconds for each in breaks)
        if room is not None and (room <= 0 or BreakKind.SPLICE in kinds):
            self.jumps += BreakKind.SPLICE not in kinds
            room = None
        excess = None if room is None or period is None else room - fields * period
        if (
            stated
            and excess is not None
            and not stated / 4 < excess < stated + max(_STATED_SLACK, stated / 2)
        ):
            room = excess = None
        if room is None or excess is None or period is None:
            if stated:
                self._fill(
                    held,
                    holes,
                    max(stated, sum(hole.seconds or 0.0 for hole in holes)),
                    period or 1 / 2 / USUAL_RATE,
                )
            _name_causes(held, breaks)
            return None if stated or (room or 0) > LONGEST_DOUBTFUL_STEP else room
        has_proof = BreakKind.LOSS in kinds or any(hole.fields or hole.problems for hole in holes)
        is_pause = excess >= max(_PAUSE_SECONDS, 2 * _PAUSE_FRAMES * period)
        longest = LONGEST_LOSS if has_proof else LONGEST_DOUBTFUL_STEP
        if excess > longest and not stated and (self._is_clocked or holes):
            self.jumps += 1
            self._tell(
                "reset", f"the timestamps leap by {excess:,.1f} s", "a reset of the clock, not as a loss"
            )
            return None
        is_promised = self._is_clocked and held[0].format.fixed_frame_rate and self._steps
        if is_pause and not holes and is_promised and before_key:
            breaks = [Break(BreakKind.LOSS, "timestamps are skipped, although the frame rate is fixed")]
            holes = [PictureResult(held[-1].format, 0, arrived=False, breaks=breaks)]
            held += holes
        elif is_pause and not has_proof:
            reading = "missing time, since a counter breaks there" if holes else "an idle source"
            self._tell(reading, f"no picture comes for {excess:,.1f} s", reading)
        lost = round(excess / period / held[0].fields) if holes and held[0].fields else 0
        is_steady = self._steps and max(self._steps) < min(self._steps) * (1 + _SAME_PERIOD)
        missing = excess if lost > 0 and (has_proof or is_pause or is_steady) else 0.0
        self.jumps += not missing and room > LONGEST_FRAME_SECONDS
        if holes:
            self._fill(held, holes, missing, period)
        _name_causes(held, breaks)
        return room - missing

    def _fill(
        self, held: list[PictureResult], holes: list[PictureResult], seconds: float, period: float
    ) -> None:
        """The holes last `seconds` together. What the parser has not counted goes to the break."""
        main = next((hole for hole in holes if hole.breaks), holes[0])
        each = 1 if any(result.arrived and result.fields == 1 for result in held) else 2
        fields = max(round(seconds / period / each), seconds > 0) * each
        main.fields += max(fields - sum(hole.fields for hole in holes), 0)
        total = sum(hole.fields for hole in holes)
        for hole in holes:
            hole.seconds = seconds * hole.fields / total if total else 0.0
        signs = [sign for hole in holes for sign in hole.breaks if sign.kind is not BreakKind.SPLICE]
        if seconds and signs:
            sign = max(signs, key=lambda sign: sign.seconds)
            cause = sign.cause
            cause += "" if sign.seconds else f", and with them {counted(fields // each, 'picture')}"
            index = self._pictures + sum(result.arrived for result in held[: held.index(main)])
            if all(problem.cause != cause for problem in main.problems):
                main.problems.insert(
                    0, Problem(picture=index, offset=sign.offset, macroblock=None, cause=cause)
                )

    def _field_period(self, result: PictureResult) -> float | None:
        """The usual seconds of a field."""
        rate = result.format.frame_rate or self._fps
        declared = 1 / 2 / rate if rate else None
        if not self._steps:
            return declared
        middle = statistics.median_low(self._steps)
        usual = statistics.fmean(
            step for step in self._steps if middle / _USUAL_SPREAD < step < middle * _USUAL_SPREAD
        )
        return declared if declared and abs(usual / declared - 1) < _SAME_PERIOD else usual

    def _nominal_seconds(self, result: PictureResult, period: float | None) -> float | None:
        if period is None:
            return None
        return period * (result.fields if self._steps or not result.ticks else result.ticks)

    def _give(self, result: PictureResult) -> None:
        self._given += result.seconds or 0.0
        if self._fps:
            result.seconds = result.fields / 2 / self._fps
        self._staleness.note(result)
        result.frame = self._frames - result.second_field
        result.start = None if result.seconds is None else self._now
        if result.picture and result.start is not None:
            result.picture.time = round(result.start, 6)
        self._now += result.seconds or 0.0
        self._pictures += result.arrived
        self._frames += result.starts_frame

    def _tell(self, topic: str, sign: str, reading: str) -> None:
        notice = f"{sign} at {self._now:,.1f} s; the stream does not tell why, and it is read as {reading}"
        self.notices.setdefault(topic, notice)


def _name_causes(held: list[PictureResult], breaks: list[Break]) -> None:
    """What the container lost explains the missing time, and the damage of the picture before it."""
    losses = [each for each in breaks if each.kind is not BreakKind.SPLICE]
    for result in held if losses else ():
        if result.problems or not result.arrived:
            result.cause = max(losses, key=lambda each: each.seconds).cause
