"""Ridge regression on standardised features, given back in the features' own units."""

from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler

from .folds import Floats, Rows, held_out

Penalty = float | Literal["auto"]

PENALTIES = np.logspace(-3, 3, 13)


class Line(NamedTuple):
    weights: Floats
    intercept: float
    penalty: float


def parse_penalty(penalty: float | str) -> Penalty:
    if penalty == "auto":
        return "auto"
    with suppress(ValueError):
        if 0 <= float(penalty) < np.inf:
            return float(penalty)
    raise ValueError(f"a ridge penalty is a number from 0 up, or auto, not {penalty!r}")


def fit_ridge(features: Floats, targets: Floats, penalty: Penalty, contents: ArrayLike | None = None) -> Line:
    """`auto` takes the penalty that best predicts each content from the others."""
    if penalty == "auto":
        known = contents is not None and len(np.unique(contents)) > 1
        penalty = _best_penalty(features, targets, np.asarray(contents) if known else np.arange(len(targets)))
    scaler = StandardScaler().fit(features)
    fit = Ridge(penalty).fit(scaler.transform(features), targets)
    weights = fit.coef_ / scaler.scale_
    return Line(weights, float(fit.intercept_ - weights @ scaler.mean_), penalty)


def _best_penalty(features: Floats, targets: Floats, contents: Rows) -> float:
    def squared_error(penalty: float) -> float:
        def predict(seen: Rows, unseen: Rows) -> Floats:
            line = fit_ridge(features[seen], targets[seen], penalty)
            return features[unseen] @ line.weights + line.intercept

        return float(np.sum((held_out(predict, contents) - targets) ** 2))

    return float(min(PENALTIES, key=squared_error))
