"""The VQM of Jung, Lee and Sim (2008): a weighted sum of five boundary-strength features."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from .files import ModelError, is_number, read_document

# The paper sums the 299 inter pictures of a 300-frame clip and divides by the edges of one.
FEATURE_SUM = 299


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
        return cls(str(document.get("name") or Path(model).stem), tuple(weights), setting)
