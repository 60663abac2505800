"""Fits all the features of the `score` to a lab's scores.

A lab has tens of clips, too few for sixty weights. So the fit starts from the shipped curve, and the
ridge holds it to that shape as far as the scores allow.
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from .curve import Features
from .curve_fitting import refit_curve
from .files import SCHEMA
from .folds import Floats, Rows, folds
from .ridge import Penalty
from .scale import Scale
from .score import shipped_score

_PENALTIES = (10.0, 1.0, 0.1, 0.01, 0.001)
_INNER_FOLDS = 4
_DAMAGE_DEVIATION = 0.05  # the shipped curve leaves damage to a factor of its own, and so has no scale for it


def rows_of(features: Features, rows: Rows) -> Features:
    return {name: values[rows] for name, values in features.items()}


class FullFit:
    def __init__(
        self, features: Features, scores: Floats, contents: Rows, scale: Scale, ridge: Penalty
    ) -> None:
        self._scale = scale
        self._prior = shipped_score().quality.with_feature("damaged", _DAMAGE_DEVIATION, 0.0, 1.0)
        quality = 1 - scale.to_vqm(scores)
        self.ridge_ = self._best_penalty(features, quality, contents) if ridge == "auto" else ridge
        self.curve = refit_curve(self._prior, features, quality, self.ridge_)

    def predict(self, features: Features) -> Floats:
        """On the scores' scale."""
        return np.asarray(self._scale.from_vqm(1 - self.curve(features)))

    def to_document(self) -> dict[str, Any]:
        return {"schema": SCHEMA, "curve": asdict(self.curve), "scale": vars(self._scale).copy()}

    def _best_penalty(self, features: Features, quality: Floats, contents: Rows) -> float:
        if len(np.unique(contents)) < 2:
            return _PENALTIES[0]

        def squared_error(penalty: float) -> float:
            total = 0.0
            for seen, unseen in folds(contents, _INNER_FOLDS):
                curve = refit_curve(self._prior, rows_of(features, seen), quality[seen], penalty)
                total += np.sum((curve(rows_of(features, unseen)) - quality[unseen]) ** 2)
            return total

        return min(_PENALTIES, key=squared_error)
