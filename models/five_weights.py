"""The VQM of Jung, Lee and Sim (2008): a weighted sum of five boundary-strength features."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from .files import ModelError, is_number, read_document, read_ranges, read_scale
from .ranges import Ranges
from .scale import Scale

# The paper sums the 299 inter pictures of a 300-frame clip and divides by the edges of one.
FEATURE_SUM = 299
FEATURE_NAMES = ("bs0", "bs1", "bs2", "bs3", "bs4")


def strength_features(counts: Sequence[int]) -> list[float] | None:
    """BS0..BS4 from the edge samples of each strength in a window's P and B pictures; None if it has none."""
    edges = sum(counts)
    return [FEATURE_SUM * count / edges for count in counts] if edges else None


@dataclass(frozen=True)
class Setting:
    """The only kind of stream that a model was fitted on."""

    width: int
    height: int
    profile: str


@dataclass(frozen=True)
class FiveWeights:
    name: str
    weights: tuple[float, ...]
    setting: Setting | None = None
    scale: Scale | None = None  # of the scores that it was fitted to
    ranges: Ranges = field(default_factory=dict)

    def vqm(self, features: Sequence[float]) -> float:
        """0 is best and 1 worst. It is not clamped."""
        return sum(weight * feature for weight, feature in zip(self.weights, features, strict=True))

    @classmethod
    def load(cls, model: str | PathLike[str]) -> "FiveWeights":
        document = read_document(model)
        weights = document.get("weights")
        if not isinstance(weights, list) or len(weights) != 5 or not all(map(is_number, weights)):
            raise ModelError(f"{model}: `weights` must be five finite numbers")
        try:
            setting = Setting(**document["setting"]) if document.get("setting") else None
        except TypeError:
            raise ModelError(f"{model}: `setting` must have a width, a height and a profile") from None
        name = str(document.get("name") or Path(model).stem)
        return cls(name, tuple(weights), setting, read_scale(document, model), read_ranges(document, model))
