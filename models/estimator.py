"""The five weights as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted, validate_data

from .files import SCHEMA
from .five_weights import FEATURE_NAMES, FEATURE_SUM, SUM_ROUNDING
from .folds import Floats, Rows
from .ridge import Penalty, best_penalty, parse_penalty
from .scale import Scale, ScaleLike

_VQM = Scale(worst=1, best=0)
_PENALTIES = np.logspace(-3, 3, 13)


class VqmRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Linear regression of scores on the `bs` features of `bsq.analyze`, without an intercept.

    `scale` is the scores' (worst, best); without it they are VQM, 0 best to 1 worst. `predict` answers on
    that scale, while `coef_` always gives VQM. `ridge` is a penalty on the standardised features, or "auto"
    to choose one by cross-validation; `ridge_` is the one used.
    """

    def __init__(self, scale: ScaleLike | None = None, ridge: Penalty = 0.0) -> None:
        self.scale = scale
        self.ridge = ridge

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """`groups` are the clips' contents, which `ridge="auto"` keeps together in its folds."""
        ridge = parse_penalty(self.ridge)
        features, scores = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self.scale_ = _VQM if self.scale is None else Scale.of(self.scale)
        if self.scale is not None and not all(map(self.scale_.holds, scores)):
            raise ValueError(f"the scores, {min(scores):g} to {max(scores):g}, leave the scale {self.scale_}")
        vqm = self.scale_.to_vqm(scores.astype(np.float64))
        self.ranges_ = np.column_stack([features.min(axis=0), features.max(axis=0)])
        self.coef_, self.ridge_ = (
            _shrunk(features, vqm, ridge, groups) if ridge else (_least_squares(features, vqm), 0.0)
        )
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        features = validate_data(self, X, dtype=np.float64, reset=False)
        return np.asarray(self.scale_.from_vqm(features @ self.coef_))

    def to_document(self) -> dict[str, Any]:
        """Saved as JSON, this is a model for `bsq analyze --model`."""
        check_is_fitted(self)
        if self.n_features_in_ != len(FEATURE_NAMES):
            raise ValueError(f"a model has five weights, and this fit has {self.n_features_in_}")
        return {
            "schema": SCHEMA,
            "weights": self.coef_.tolist(),
            "scale": None if self.scale is None else vars(self.scale_).copy(),
            "ranges": dict(zip(FEATURE_NAMES, self.ranges_.tolist(), strict=True)),
        }


def _least_squares(features: Floats, vqm: Floats) -> Floats:
    # BS0 can be 10,000 times BS4, and the solver takes what is that much smaller for noise.
    sizes = np.linalg.norm(features, axis=0)
    sizes[sizes == 0] = 1
    return np.asarray(LinearRegression(fit_intercept=False).fit(features / sizes, vqm).coef_ / sizes)


def _shrunk(features: Floats, vqm: Floats, ridge: Penalty, groups: ArrayLike | None) -> tuple[Floats, float]:
    """Shrinks towards the mean score. The features have a fixed sum, so weights can carry the intercept."""
    if not np.allclose(features.sum(axis=1), FEATURE_SUM, atol=SUM_ROUNDING):
        raise ValueError(f"ridge needs the features as bsq gives them, with a sum of {FEATURE_SUM}")

    def line(penalty: float, rows: Rows | slice) -> tuple[Floats, float]:
        scaler = StandardScaler().fit(features[rows])
        fit = Ridge(penalty).fit(scaler.transform(features[rows]), vqm[rows])
        weights = fit.coef_ / scaler.scale_
        return weights, fit.intercept_ - weights @ scaler.mean_

    def predict(penalty: float, seen: Rows, unseen: Rows) -> Floats:
        weights, intercept = line(penalty, seen)
        return features[unseen] @ weights + intercept

    if ridge == "auto":
        contents = groups if groups is not None and len(np.unique(groups)) > 1 else np.arange(len(vqm))
        ridge = best_penalty(_PENALTIES, predict, vqm, np.asarray(contents))
    weights, intercept = line(ridge, slice(None))
    return weights + intercept / FEATURE_SUM, ridge
