"""Encodes of one video as a bitrate ladder: its upper hull, and the rungs that another beats."""

import re
from collections import defaultdict
from dataclasses import dataclass
from statistics import median_high
from typing import NamedTuple

from ..analysis.result import Result

MOST_RUNGS = 60

_LENGTH_TOLERANCE = 0.1  # of the usual length
_FEWEST_RUNGS_OF_A_NAME = 3
# Encoders miss one target by a few per cent. A rung that much larger wins only by a clear gain.
_SAME_BITRATE, _CLEAR_GAIN = 1.03, 1.0
_SAME_FRAME_RATE = 0.99
_WORD = re.compile(r"[^\W_]+")
_SETTING = re.compile(r"\d+x\d+|\d+([pi]\d*|k|m|[km]bps|[km]bit|fps)?|(crf|qp|q)\d+")


class Encode(NamedTuple):
    number: int  # of its row in the page's table
    name: str
    kbit_per_second: float
    score: float
    size: tuple[int, int]
    frame_rate: float
    seconds: float
    is_damaged: bool
    program: int | None

    @classmethod
    def of(cls, number: int, result: Result) -> "Encode":
        """From a result that has a bitrate."""
        summary = result["summary"]
        return cls(
            number=number,
            name=result["input"],
            kbit_per_second=summary["kbit_per_second"],
            score=summary["score"],
            size=(summary["width"], summary["height"]),
            frame_rate=summary["frame_rate"],
            seconds=summary["seconds"],
            is_damaged=bool(result["problem_count"] or summary["missing_seconds"]),
            program=result["stream"]["program"],
        )

    def beats(self, other: "Encode") -> bool:
        """The score does not see the frame rate, so a lower one never wins."""
        gain, cost = self.score - other.score, self.kbit_per_second / other.kbit_per_second
        is_better = (gain >= 0 and cost < 1) or (gain > 0 and cost <= 1)
        is_clearly_better = gain >= _CLEAR_GAIN and cost <= _SAME_BITRATE
        return (is_better or is_clearly_better) and self.frame_rate >= _SAME_FRAME_RATE * other.frame_rate


@dataclass(frozen=True)
class Ladder:
    rungs: list[Encode]  # by bitrate
    compares_sizes: bool  # only scores for one display do

    def lines(self) -> dict[tuple[int, int], list[Encode]]:
        """The rungs of each size."""
        lines = defaultdict(list)
        for rung in self.rungs:
            lines[rung.size].append(rung)
        return lines

    def beaten(self) -> dict[Encode, Encode]:
        """Each rung that others beat, with the best of them."""
        winners = {}
        for rung in self.rungs:
            rivals = (other for other in self.rungs if self.compares_sizes or other.size == rung.size)
            if better := [other for other in rivals if other.beats(rung)]:
                winners[rung] = max(better, key=lambda other: other.score)
        return winners

    def hull(self) -> list[Encode]:
        """The corners of the upper convex hull of score over linear bitrate, up to the highest score."""
        corners: list[Encode] = []
        for rung in self.rungs if self.compares_sizes else ():
            if corners and rung.score <= corners[-1].score:
                continue
            while corners[1:] and _slope(corners[-2], corners[-1]) < _slope(corners[-1], rung):
                corners.pop()
            corners.append(rung)
        return corners


def _slope(lower: Encode, higher: Encode) -> float:
    return (higher.score - lower.score) / (higher.kbit_per_second - lower.kbit_per_second)


def find_ladders(encodes: list[Encode], has_display: bool) -> list[Ladder]:
    """Nothing in a stream names its video, so undamaged inputs count as one if most have one length.

    Names that differ in more than settings, such as park_400k and sea_400k, can split them into several.
    """
    if len({encode.program for encode in encodes} - {None}) > 1:  # the channels of a multiplex
        return []
    by_name = defaultdict(list)
    for encode in encodes:
        words = _WORD.findall(encode.name.lower())
        by_name[tuple(word for word in words if not _SETTING.fullmatch(word))].append(encode)
    is_split = all(len(group) >= _FEWEST_RUNGS_OF_A_NAME for group in by_name.values())
    groups = (_of_one_length(group) for group in (by_name.values() if is_split else [encodes]))
    return [
        Ladder(
            rungs=sorted(rungs, key=lambda rung: (rung.kbit_per_second, -rung.score)),
            compares_sizes=has_display or len({rung.size for rung in rungs}) == 1,
        )
        for rungs in groups
        if 1 < len(rungs) <= MOST_RUNGS
    ]


def _of_one_length(encodes: list[Encode]) -> list[Encode]:
    sound = [encode for encode in encodes if not encode.is_damaged]
    usual = median_high([encode.seconds for encode in sound] or [0])
    alike = [encode for encode in sound if abs(encode.seconds - usual) <= _LENGTH_TOLERANCE * usual]
    return alike if 2 * len(alike) > len(sound) else []
