"""A logistic curve over named features: the one shape of every part of the `score`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Features = Mapping[str, Values]

# How much smaller the terms that bend the curve are made, so that the ridge holds them more tightly.
_BEND = 0.15


@dataclass(frozen=True)
class Curve:
    """Linear in each feature; the first also bends the curve, and the slope of every other."""

    names: list[str]
    mean: list[float]
    deviation: list[float]
    low: list[float]  # the range seen in training
    high: list[float]
    weights: list[float]  # for the columns of `terms`

    def terms(self, features: Features) -> Values:
        """Beyond the training range only the first feature's straight line goes on."""
        raw = np.column_stack([features[name] for name in self.names])
        held = (np.clip(raw, self.low, self.high) - self.mean) / self.deviation
        line = (raw[:, :1] - self.mean[0]) / self.deviation[0]
        first, others = held[:, :1], held[:, 1:]
        return np.hstack([np.ones_like(line), line, others, first**2, first**3, _BEND * first * others])

    def with_feature(self, name: str, deviation: float, low: float, high: float) -> "Curve":
        """The same curve, with room for one more feature, whose mean is taken as `low`."""
        linear = len(self.names) + 1
        return Curve(
            names=[*self.names, name],
            mean=[*self.mean, low],
            deviation=[*self.deviation, deviation],
            low=[*self.low, low],
            high=[*self.high, high],
            weights=[*self.weights[:linear], 0.0, *self.weights[linear:], 0.0],
        )

    def __call__(self, features: Features) -> Values:
        """From 0 to 1."""
        return logistic((self.terms(features) * self.weights).sum(axis=1))


def logistic(values: Values) -> Values:
    return 0.5 + 0.5 * np.tanh(values / 2)
