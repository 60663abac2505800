"""The features of the `score`, taken over blocks of about a second. docs/score.md defines each.

Model files name these features, so a name's definition never changes: a better one gets a new name.
"""

from typing import NamedTuple

import numpy as np

from .models.curve import Features, Values
from .models.score import KNOWN_FEATURES
from .parsers.pictures.records import Parsed

BLOCK_FIELDS = 60


class _Sums(NamedTuple):
    """Of a step, of a block, or as arrays with an entry a block."""

    fields: Values
    damaged_fields: Values
    lost_fields: Values
    concealments: Values
    # Over all macroblocks.
    mbs: Values
    width: Values
    height: Values
    qp: Values
    qp_std: Values
    b_mbs: Values
    field_mbs: Values
    edges: Values
    switched_off: Values
    bits: Values
    coefficients: Values
    coefficient_ones: Values
    # Those of `Inheritance`.
    damaged_mbs: Values
    inherited_qp: Values
    texture: Values
    texture_squared: Values
    texture_cubed: Values
    textured_qp: Values
    textured_own_qp: Values
    textured_step: Values
    textured_drift: Values
    moving: Values
    fast: Values
    textured_fast: Values
    residual: Values
    # Over P and B pictures, so that a block reads the same with an I picture and without.
    inter_mbs: Values
    inter_bits: Values
    inter_coefficients: Values
    inter_coefficient_ones: Values
    skip_mbs: Values
    intra_mbs: Values
    split_mbs: Values
    motion_bits: Values
    mvds: Values
    mvd_sum: Values
    inter_edges: Values
    bs1: Values
    bs2: Values
    bs3: Values
    bs4: Values


def _step_sums(step: Parsed) -> list[float]:
    picture = step.picture
    if picture is None or step.inherited is None:
        sums: list[float] = [step.fields, step.fields, step.fields, step.fields * max(step.concealments, 1)]
    else:
        mbs = picture.mbs
        coded = (8 * picture.slice_bytes, picture.coefficients, picture.coefficient_ones)
        sums = [
            *(step.fields, step.fields * picture.damaged_share),
            *(step.fields * picture.lost_mbs / (mbs + picture.lost_mbs), step.fields * step.concealments),
            *(
                mbs,
                mbs * step.format.width,
                mbs * step.format.height,
                mbs * picture.qp_mean,
                mbs * picture.qp_std,
            ),
            *(mbs * (picture.type == "B"), picture.field_mbs, picture.edges, picture.switched_off),
            *coded,
            *step.inherited,
        ]
        if picture.type != "I":
            sums += [
                *(mbs, *coded, picture.skip_mbs, picture.intra_mbs),
                picture.mbs_16x8 + picture.mbs_8x8 + picture.mbs_sub8x8,
                *(picture.motion_bits, picture.mvds, picture.mvds * picture.mvd_mean),
                *(picture.edges, picture.bs1, picture.bs2, picture.bs3, picture.bs4),
            ]
    return sums + [0.0] * (len(_Sums._fields) - len(sums))


class Blocks:
    """Collects steps into blocks of 30 frames. A short rest joins the last block."""

    def __init__(self) -> None:
        self._closed: list[Values] = []
        self._earlier = np.zeros(len(_Sums._fields))  # of the open block
        self._steps: list[Parsed] = []  # the rest of it: summing many at once is several times quicker
        self._fields = 0
        self._has_picture = False

    def add(self, step: Parsed) -> None:
        if self._fields >= BLOCK_FIELDS and self._has_picture and step.arrived and not step.second_field:
            self._closed.append(self._open())
            self._earlier, self._steps, self._fields, self._has_picture = (
                np.zeros_like(self._earlier),
                [],
                0,
                False,
            )
        elif len(self._steps) >= BLOCK_FIELDS:
            self._earlier, self._steps = self._open(), []
        self._steps.append(step)
        self._fields += step.fields
        self._has_picture |= step.picture is not None

    def _open(self) -> Values:
        return np.asarray(np.array([self._earlier.tolist(), *map(_step_sums, self._steps)]).sum(axis=0))

    def features(self) -> Features | None:
        """An entry a block; `frames` is its weight. None if no picture could be read."""
        if self._has_picture and (2 * self._fields >= BLOCK_FIELDS or not self._closed):
            blocks = [*self._closed, self._open()]
        elif self._closed:
            blocks = [*self._closed[:-1], self._closed[-1] + self._open()]
        else:
            return None
        sums = _Sums(*np.array(blocks).T)
        return {
            "frames": sums.fields / 2,
            "width": sums.width / sums.mbs,
            "height": sums.height / sums.mbs,
            **_quantisation(sums),
            **_content(sums),
            **_coding(sums),
            **_damage(sums),
        }


