"""Fits all the features of the `score` to a lab's scores.

A lab has tens of clips, too few for sixty weights. So the fit starts from the shipped curve, and the
ridge holds it to that shape as far as the scores allow.
"""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from .curve import Features
from .curve_fitting import refit_curve
from .files import SCHEMA
from .folds import Floats, Rows
from .ridge import Penalty, best_penalty
from .scale import Scale
from .score import KNOWN_FEATURES, shipped_score

_PENALTIES = (10.0, 1.0, 0.1, 0.01, 0.001)
_INNER_FOLDS = 4
_DAMAGE_DEVIATION = 0.05  # the shipped curve leaves damage to a factor of its own, and so has no scale for it


@dataclass
class FullRegressor:
    """Used like `VqmRegressor`, with a column for each of KNOWN_FEATURES."""

    scale: Scale
    ridge: Penalty

    def fit(self, features: Floats, scores: Floats, contents: Rows) -> Self:
        prior = shipped_score().quality.with_feature("damaged", _DAMAGE_DEVIATION, 0.0, 1.0)
        quality = 1 - self.scale.to_vqm(scores)

        def predict(penalty: float, seen: Rows, unseen: Rows) -> Floats:
            return refit_curve(prior, _named(features[seen]), quality[seen], penalty)(
                _named(features[unseen])
            )

        self.ridge_ = _PENALTIES[0] if self.ridge == "auto" else self.ridge
        if self.ridge == "auto" and len(np.unique(contents)) > 1:
            self.ridge_ = best_penalty(_PENALTIES, predict, quality, contents, _INNER_FOLDS)
        self.curve_ = refit_curve(prior, _named(features), quality, self.ridge_)
        return self

    def predict(self, features: Floats) -> Floats:
        return np.asarray(self.scale.from_vqm(1 - self.curve_(_named(features))))

    def to_document(self) -> dict[str, Any]:
        return {"schema": SCHEMA, "curve": asdict(self.curve_), "scale": asdict(self.scale)}


def _named(features: Floats) -> Features:
    return dict(zip(KNOWN_FEATURES, features.T, strict=True))
