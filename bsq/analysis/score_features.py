"""The features that only the `score` uses, beside those of `features`. docs/score.md defines each."""

from types import SimpleNamespace

import numpy as np

from ..models.curve import Features, Values
from ..models.score import STALE_SHARES
from ..parsers.headers.steps import QP_PER_OCTAVE
from .features import features_of
from .intervals import INTERVAL_FIELDS

_NEARBY_INTERVALS = 10
_USUAL_MOTION = 0.3
_USUAL_SCATTER, _FEW_INTRA = 0.6, 0.15


def score_features_of(columns: Features) -> Features:
    columns = _well_founded(columns)
    sums, features = SimpleNamespace(**columns), features_of(columns)
    stale = {name: columns.get(name, 0 * sums.fields) / sums.fields for name in STALE_SHARES}
    own = _step(sums, features["qp"]), _detail(sums, features), _coding(sums, features)
    return {name: values for part in (features, stale, *own) for name, values in part.items()}


def _well_founded(columns: Features) -> Features:
    """A few pictures are too little to judge a long loss by, so such an interval joins the one before."""
    stands = columns["read_fields"] >= INTERVAL_FIELDS / 2
    if stands.all():
        return columns
    starts = [0, *np.flatnonzero(stands)[1:]]
    return {name: np.add.reduceat(column, starts) for name, column in columns.items()}


def _step(sums: SimpleNamespace, qp: Values) -> Features:
    floor = 0.01 * sums.mbs
    texture = sums.texture + floor
    swing = (sums.picture_qp_squared + floor * qp**2) / texture - qp**2
    return {
        "step": qp + sums.visible_offset / sums.mbs,
        "step_excess": np.sqrt(sums.textured_excess_qp / texture),
        "step_low": (sums.low_textured_qp + floor * qp) / (sums.low_texture + floor) - qp,
        "step_swing": np.sqrt(np.maximum(swing, 0)),
        "step_tilt": (sums.visible_offset - sums.level_offset) / sums.mbs,
        "chroma_offset": sums.chroma_offset / sums.mbs,
        "saturated": sums.saturated_mbs / sums.mbs,
    }


def _detail(sums: SimpleNamespace, features: Features) -> Features:
    floor, inter = 0.01 * sums.mbs, np.maximum(sums.inter_mbs, 1)
    gain = 2 ** (sums.level_offset / sums.mbs / QP_PER_OCTAVE)  # of the scaling lists
    inter_texture = (sums.texture + floor) * inter / sums.mbs
    # Where hardly a picture tells the motion, it is taken to be the usual one.
    doubt = (sums.texture + floor) / sums.read_fields / 2
    return {
        "all_texture": np.log(0.3 + gain * sums.texture / sums.mbs),
        "high_share": np.log((sums.high_texture + floor) / (sums.texture + floor)),
        "high_contrast": np.log(gain * (sums.high_texture_squared + floor) / (sums.high_texture + floor)),
        "peak": features["peak_contrast"] + np.log(gain),
        "busy": sums.busy_mbs / sums.mbs,
        "plain": sums.plain_mbs / sums.mbs,
        "correction": np.log(0.03 + gain * sums.residual / inter),
        "corrected": np.log(0.003 + sums.textured_coded / inter_texture),
        "motion_nearby": np.sqrt(
            (_nearby(sums.textured_moving) + _USUAL_MOTION * doubt) / (_nearby(inter_texture) + doubt)
        ),
    }


def _nearby(sums: Values) -> Values:
    """What a loss hides is better guessed from the seconds around it than from the last pictures alone."""
    weights = np.bartlett(2 * _NEARBY_INTERVALS + 1)
    return np.convolve(sums, weights)[_NEARBY_INTERVALS:-_NEARBY_INTERVALS]


def _coding(sums: SimpleNamespace, features: Features) -> Features:
    floor = 0.01 * sums.mbs
    intra = sums.mbs - sums.inter_mbs + sums.intra_mbs
    return {
        "fractional": (sums.fractional_mbs + 0.8 * floor) / (sums.displaced_mbs + floor),
        "displaced": sums.displaced_mbs / np.maximum(sums.inter_mbs, 1),
        "residual_share": (sums.inter_residual_bits + 1) / (sums.inter_bits + 2),
        "intra_16x16": (sums.intra_16x16_mbs + 1) / (intra + 2),
        # A ratio, since the two shares apart get large opposite weights, which can reverse a ladder's rungs.
        "intra_scatter": (features["strength4"] + _USUAL_SCATTER * _FEW_INTRA)
        / (features["intra"] + _FEW_INTRA),
        "i_share": 1 - sums.inter_mbs / sums.mbs,
        "empty": sums.empty_mbs / sums.mbs,
    }
