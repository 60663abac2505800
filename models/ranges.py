"""The values that a model saw in training, outside which its figures are guesses."""

from collections.abc import Mapping

Ranges = Mapping[str, tuple[float, float]]

# Of a range's width: streams just like the training clips often lie a little beyond their extremes.
MARGIN = 0.1


def outside(ranges: Ranges, values: Mapping[str, float]) -> list[str]:
    """The names of the values that lie clearly outside their range."""
    return [
        name
        for name, (low, high) in ranges.items()
        if name in values and max(low - values[name], values[name] - high) > MARGIN * (high - low)
    ]
