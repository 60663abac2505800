"""Adam with weight decay, at a rate that rises and then falls to 0."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Weights = dict[str, NDArray[np.float32]]

_MEAN_SPEED, _SQUARE_SPEED = 0.1, 0.01
_TINY = 1e-16  # keeps a dead unit's moments from becoming denormal, which is slow


def descend(
    weights: Weights,
    gradients: Callable[[int], Weights],
    steps: int,
    rate: float,
    warm_up: int,
    decay: float = 0.05,
) -> None:
    """Changes `weights` in place. `gradients` is given the step, which counts from 1."""
    means, squares = ({name: np.zeros_like(each) for name, each in weights.items()} for _ in range(2))
    for step in range(1, steps + 1):
        pace = rate * min(step / warm_up, 1 - step / steps)
        correction = 1 - (1 - _SQUARE_SPEED) ** step
        for name, gradient in gradients(step).items():
            means[name] += _MEAN_SPEED * (gradient + _TINY - means[name])
            squares[name] += _SQUARE_SPEED * (gradient**2 + _TINY - squares[name])
            weights[name] -= pace * (
                means[name] / np.sqrt(squares[name] / correction) + decay * weights[name]
            )
