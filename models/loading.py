"""From a model file to the model in it."""

from os import PathLike
from pathlib import Path
from typing import Any

from .curve import Curve
from .files import ModelError, is_number, read_document, read_ranges, read_scale
from .five_weights import FiveWeights, Setting
from .full import FullModel
from .score import KNOWN_FEATURES

Model = FiveWeights | FullModel


def load_model(model: str | PathLike[str]) -> Model:
    """By a shipped model's name, or from a file."""
    document = read_document(model)
    name = str(document.get("name") or Path(model).stem)
    scale, ranges = read_scale(document, model), read_ranges(document, model)
    if "curve" in document:
        return FullModel(name, _curve(document["curve"], model), scale, ranges)
    if not _are_numbers(document.get("weights"), 5):
        raise ModelError(f"{model}: `weights` must be five finite numbers")
    try:
        setting = Setting(**document["setting"]) if document.get("setting") else None
    except TypeError:
        raise ModelError(f"{model}: `setting` must have a width, a height and a profile") from None
    return FiveWeights(name, tuple(document["weights"]), setting, scale, ranges)


def _are_numbers(values: Any, count: int) -> bool:
    return isinstance(values, list) and len(values) == count and all(map(is_number, values))


def _curve(fields: Any, model: str | PathLike[str]) -> Curve:
    try:
        curve = Curve(**fields)
        count = len(curve.names)
        whole = all(
            _are_numbers(part, count) for part in (curve.mean, curve.deviation, curve.low, curve.high)
        )
        if whole and _are_numbers(curve.weights, 2 * count + 2) and min(curve.deviation) > 0:
            if unknown := [name for name in curve.names if name not in KNOWN_FEATURES]:
                raise ModelError(
                    f"{model}: it needs the feature {unknown[0]!r}, which this bsq does not have"
                )
            return curve
    except (TypeError, ValueError):
        pass
    raise ModelError(f"{model}: its `curve` is broken")
