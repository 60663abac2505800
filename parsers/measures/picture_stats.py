"""One pass over a parsed picture that counts its edges and its macroblocks."""

from ..native.compiler import inline, kernel, wide
from ..native.intrinsics import count_ones, prefetch
from ..native.layout import Array, Record
from ..records.macroblock import AHEAD, BLOCKS, DIRECT, FIELD, INTRA, QUARTERS, SKIP, TRANSFORM_8X8, WHOLE
from ..records.motion_word import vector_x, vector_y
from ..records.picture import MBAFF
from .strengths import ALL_EDGES, LEFT_EDGE, TOP_EDGE, count_edges, count_pair_edges


@inline
def _vector_size(mb: Record, cell: int) -> int:
    first = wide(mb.motion[cell, 0])
    word = first if first >= 0 else wide(mb.motion[cell, 1])
    return abs(vector_x(word)) + (abs(vector_y(word)) << int(mb.kind & FIELD != 0))


@inline
def _count_macroblock(counts: Record, mb: Record) -> None:
    kind, split, qp = wide(mb.kind), wide(mb.split), wide(mb.qp)
    counts.mbs += 1
    counts.qp_sum += qp
    counts.qp_squares += qp * qp
    counts.qp_min = min(counts.qp_min, qp)
    counts.qp_max = max(counts.qp_max, qp)
    counts.field_mbs += int(kind & FIELD != 0)
    if split == WHOLE:
        counts.motion_sum += 4 * _vector_size(mb, 0)
    else:
        for cell in range(4):
            counts.motion_sum += _vector_size(mb, cell & split)
    if kind & SKIP:
        counts.skip_mbs += 1
        return
    counts.transform8x8_mbs += int(kind & TRANSFORM_8X8 != 0)
    counts.coded_blocks += count_ones(wide(mb.coded))
    counts.intra_mbs += int(kind & INTRA != 0)
    counts.direct_mbs += int(kind & DIRECT != 0)
    explicit = int(kind & (INTRA | DIRECT) == 0)
    counts.mbs_16x16 += explicit & int(split == WHOLE)
    counts.mbs_16x8 += explicit & int(split != WHOLE) & int(split < QUARTERS)
    counts.mbs_8x8 += explicit & int(split == QUARTERS)
    counts.mbs_sub8x8 += explicit & int(split == BLOCKS)


@kernel
def count_picture(counts: Record, maps: Array, order: Array, mbs: Array, stride: int) -> None:
    """Count the picture along `order`. Macroblocks of slices before its frame are border, or lost."""
    serial, mbaff = wide(counts.first_serial), counts.structure == MBAFF
    counts.qp_min, counts.qp_max = 127, -128
    for place in order:
        at = wide(place) >> 1
        mb = mbs[at]
        prefetch(mbs, at + AHEAD, 0)
        prefetch(mbs, at + AHEAD, 1)
        if mb.slice < serial:
            mb.kind = mb.split = 0  # so that nothing depends on what the buffer held before
            continue
        _count_macroblock(counts, mb)
        if mbaff:
            count_pair_edges(counts, maps, mbs, at, stride, wide(place) & 1, serial)
            continue
        left, top = mbs[at - 1], mbs[at - (2 * stride if mb.kind & FIELD else stride)]
        missing = (LEFT_EDGE if left.slice < serial else 0) | (TOP_EDGE if top.slice < serial else 0)
        count_edges(counts, maps, at, mb, left, top, ALL_EDGES & ~missing)
