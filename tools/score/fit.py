"""Fits the three curves of the score to the table."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from bsq.models import score
from bsq.models.curve import Curve
from bsq.models.curve_fitting import fit_curve
from bsq.models.score import QUALITY, ScoreModel, damage_reach, upscaling, upscaling_reach, with_context
from bsq.support.files import replacing
from tools.score.table import Table, select, streams_of

UPSCALING = ("upscaling", "quality", "size", "texture", "peak_contrast", "speed", "bits", "qp")
DAMAGE = ("activity", "concealments", "newly_lost", "damaged", "moving", "residual", "quality", "size")

# In squared VMAF points, for a weight of 1 on a standardised feature.
RIDGE = 1000.0


def fit_quality(table: Table, names: Sequence[str] = QUALITY) -> Curve:
    """On blocks, so that a short window is what it was trained on. Each stream weighs the same."""
    blocks = select(table, table["kind"] != "loss")
    count = len(blocks["name"])
    shares = streams_of(blocks)[2]
    return fit_curve(
        blocks, names, np.full(count, 100.0), np.arange(count), blocks["block_vmaf"], shares, RIDGE
    )


def stream_upscaling(table: Table) -> np.ndarray:
    return upscaling(table, (table["display_width"], table["display_height"]))


def fit_model(table: Table) -> ScoreModel:
    """The costs are fitted to what was lost from a stream's true VMAF, not to the first curve's errors."""
    quality = fit_quality(table)
    table = dict(with_context(table, quality(table), stream_upscaling(table)))
    table["share"] = streams_of(table)[2]
    scaled = select(table, table["kind"] == "display")
    damaged = select(table, (table["kind"] == "loss") & (table["damaged"] > 0))
    whole = dict(zip(table["name"], table["vmaf"], strict=True))
    parents = np.array([whole[name] for name in damaged["parent"]])
    return ScoreModel(
        quality,
        _fit_cost(
            scaled,
            UPSCALING,
            scaled["vmaf"] * upscaling_reach(stream_upscaling(scaled)) * scaled["share"],
            scaled["vmaf"] - scaled["display_vmaf"],
        ),
        _fit_cost(
            damaged,
            DAMAGE,
            parents * damage_reach(damaged) * damaged["share"],
            parents - damaged["vmaf"],
        ),
    )


def _fit_cost(table: Table, names: Sequence[str], gains: np.ndarray, drops: np.ndarray) -> Curve:
    firsts, stream, _ = streams_of(table)
    return fit_curve(table, names, gains, stream, drops[firsts], np.ones(len(firsts)), RIDGE)


def predict(model: ScoreModel, table: Table, on_display: bool = False) -> np.ndarray:
    """A score for each block."""
    return model.interval_scores(
        table, stream_upscaling(table) if on_display else np.ones(len(table["name"]))
    )


def ship(table: Table) -> Path:
    document = {
        "schema": 1,
        "labels": "VMAF, computed with libvmaf; no viewer's scores",
        "streams": len(set(table["name"])),
        "contents": len(set(table["content"])),
        "curves": asdict(fit_model(table)),
    }
    path = Path(score.__file__).parent / score.SHIPPED
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(document, indent=1) + "\n")
    return path
