"""The `score`: an estimate of VMAF, 0 to 100, from an interval's features. docs/score.md is its model card.

score = 100 * quality * (1 - reach of upscaling * its cost) * (1 - reach of damage * its cost)
"""

import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np

from .curve import Curve, Features, Values

SHIPPED = "shipped/score.json"

STRENGTHS = ("strength1", "strength2", "strength3", "strength4")
QUALITY = (
    *("qp", "qp_signalled", "qp_flat", "qp_skipped", "qp_spread", "noise", "drift"),
    *("size", "texture", "contrast", "peak_contrast", "moving", "speed", "residual", "mvd"),
    *("bits", "motion_bits", "ones", "skipped", "intra", "split", "intra_only", "b_share", "field_share"),
    *("unfiltered", *STRENGTHS),
)
KNOWN_FEATURES = (*QUALITY, "activity", "damaged", "newly_lost", "concealments")

# On held-out contents; see the model card.
_RMSE, _UPSCALED_RMSE, _DAMAGED_RMSE = 5.8, 7.2, 8.0
_NINE_IN_TEN = 1.645  # standard deviations

# A feature may lie this share of its training range beyond it before the stream is flagged.
_MARGIN = 0.05
# Those whose range says what kind of stream the model knows; the others follow from the coding.
WATCHED = ("qp", "size", "texture", "speed", "bits")


def upscaling(features: Mapping[str, Any], display: tuple[Any, Any] | None) -> Values:
    """By what factor each interval's picture grows to fit the display; 1 if it need not."""
    width, height = display or (0, 0)
    return np.maximum(np.minimum(width / features["width"], height / features["height"]), 1.0)


def upscaling_reach(factor: Values) -> Values:
    """The most of its quality that a picture can lose by it."""
    return 1 - factor**-2


def damage_reach(features: Features) -> Values:
    """A small damaged area costs more than its share."""
    return features["damaged"] ** 0.75


def with_context(features: Features, quality: Values, factor: Values) -> Features:
    """What the two costs may depend on, beyond the stream's own features."""
    return {**features, "quality": quality, "upscaling": np.log(factor)}


@dataclass(frozen=True)
class ScoreModel:
    quality: Curve
    upscaling_cost: Curve
    damage_cost: Curve

    def interval_scores(self, features: Features, factor: Values) -> Values:
        quality = self.quality(features)
        context = with_context(features, quality, factor)
        upscaled = 1 - upscaling_reach(factor) * self.upscaling_cost(context)
        return 100 * quality * upscaled * (1 - damage_reach(features) * self.damage_cost(context))

    def estimate(self, features: Features, display: tuple[float, float] | None = None) -> tuple[float, float]:
        """The score and its error: means over the intervals' frames, as VMAF is pooled."""
        factor, frames = upscaling(features, display), features["frames"]
        rmse = np.where(features["damaged"] > 0, _DAMAGED_RMSE, np.where(factor > 1, _UPSCALED_RMSE, _RMSE))
        score = np.average(self.interval_scores(features, factor), weights=frames)
        return float(score), float(_NINE_IN_TEN * np.average(rmse, weights=frames))

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        curves = (self.upscaling_cost, self.quality)
        return {
            name: (low, high)
            for it in curves
            for name, low, high in zip(it.names, it.low, it.high, strict=True)
        }

    def outside(self, features: Features, display: tuple[float, float] | None = None) -> list[str]:
        """The features in which most of these frames are unlike anything in training."""
        context = with_context(features, features["frames"], upscaling(features, display))
        strays = []
        for curve, name in (*((self.quality, name) for name in WATCHED), (self.upscaling_cost, "upscaling")):
            low, high = (ends[curve.names.index(name)] for ends in (curve.low, curve.high))
            margin = _MARGIN * (high - low)
            low, high = 0 if name == "upscaling" else low - margin, high + margin
            if np.average((context[name] < low) | (context[name] > high), weights=features["frames"]) > 0.5:
                strays.append(name)
        return strays


@functools.cache
def shipped_score() -> ScoreModel:
    curves = json.loads(resources.files(__package__).joinpath(SHIPPED).read_bytes())["curves"]
    return ScoreModel(**{name: Curve(**fields) for name, fields in curves.items()})
