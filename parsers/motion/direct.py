"""Direct prediction, spatial and temporal: clause 8.4.1.2."""

from ..native.compiler import inline, kernel, unsigned, wide
from ..native.intrinsics import pick
from ..native.layout import Array, Record
from ..records import motion_word
from ..records.macroblock import ALL_QUARTERS, BLOCKS, BYTE, FIELD, QUARTERS, WHOLE
from ..records.motion_word import halved, motion_at, picture_of, reference, vector_x, vector_y, with_vector
from ..records.neighbours import Neighbours
from .prediction import above_diagonally, left_and_above, median_vector

_LARGEST_INDEX = BYTE >> 1


@inline
def _spatial_motion(s: Record, mb: Record, near: Neighbours, lx: int) -> int:
    a, b = left_and_above(mb, near, lx, 0, 0)
    c = above_diagonally(mb, near, lx, 0, 0, 4)
    # MinPositive: as unsigned bytes, the negative indices are the largest.
    index = min(
        a >> motion_word.INDEX_SHIFT & BYTE,
        b >> motion_word.INDEX_SHIFT & BYTE,
        c >> motion_word.INDEX_SHIFT & BYTE,
    )
    word = reference(s, lx, index & _LARGEST_INDEX) & ~motion_word.VECTOR | median_vector(a, b, c, index)
    return pick(index > _LARGEST_INDEX, motion_word.UNUSED, word)


@inline
def _spatial_pair(s: Record, mb: Record, near: Neighbours) -> tuple[int, int]:
    """Clause 8.4.1.2.2, before colZeroFlag. Unused for temporal prediction."""
    if not s.spatial_direct:
        return motion_word.UNUSED, motion_word.UNUSED
    first, second = _spatial_motion(s, mb, near, 0), _spatial_motion(s, mb, near, 1)
    if first == motion_word.UNUSED and second == motion_word.UNUSED:
        return reference(s, 0, 0), reference(s, 1, 0)
    return first, second


@inline
def _stilled(word: int) -> int:
    """What colZeroFlag makes of a spatial prediction."""
    return (
        word & ~motion_word.VECTOR | motion_word.ZERO_VECTOR if word >> motion_word.INDEX_SHIFT == 0 else word
    )


@inline
def _colocated_is_field(s: Record, colocated: Array) -> int:
    if not s.interlaced:
        return 0
    return int(s.colocated_fields != 0 or colocated[unsigned(s.at)].kind & FIELD != 0)


@inline
def _colocated_motion(s: Record, colocated: Array, from_field: int, cell: int) -> int:
    """mvCol and refIdxCol: clause 8.4.1.2.1. Fields lie like field pairs, which folds Table 8-8."""
    if s.direct_8x8_inference:
        x, y = 3 * (cell & 1), 3 * (cell >> 1 & 1)
    else:
        x, y = (cell & 1) << 1 | cell >> 2 & 1, cell & 2 | cell >> 3
    row = s.odd_row
    if s.field and not from_field:
        row, y = y >> 1, 2 * y
    elif from_field and not s.field:
        row, y = s.colocated_parity, 2 * s.odd_row + (y >> 1)
    elif s.field_picture and s.colocated_fields:
        row = s.colocated_parity
    mb = colocated[unsigned(s.at + (row - s.odd_row) * s.stride)]
    if mb.slice < s.colocated_serial:  # lost, or left in the buffer by an earlier frame
        return motion_word.UNUSED
    word = motion_at(mb, 0, x, y)
    return word if word >= 0 else motion_at(mb, 1, x, y)


@inline
def _map_to_list0(s: Record, picture: int, from_field: int) -> int:
    """MapColToList0."""
    if s.field_picture:
        return wide(s.list0_index[picture if from_field else picture & ~1 | s.odd_row])
    index = wide(s.list0_index[picture & ~1])
    return wide(2 * index + ((picture ^ s.odd_row) & from_field)) if s.field else index


@inline
def _temporal_pair(s: Record, word: int, from_field: int) -> tuple[int, int]:
    """Clause 8.4.1.2.3. A long-term reference has the scale 256, which gives equations 8-195 and 8-196."""
    index = _map_to_list0(s, picture_of(word), from_field) if word >= 0 else 0
    x, y = vector_x(word), vector_y(word)
    if from_field != s.field:
        y = 2 * y if from_field else halved(y)
    scale = wide(s.distance_scales[s.field_in_frame << s.odd_row, index & 31])
    forward_x, forward_y = (scale * x + 128) >> 8, (scale * y + 128) >> 8  # mvL0 of clause 8.4.1.2.3
    return (
        with_vector(reference(s, 0, index), forward_x, forward_y),
        with_vector(reference(s, 1, 0), forward_x - x, forward_y - y),
    )


@inline
def _set_spatial(s: Record, mb: Record, cell: int, colocated_word: int, first: int, second: int) -> None:
    is_still = (abs(vector_x(colocated_word)) <= 1) & (abs(vector_y(colocated_word)) <= 1)
    is_still &= (colocated_word >> motion_word.INDEX_SHIFT == 0) & (
        s.colocated_short_term != 0
    )  # colZeroFlag
    mb.motion[cell, 0] = pick(is_still, _stilled(first), first)
    mb.motion[cell, 1] = pick(is_still, _stilled(second), second)


@kernel
def _fill_cells(s: Record, mb: Record, colocated: Array, quarters: int, first: int, second: int) -> None:
    from_field = _colocated_is_field(s, colocated)
    for cell in range(wide(mb.split) + 1):
        if not quarters >> (cell & 3) & 1:
            continue
        word = _colocated_motion(s, colocated, from_field, cell)
        if s.spatial_direct:
            _set_spatial(s, mb, cell, word, first, second)
        else:
            mb.motion[cell, 0], mb.motion[cell, 1] = _temporal_pair(s, word, from_field)


@kernel
def predict_direct_quarters(s: Record, mb: Record, near: Neighbours, colocated: Array, quarters: int) -> None:
    """The B_Direct_8x8 parts of a macroblock, a bit each in `quarters`."""
    first, second = _spatial_pair(s, mb, near)
    _fill_cells(s, mb, colocated, quarters, first, second)


@inline
def predict_direct(s: Record, mb: Record, near: Neighbours, colocated: Array) -> None:
    """B_Skip and B_Direct_16x16. The macroblock stays unsplit if it can, which speeds all that follows."""
    first, second = _spatial_pair(s, mb, near)
    if s.spatial_direct and first == _stilled(first) and second == _stilled(second):
        mb.motion[0, 0], mb.motion[0, 1] = first, second
        return
    if s.spatial_direct and not s.interlaced and colocated[unsigned(s.at)].split == WHOLE:
        _set_spatial(s, mb, 0, _colocated_motion(s, colocated, 0, 0), first, second)
        return
    if s.interlaced or colocated[unsigned(s.at)].split != WHOLE:
        mb.split = QUARTERS if s.direct_8x8_inference else BLOCKS
    _fill_cells(s, mb, colocated, ALL_QUARTERS, first, second)
    for cell in range(1, wide(mb.split) + 1):
        if mb.motion[cell, 0] ^ mb.motion[0, 0] | mb.motion[cell, 1] ^ mb.motion[0, 1]:
            return
    mb.split = WHOLE
