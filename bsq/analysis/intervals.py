"""The score is taken over intervals of 30 frames: where they are cut, and what is summed over each."""

from array import array
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from ..models.curve import Features
from ..parsers.limits import HIGHEST_QP
from ..parsers.measures.steps import StepOffsets
from ..parsers.pictures.results import Picture, PictureResult
from .stale_time import stale_fields

INTERVAL_FIELDS = 60
_COUNTS = ("field_mbs", "edges", "switched_off", "coefficients", "coefficient_ones")
# Over P and B pictures only, so that an interval reads the same with an I picture and without.
_INTER_COUNTS = {
    **{
        name: f"inter_{name}"
        for name in ("mbs", "edges", "coefficients", "coefficient_ones", "residual_bits")
    },
    **{name: name for name in ("skip_mbs", "intra_mbs", "motion_bits", "mvds", "bs1", "bs2", "bs3", "bs4")},
}
_EMPTY = 0.002  # levels a macroblock
_OTHERS = ("qp_mean", "qp_std", "slice_bytes", "mbs_16x8", "mbs_8x8", "mbs_sub8x8", "mvd_mean")


class IntervalCutter:
    """An interval has at least one picture that could be read. A short last one joins the one before."""

    def __init__(self) -> None:
        self._fields = 0
        self._has_picture = False

    def opens_another(self, result: PictureResult) -> bool:
        opens = self._fields >= INTERVAL_FIELDS and self._has_picture and result.starts_frame
        self._fields = result.fields + (0 if opens else self._fields)
        self._has_picture = result.picture is not None or (self._has_picture and not opens)
        return opens

    @property
    def last_is_short(self) -> bool:
        return not self._has_picture or 2 * self._fields < INTERVAL_FIELDS


class IntervalSums:
    def __init__(self) -> None:
        self._cutter = IntervalCutter()
        self._sums: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))  # the last is still open
        self._count = 1
        self._waiting: list[PictureResult] = []  # summing many at once is several times quicker

    def add(self, result: PictureResult) -> None:
        opens = self._cutter.opens_another(result)
        if opens or len(self._waiting) == INTERVAL_FIELDS:
            self._sum_waiting()
        self._count += opens
        self._waiting.append(result)

    def columns(self) -> Features | None:
        """By name, with an entry for each interval. None if no picture could be read."""
        self._sum_waiting()
        if "mbs" not in self._sums:
            return None
        table = np.array([self._column(name) for name in self._sums])
        if self._count > 1 and self._cutter.last_is_short:
            table[:, -2] += table[:, -1]
            table = table[:, :-1]
        return dict(zip(self._sums, table, strict=True))

    def _column(self, name: str) -> "array[float]":
        column = self._sums[name]
        column.extend([0.0] * (self._count - len(column)))
        return column

    def _sum_waiting(self) -> None:
        results, self._waiting = self._waiting, []
        read = [result for result in results if result.picture]
        for terms in [_time_terms(results), _picture_terms(read)] if read else [_time_terms(results)]:
            for name, total in zip(terms, np.array(list(terms.values())).sum(axis=1).tolist(), strict=True):
                self._column(name)[-1] += total
        for name, total in stale_fields(results).items():
            self._column(name)[-1] += total


def _time_terms(results: list[PictureResult]) -> Mapping[str, ArrayLike]:
    """By name, what each result adds to the interval."""
    return {
        "fields": [each.fields for each in results],
        "read_fields": [each.fields if each.picture else 0 for each in results],
        "damaged_fields": [each.damaged_fields for each in results],
        "lost_fields": [each.fields * _lost_share(each.picture) for each in results],
        "concealments": [each.fields * max(each.concealments, each.picture is None) for each in results],
    }


def _lost_share(picture: Picture | None) -> float:
    return picture.lost_mbs / (picture.mbs + picture.lost_mbs) if picture else 1.0


def _picture_terms(results: list[PictureResult]) -> Mapping[str, ArrayLike]:
    """The same, of the results that have a picture."""
    pictures = [result.picture for result in results if result.picture]
    each = _by_name(pictures, {*_COUNTS, *_INTER_COUNTS, *_OTHERS})
    video = _by_name([result.format for result in results], ("width", "height"))
    traced = [result.propagated for result in results if result.propagated]
    propagated = _by_name(traced, traced[0]._fields)
    steps = _by_name([result.steps for result in results], StepOffsets._fields)
    types = np.array([picture.type for picture in pictures])
    mbs, inter = each["mbs"], types != "I"
    return {
        **propagated,
        **{name: mbs * offsets for name, offsets in steps.items()},
        "picture_qp_squared": propagated["textured_qp"] ** 2 / np.maximum(propagated["texture"], 1e-9),
        "saturated_mbs": mbs * (each["qp_mean"] > HIGHEST_QP - 0.5),
        "empty_mbs": mbs * (types != "B") * (each["coefficients"] < _EMPTY * mbs),
        "mbs": mbs,
        "width": mbs * video["width"],
        "height": mbs * video["height"],
        "qp": mbs * each["qp_mean"],
        "qp_std": mbs * each["qp_std"],
        "b_mbs": mbs * (types == "B"),
        "bits": 8 * each["slice_bytes"],
        "inter_bits": inter * 8 * each["slice_bytes"],
        "split_mbs": inter * (each["mbs_16x8"] + each["mbs_8x8"] + each["mbs_sub8x8"]),
        "mvd_sum": inter * each["mvds"] * each["mvd_mean"],
        **{name: each[name] for name in _COUNTS},
        **{summed: inter * each[name] for name, summed in _INTER_COUNTS.items()},
    }


def _by_name(records: Sequence[object], names: Collection[str]) -> Features:
    return dict(zip(names, np.array(list(map(attrgetter(*names), records)), float).T, strict=True))
