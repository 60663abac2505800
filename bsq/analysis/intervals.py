"""The score is taken over intervals of 30 frames: where they are cut, and what is summed over each."""

from array import array
from collections import defaultdict

import numpy as np

from ..models.curve import Features
from ..parsers.pictures.results import PictureResult

INTERVAL_FIELDS = 60
_COUNTS = ("field_mbs", "edges", "switched_off", "coefficients", "coefficient_ones")
# Over P and B pictures only, so that an interval reads the same with an I picture and without.
_INTER_COUNTS = {
    **{name: f"inter_{name}" for name in ("mbs", "edges", "coefficients", "coefficient_ones")},
    **{name: name for name in ("skip_mbs", "intra_mbs", "motion_bits", "mvds", "bs1", "bs2", "bs3", "bs4")},
}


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
        self._closed: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
        self._open: defaultdict[str, float] = defaultdict(float)

    def add(self, result: PictureResult) -> None:
        sums = self._open
        if self._cutter.opens_another(result):
            for name in sums:
                self._closed[name].append(sums[name])
                sums[name] = 0.0
        for name, value in _picture_sums(result).items():
            sums[name] += value

    def columns(self) -> Features | None:
        """By name, with an entry for each interval. None if no picture could be read."""
        if "mbs" not in self._open:
            return None
        table = np.array([[*self._closed[name], last] for name, last in self._open.items()])
        if table.shape[1] > 1 and self._cutter.last_is_short:
            table[:, -2] += table[:, -1]
            table = table[:, :-1]
        return dict(zip(self._open, table, strict=True))


def _picture_sums(result: PictureResult) -> dict[str, float]:
    picture, fields = result.picture, result.fields
    time = {"fields": fields, "damaged_fields": result.damaged_fields}
    if picture is None or result.propagated is None:
        return time | {"lost_fields": fields, "concealments": fields * max(result.concealments, 1)}
    mbs, inter = picture.mbs, picture.type != "I"
    return {
        **time,
        **result.propagated._asdict(),
        "lost_fields": fields * picture.lost_mbs / (mbs + picture.lost_mbs),
        "concealments": fields * result.concealments,
        "mbs": mbs,
        "width": mbs * result.format.width,
        "height": mbs * result.format.height,
        "qp": mbs * picture.qp_mean,
        "qp_std": mbs * picture.qp_std,
        "b_mbs": mbs * (picture.type == "B"),
        "bits": 8 * picture.slice_bytes,
        "inter_bits": inter * 8 * picture.slice_bytes,
        "split_mbs": inter * (picture.mbs_16x8 + picture.mbs_8x8 + picture.mbs_sub8x8),
        "mvd_sum": inter * picture.mvds * picture.mvd_mean,
        **{name: getattr(picture, name) for name in _COUNTS},
        **{summed: inter * getattr(picture, name) for name, summed in _INTER_COUNTS.items()},
    }
