"""What an area takes over from the pictures it is predicted from: their quantisation and their damage.

This pass runs in decoding order. It keeps a trace of every macroblock of every reference frame, by slot.
"""

from typing import NamedTuple

import numpy as np

from ..macroblocks.record import BORDER_ROWS, CONSTRAINED_INTRA, FIELD, INTRA
from ..motion.word import picture_of, vector_x, vector_y
from ..native.compiler import Array, Record, entry, inline, kernel, record_type, wide
from ..native.intrinsics import count_ones

UNKNOWN_QP = -128.0
TRACE = record_type([("qp", np.float32), ("damage", np.float32)])

_MB_STEPS = 64  # quarter samples across a macroblock
_NEGLIGIBLE = 1 / 512  # less than a sample of a macroblock


class Inheritance(NamedTuple):
    """Sums over a picture's macroblocks."""

    damaged_mbs: float
    inherited_qp: float


INHERITANCE = record_type([(name, np.float64) for name in Inheritance._fields])


@inline
def _source(word: int, field: int, x: int, row: int, stride: int, rows: int) -> int:
    """The index of the macroblock at column `x` and `row`, of its frame or field, kept inside the picture."""
    x = min(max(x, 0), stride - 2)
    row = min(max(row, 0), (rows >> field) - 1)
    return ((row << field | picture_of(word) & field) + BORDER_ROWS) * stride + x + 1


@kernel
def _predicted_damage(traces: Array, mb: Record, x: int, row: int, stride: int, rows: int) -> float:
    """The damaged share of the area that each 8x8 quarter points at; the larger, if it has two vectors."""
    field = int(mb.kind & FIELD != 0)
    half = _MB_STEPS // 2
    total = 0.0
    for cell in range(4):
        worst = 0.0
        for lx in range(2):
            word = wide(mb.motion[cell & mb.split, lx])
            if word < 0:
                continue
            left = x * _MB_STEPS + (cell & 1) * half + vector_x(word)
            top = (row >> field) * _MB_STEPS + (cell >> 1) * half + vector_y(word)
            beyond_x, beyond_y = max((left & 63) - half, 0) / half, max((top & 63) - half, 0) / half
            share = 0.0
            for corner in range(4):
                at = _source(
                    word, field, (left >> 6) + (corner & 1), (top >> 6) + (corner >> 1), stride, rows
                )
                weight = (beyond_x if corner & 1 else 1 - beyond_x) * (
                    beyond_y if corner & 2 else 1 - beyond_y
                )
                share += weight * traces[picture_of(word) >> 1, at].damage
            worst = max(worst, share)
        total += worst / 4
    return total


@inline
def _intra_damage(own: Array, mbs: Array, at: int, step: int) -> float:
    """An intra macroblock is as damaged as the neighbours that it may predict from."""
    mb = mbs[at]
    if mb.kind & CONSTRAINED_INTRA:
        return 0.0
    total, count = 0.0, 0
    for neighbour in (at - 1, at - step):
        if mbs[neighbour].slice == mb.slice:
            total += own[neighbour].damage
            count += 1
    return total / max(count, 1)


@inline
def _inherited_qp(traces: Array, mb: Record, x: int, row: int, stride: int, rows: int) -> float:
    """Blocks without residual keep the quantisation of their reference."""
    field = int(mb.kind & FIELD != 0)
    total, count = 0.0, 0
    for lx in range(2):
        word = wide(mb.motion[0, lx])
        if word >= 0:
            column, line = x + ((vector_x(word) + 32) >> 6), (row >> field) + ((vector_y(word) + 32) >> 6)
            qp = traces[picture_of(word) >> 1, _source(word, field, column, line, stride, rows)].qp
            total += qp if qp != UNKNOWN_QP else wide(mb.qp)
            count += 1
    inherited = total / max(count, 1)
    renewed = count_ones(wide(mb.coded)) / 16
    return inherited + renewed * (wide(mb.qp) - inherited)


@entry
def inherit(
    sums: Array,
    traces: Array,
    slot: int,
    mbs: Array,
    stride: int,
    first_row: int,
    row_step: int,
    serial: int,
    damage: bool,
) -> None:
    """Trace one picture into `traces[slot]`. Without `damage` in any reference, that part is skipped."""
    own = traces[slot]
    rows = (len(mbs) - 1) // stride - BORDER_ROWS
    damaged = qp_sum = 0.0
    for row in range(first_row, rows, row_step):
        for x in range(stride - 1):
            at = (row + BORDER_ROWS) * stride + x + 1
            mb, trace = mbs[at], own[at]
            if mb.slice < serial:
                trace.qp, trace.damage = UNKNOWN_QP, 1.0
                damaged += 1.0
                continue
            share = 0.0
            if mb.kind & INTRA:
                qp = float(mb.qp)
                if damage:
                    share = _intra_damage(own, mbs, at, stride * row_step)
            else:
                qp = _inherited_qp(traces, mb, x, row, stride, rows)
                if damage:
                    share = _predicted_damage(traces, mb, x, row, stride, rows)
            share = share if share >= _NEGLIGIBLE else 0.0
            trace.qp, trace.damage = qp, share
            damaged += share
            qp_sum += qp
    sums[0].damaged_mbs, sums[0].inherited_qp = damaged, qp_sum
