"""The boundary-strength paper's comparison: every method on the same clips, through the same mapping."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import stats

from ..analysis.result import Result
from ..models.agreement import CORRELATIONS, agreement
from ..models.folds import Floats, Rows, folds
from ..models.mapping import mapped
from ..pixels.catalogue import METRICS
from ..support.text import counted, listed
from ..tables.errors import TableError
from .dataset import Dataset
from .notices import Notices


def compare_metrics(
    dataset: Dataset,
    ours: Mapping[str, Floats],
    pixels: Mapping[str, Floats],
    mapping: str,
    fewest_clips: int,
    notices: Notices,
) -> Result:
    """`ours` predict the scores, and `pixels` are metrics; each has a number or NaN for every clip."""
    rivals = _oriented(dataset, pixels, fewest_clips, notices)
    methods = {**ours, **rivals}
    # SAE is a sum, so it compares only over the same clips.
    is_kept = np.logical_and.reduce([~np.isnan(values) for values in methods.values()])
    if not rivals or is_kept.sum() < fewest_clips:
        raise TableError(dataset.table.body.path, f"under {fewest_clips} clips have a figure by every method")
    if left_out := [clip for clip, kept in zip(dataset.clips, is_kept, strict=True) if not kept]:
        lacking = [name for name, values in methods.items() if np.isnan(values).any()]
        count = counted(len(left_out), "clip")
        notices.add(f"the comparison leaves out {count} without {' or '.join(lacking)}: {listed(left_out)}")
    rows = np.flatnonzero(is_kept)
    part = replace(
        dataset, clips=[dataset.clips[at] for at in rows], results=[dataset.results[at] for at in rows]
    )

    fitted = {
        name: mapped(values[rows], part.scores, part.groups, mapping) for name, values in methods.items()
    }
    errors = {name: np.abs(values - part.scores) for name, values in fitted.items()}
    verdicts = {}
    for name, values in methods.items():
        as_it_is = agreement(values[rows], part.scores, part.groups)
        if name in rivals and (as_it_is["srocc"] or 0) < 0:
            notices.add(f"{name} runs against the scores; the mapping may hide that by turning it round")
        verdicts[name] = {
            "reads": "pixels" if name in rivals else "bitstream",
            "unmapped": {key: as_it_is[key] for key in CORRELATIONS},
            "mapped": agreement(fitted[name], part.scores, part.groups, part.ci),
            "relative_accuracy": {
                own: relative_accuracy(errors[own], errors[name], part.groups)
                for own in ours
                if name in rivals
            },
            "predictions": [
                {"row": clip.row.number, "mapped": value}
                for clip, value in zip(part.clips, fitted[name].tolist(), strict=True)
            ],
        }
    return {"clips": len(rows), "split": part.split, "folds": len(folds(part.groups)), "methods": verdicts}


def relative_accuracy(ours: Floats, theirs: Floats, contents: Rows) -> Result:
    """(SAE theirs - SAE ours) / SAE theirs from absolute errors, with a 95% interval. Positive favours ours.

    The interval is a jackknife over contents, on the logarithm of the ratio.
    """
    if not theirs.any():
        return {"value": None, "interval": None}
    ratio = ours.sum() / theirs.sum()
    sums = np.array(
        [[each[contents != left].sum() for left in np.unique(contents)] for each in (ours, theirs)]
    )
    interval = None
    if sums.all():
        freedom = sums.shape[1] - 1
        margin = stats.t.ppf(0.975, freedom) * np.sqrt(freedom * np.log(sums[0] / sums[1]).var())
        with np.errstate(over="ignore"):
            ends = 1 - ratio * np.exp([margin, -margin])
        interval = ends.tolist() if np.isfinite(ends).all() else None
    return {"value": float(1 - ratio), "interval": interval}


def _oriented(
    dataset: Dataset, pixels: Mapping[str, Floats], fewest_clips: int, notices: Notices
) -> dict[str, Floats]:
    """Finite, and signed to run as the scores do, so that a good metric has positive correlations."""
    usable = {}
    for name, values in pixels.items():
        finite = values[np.isfinite(values)]
        if len(finite) < fewest_clips:
            notices.add(f"{name} is not judged: that takes {fewest_clips} clips, and {len(finite)} have it")
            continue
        if endless := [clip for clip, value in zip(dataset.clips, values, strict=True) if np.isinf(value)]:
            notices.add(f"{name} is infinite, and counts as its nearest finite value, for {listed(endless)}")
        agrees = METRICS[name].higher_is_better == (dataset.scale.best > dataset.scale.worst)
        usable[name] = values.clip(finite.min(), finite.max()) * (1 if agrees else -1)
    return usable
