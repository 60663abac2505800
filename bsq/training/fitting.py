"""`bsq.train`"""

import json
from collections.abc import Callable
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from .. import __version__
from ..analysis import Result
from ..atomic import replacing
from ..figures import named_values
from ..models.agreement import agreement
from ..models.estimator import VqmRegressor
from ..models.five_weights import FEATURE_NAMES
from ..models.folds import Floats, Rows, folds, held_out
from ..models.full_fitting import FullFit, rows_of
from ..models.ranges import ranges_of
from ..models.ridge import Penalty, parse_penalty
from ..models.scale import ScaleLike
from ..models.score import KNOWN_FEATURES, WATCHED
from ..reading import Progress
from ..text import counted
from .cache import FEATURE_VERSION
from .messages import Notices, Notify, TableError, listed
from .study import Study, fingerprint, open_study
from .table import PathName, TableOptions

FEWEST_CLIPS = 6  # one more than there are weights
_ENOUGH_CLIPS = 25
_ILL_CONDITIONED = 100  # of features scaled to equal length

# By feature set, the values whose ranges a model remembers.
_WATCHED = {"bs": (*FEATURE_NAMES, "width", "height"), "full": (*WATCHED, "damaged")}

# The clips that can be used, a fit to some of their rows, and what that fit predicts from for some.
_Prepared = tuple[Study, Callable[[Rows], Any], Callable[[Rows], Any]]


def train(
    table: PathName,
    output: PathName | None = None,
    *,
    scale: ScaleLike | None = None,
    features: str = "bs",
    ridge: Penalty | None = None,
    jobs: int | None = 1,
    progress: Progress | None = None,
    notify: Notify | None = None,
    **options: Unpack[TableOptions],
) -> Result:
    """Fits the five weights, or with `features="full"` those of the score, and writes the model to `output`.

    Returns what `bsq train --format json` prints: the model, each clip's prediction, and notices, which
    `notify` gets as they arise. `scale` is (worst, best). See docs/training.md for the other options.
    Raises BsqError with all that is wrong with the table.
    """
    if features not in _WATCHED:
        raise ValueError(f"features is bs or full, not {features!r}")
    ridge = None if ridge is None else parse_penalty(ridge)
    if features == "full" and ridge == 0:
        raise ValueError("the full features need a ridge penalty above 0")
    if output is not None:
        _check_output(Path(output), Path(table))
    notices = Notices(notify)
    whole = open_study(table, scale, None, FEWEST_CLIPS, jobs, progress, notices, **options)
    if output is not None and str(Path(output).resolve()) in (clip.source for clip in whole.clips):
        raise TableError(output, ["it is one of the table's clips; write the model elsewhere"])
    study, fit, inputs = (_prepare_full if features == "full" else _prepare_strengths)(whole, ridge, notices)
    everything = np.arange(len(study.clips))
    final = fit(everything)
    unseen = held_out(lambda seen, new: fit(seen).predict(inputs(new)), study.groups)
    ranges = ranges_of([named_values(summary) for summary in study.summaries])
    model: Result = final.to_document() | {
        "ranges": {name: list(ranges[name]) for name in _WATCHED[features] if name in ranges},
        "training": _training(study, whole) | {"features": features, "ridge": final.ridge_},
        "validation": _validation(study, unseen, notices),
    }
    if output is not None:
        with replacing(output) as scratch:
            scratch.write_text(json.dumps(model, indent=2, allow_nan=False) + "\n")
    predictions = zip(
        study.records(), final.predict(inputs(everything)).tolist(), unseen.tolist(), strict=True
    )
    clips = [record | {"fitted": fitted, "held_out": held} for record, fitted, held in predictions]
    return model | {"clips": clips, "notices": notices.all}


def _prepare_strengths(whole: Study, ridge: Penalty | None, notices: Notices) -> _Prepared:
    study = whole.having("vqm", notices)
    _check_enough(study)
    features = np.array([summary["bs"] for summary in study.summaries])
    notices.add(*_feature_notices(features, is_shrunk=bool(ridge)))

    def fit(rows: Rows) -> VqmRegressor:
        return VqmRegressor(study.scale, ridge or 0.0).fit(
            features[rows], study.scores[rows], study.groups[rows]
        )

    return study, fit, features.__getitem__


def _prepare_full(study: Study, ridge: Penalty | None, _notices: Notices) -> _Prepared:
    if lacking := [
        clip for clip, each in zip(study.clips, study.summaries, strict=True) if not each["features"]
    ]:
        cause = (
            f"the full features need the feature_ columns of `bsq analyze --format csv`: {listed(lacking)}"
        )
        raise TableError(study.table.body.path, [cause])
    features = {
        name: np.array([each["features"][name] for each in study.summaries]) for name in KNOWN_FEATURES
    }
    inputs = partial(rows_of, features)

    def fit(rows: Rows) -> FullFit:
        return FullFit(inputs(rows), study.scores[rows], study.groups[rows], study.scale, ridge or "auto")

    return study, fit, inputs


def _check_output(output: Path, table: Path) -> None:
    if output.is_dir() or not output.absolute().parent.is_dir():
        raise ValueError(f"{output} is not a file in a folder that exists")
    if output.resolve() == table.resolve():
        raise ValueError(f"{output} is the table itself")


def _check_enough(study: Study) -> None:
    if len(study.clips) < FEWEST_CLIPS:
        cause = f"the weights need {FEWEST_CLIPS} clips with P or B pictures, and it has {len(study.clips)}"
        raise TableError(study.table.body.path, [f"{cause}; all-intra clips have no VQM"])
    if not np.ptp(study.scores):
        raise TableError(study.table.body.path, ["the clips that are left all have one score"])


def _feature_notices(features: Floats, is_shrunk: bool) -> list[str]:
    notices = []
    if len(features) < _ENOUGH_CLIPS:
        notices.append(
            f"{counted(len(features), 'clip')} are few for five weights; aim for {_ENOUGH_CLIPS} or more"
        )
    lengths = np.linalg.norm(features, axis=0)
    if absent := [name for name, length in zip(FEATURE_NAMES, lengths, strict=True) if not length]:
        notices.append(f"no clip has any {listed(absent)}, so the scores say nothing of that weight")
    present = np.flatnonzero(lengths)
    directions = features / np.where(lengths, lengths, 1)
    if not is_shrunk and np.linalg.cond(directions[:, present]) > _ILL_CONDITIONED:
        one, other = max(
            combinations(present, 2), key=lambda pair: directions[:, pair[0]] @ directions[:, pair[1]]
        )
        notices.append(
            f"the features are nearly collinear (above all {FEATURE_NAMES[one]} and {FEATURE_NAMES[other]}),"
            " so single weights mean little; try --ridge auto"
        )
    return notices


def _training(study: Study, whole: Study) -> Result:
    return study.describe() | {
        "left_out": [clip.name for clip in whole.clips if clip not in study.clips],
        "bsq_version": __version__,
        "feature_version": FEATURE_VERSION,
        "fingerprints": sorted(filter(None, map(fingerprint, study.summaries))),
    }


def _validation(study: Study, unseen: Floats, notices: Notices) -> Result:
    figures = agreement(unseen, study.scores, study.groups, study.ci)
    if figures["rmse"] >= study.scores.std():
        notices.add("on clips that it has not seen, this model does no better than giving all the mean score")
    return {"split": study.split, "folds": len(folds(study.groups))} | figures
