"""A stream's figures second by second, gathered while the analysis reads it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..features import BLOCK_FIELDS
from ..figures import Judge
from ..parsers.pictures.records import Parsed, Picture
from ..windows import Totals

Values = NDArray[np.float64]

MOST_MOMENTS = 6
MOST_PICTURES = 600  # that a chart can show one by one

_MOST_DAMAGE_SPANS = 500
_MOMENT_DISTANCE = 1 / 20  # of the stream, so that one bad scene does not take every place


class Moment(NamedTuple):
    """A stretch with a low score, and the picture that stands for it."""

    picture: Picture
    position: float
    score: float


class Dot(NamedTuple):
    """One picture of a short stream."""

    position: float
    type: str
    slice_bytes: int
    qp: float


@dataclass(frozen=True)
class Timeline:
    """An entry a point, NaN where there is no figure. Positions count from the first picture read."""

    is_timed: bool  # positions are seconds and bitrates kbit/s; otherwise frames and kbit a frame
    frames_per_point: int
    edges: Values  # one more than there are points
    score: Values
    lowest_score: Values  # of the stretches that a point merges
    vqm: Values
    bitrate: Values
    qp: Values
    shares: Values  # [point, strength], in per cent
    damaged_share: Values
    damage: list[tuple[float, float]]  # from, to
    moments: list[Moment]  # the worst first
    dots: list[Dot]  # empty for a long stream

    @property
    def is_merged(self) -> bool:
        return self.frames_per_point > BLOCK_FIELDS // 2


class _Stretch(NamedTuple):
    fields: float
    seconds: float
    score: float
    vqm: float
    read_fields: float
    bits: float
    mbs: float
    qp_sum: float
    damaged_fields: float


class Recorder:
    """Cuts stretches where the score cuts its blocks, so that their mean is the stream's score."""

    def __init__(self, judge: Judge) -> None:
        self._judge = judge
        self._stretches: list[_Stretch] = []
        self._strengths: list[list[int]] = []
        self._samples: list[tuple[int, Picture] | None] = []
        self._damage: list[tuple[int, int]] = []
        self._pictures: list[tuple[int, Picture]] = []
        self._fields = 0

    def watch(self, steps: Iterable[Parsed]) -> Iterator[Parsed]:
        """Passes the steps on unchanged."""
        previous: list[tuple[int, Parsed]] = []  # held back, since a short rest joins it
        current: list[tuple[int, Parsed]] = []
        has_picture = False
        for step in steps:
            if has_picture and self._is_full(current, 1) and step.arrived and not step.second_field:
                self._close(previous)
                previous, current, has_picture = current, [], False
            current.append((self._fields, step))
            has_picture |= step.picture is not None
            self._note(step)
            yield step
        if has_picture and self._is_full(current, 0.5):
            self._close(previous)
            previous = []
        self._close(previous + current)

    def timeline(self, most_points: int) -> Timeline:
        """Neighbouring stretches are merged until there are few enough."""
        each = _Stretch(*np.array(self._stretches).T)
        merged = math.ceil(len(self._stretches) / most_points)
        starts = np.arange(0, len(self._stretches), merged)

        def ratio(part: object, whole: object) -> Values:
            with np.errstate(invalid="ignore"):
                return np.divide(*(np.add.reduceat(np.asarray(it, float), starts) for it in (part, whole)))

        is_timed = not np.isnan(each.seconds).any()
        lengths = each.seconds if is_timed else np.divide(each.fields, 2)
        edges, field_edges = np.r_[0, np.cumsum(lengths)], np.r_[0, np.cumsum(each.fields)]

        def position(fields: int) -> float:
            return float(np.interp(fields, field_edges, edges))

        strengths = np.array(self._strengths)
        return Timeline(
            is_timed,
            frames_per_point=merged * BLOCK_FIELDS // 2,
            edges=np.r_[edges[starts], edges[-1]],
            score=ratio(each.score * each.fields, each.fields),
            lowest_score=np.fmin.reduceat(each.score, starts),
            vqm=ratio(np.nan_to_num(each.vqm) * each.fields, ~np.isnan(each.vqm) * each.fields),
            bitrate=ratio(each.bits / 1000, lengths * each.read_fields / each.fields),
            qp=ratio(each.qp_sum, each.mbs),
            shares=100 * ratio(strengths, strengths.sum(axis=1, keepdims=True)),
            damaged_share=ratio(each.damaged_fields, each.fields),
            damage=[(position(start), position(end)) for start, end in self._damage_spans()],
            moments=[Moment(picture, position(at), score) for at, picture, score in self._worst()],
            dots=[
                Dot(position(at), picture.type, picture.slice_bytes, picture.qp_mean)
                for at, picture in self._pictures
                if len(self._pictures) <= MOST_PICTURES
            ],
        )

    def _is_full(self, steps: list[tuple[int, Parsed]], share: float) -> bool:
        return self._fields - steps[0][0] >= share * BLOCK_FIELDS

    def _note(self, step: Parsed) -> None:
        start, self._fields = self._fields, self._fields + step.fields
        if step.picture and len(self._pictures) <= MOST_PICTURES:
            self._pictures.append((start, step.picture))
        if step.picture is None or step.picture.damaged_share or step.problems:
            if self._damage and self._damage[-1][1] == start:
                start = self._damage.pop()[0]
            self._damage.append((start, self._fields))

    def _close(self, steps: list[tuple[int, Parsed]]) -> None:
        if not steps:
            return
        totals = Totals(steps[0][1].format)
        for _, step in steps:
            totals.add(step)
        figures = self._judge.figures(totals)
        seconds, score, vqm = (
            math.nan if figures[name] is None else figures[name] for name in ("seconds", "score", "vqm")
        )
        coded = (totals.read_fields, 8 * totals.slice_bytes, totals.mbs, totals.qp_sum)
        self._stretches.append(_Stretch(totals.fields, seconds, score, vqm, *coded, totals.damaged_fields))
        self._strengths.append(totals.strengths)
        pictures = [(at, step.picture) for at, step in steps if step.picture]
        self._samples.append(max(pictures, key=lambda pair: _badness(pair[1]), default=None))

    def _damage_spans(self) -> list[tuple[int, int]]:
        """Gaps too narrow to see are closed."""
        spans: list[tuple[int, int]] = []
        for start, end in self._damage:
            if spans and start - spans[-1][1] < self._fields / _MOST_DAMAGE_SPANS:
                start = spans.pop()[0]
            spans.append((start, end))
        return spans

    def _worst(self) -> list[tuple[int, Picture, float]]:
        count = len(self._stretches)
        most = min(MOST_MOMENTS, math.ceil(count / 2))  # the better half is nobody's worst
        chosen: dict[int, tuple[int, Picture, float]] = {}
        for number in sorted(range(count), key=lambda number: self._stretches[number].score):
            sample = self._samples[number]
            if sample and all(abs(number - other) >= _MOMENT_DISTANCE * count for other in chosen):
                chosen[number] = (*sample, self._stretches[number].score)
            if len(chosen) == most:
                break
        return list(chosen.values())


def _badness(picture: Picture) -> tuple[float, ...]:
    """A loss first. Else a P picture: I pictures all have the same strengths, and B pictures few."""
    return picture.lost_mbs, picture.damaged_share, "IBP".find(picture.type), picture.qp_inherited