def mean_features(blocks: Features) -> dict[str, float]:
    """Over the blocks' frames."""
    weights = blocks["frames"] / blocks["frames"].sum()
    return {name: float((blocks[name] * weights).sum()) for name in KNOWN_FEATURES}


def _quantisation(sums: _Sums) -> Features:
    # A little texture is assumed everywhere, so that a blank picture has its plain means.
    floor = 0.01 * sums.mbs
    inherited = sums.inherited_qp / sums.mbs
    qp = (sums.textured_qp + floor * inherited) / (sums.texture + floor)
    return {
        "qp": qp,
        "qp_signalled": (sums.textured_own_qp + floor * inherited) / (sums.texture + floor) - qp,
        "qp_flat": inherited - qp,
        "qp_skipped": sums.qp / sums.mbs - inherited,
        "qp_spread": sums.qp_std / sums.mbs,
        "noise": np.log((sums.textured_step + floor) / (sums.texture_squared + floor)),
        "drift": np.sqrt(sums.textured_drift / (sums.texture + floor)),
    }


def _content(sums: _Sums) -> Features:
    floor, inter = 0.01 * sums.mbs, np.maximum(sums.inter_mbs, 1)
    return {
        "size": np.log(sums.width * sums.height / sums.mbs**2),
        "texture": np.log(0.3 + sums.texture / sums.mbs),
        "contrast": np.log((sums.texture_squared + floor) / (sums.texture + floor)),
        "peak_contrast": np.log((sums.texture_cubed + floor) / (sums.texture_squared + floor)),
        "moving": sums.moving / inter,
        "speed": np.sqrt(sums.fast / inter),
        "activity": np.log(0.03 + sums.textured_fast / inter),
        "residual": np.sqrt(sums.residual / inter),
        "mvd": np.log(0.1 + sums.mvd_sum / (sums.mvds + 1)),
    }


def _coding(sums: _Sums) -> Features:
    has_inter, inter, edges = (
        sums.inter_mbs > 0,
        np.maximum(sums.inter_mbs, 1),
        np.maximum(sums.inter_edges, 1),
    )
    ones = np.where(has_inter, sums.inter_coefficient_ones, sums.coefficient_ones)
    return {
        "bits": np.log(0.5 + np.where(has_inter, sums.inter_bits / inter, sums.bits / sums.mbs)),
        "motion_bits": np.log(0.1 + sums.motion_bits / inter),
        "ones": (ones + 1) / (np.where(has_inter, sums.inter_coefficients, sums.coefficients) + 1),
        "skipped": sums.skip_mbs / inter,
        "intra": np.sqrt(sums.intra_mbs / inter),
        "split": np.sqrt(sums.split_mbs / inter),
        "intra_only": 1.0 - has_inter,
        "b_share": sums.b_mbs / sums.mbs,
        "field_share": np.sqrt(sums.field_mbs / sums.mbs),
        "unfiltered": sums.switched_off / np.maximum(sums.edges, 1),
        **{f"strength{index}": np.sqrt(count / edges) for index, count in enumerate(sums[-4:], 1)},
    }


def _damage(sums: _Sums) -> Features:
    damaged = sums.damaged_fields + 1e-9
    return {
        "damaged": sums.damaged_fields / sums.fields,
        "newly_lost": np.sqrt(sums.lost_fields / damaged),
        "concealments": np.log(np.maximum(sums.concealments / damaged, 1)),
    }
