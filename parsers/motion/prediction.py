"""Motion vector prediction: clauses 8.4.1.1 and 8.4.1.3. Positions and sizes are in 4x4 blocks."""

import numpy as np

from ..native.compiler import inline
from ..native.intrinsics import pick
from ..native.layout import Record
from ..records.motion_word import (
    COMPONENT,
    INDEX_SHIFT,
    UNAVAILABLE,
    VECTOR,
    Y_SHIFT,
    ZERO_VECTOR,
    motion_at,
    reference,
)
from ..records.neighbours import Neighbours

# luma4x4BlkIdx at [4 * y + x]: the order in which blocks become available.
_ORDER = np.array([0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15], np.uint8)
_INDEX_AND_VECTOR = -1 << INDEX_SHIFT | VECTOR


@inline
def left_and_above(mb: Record, near: Neighbours, lx: int, x: int, y: int) -> tuple[int, int]:
    """Neighbours A and B."""
    return motion_at(mb if x else near.left, lx, x - 1, y), motion_at(mb if y else near.top, lx, x, y - 1)


@inline
def above_diagonally(mb: Record, near: Neighbours, lx: int, x: int, y: int, width: int) -> int:
    """Neighbour C, or D where C is not available: clause 8.4.1.3.2."""
    right = x + width
    if y == 0:
        word = motion_at(near.top if right < 4 else near.top_right, lx, right, -1)
        return word if word != UNAVAILABLE else motion_at(near.top if x else near.top_left, lx, x - 1, -1)
    if right < 4 and _ORDER[(4 * y - 4 + right) & 15] < _ORDER[(4 * y + x) & 15]:
        return motion_at(mb, lx, right, y - 1)
    return motion_at(mb if x else near.left_diagonal, lx, x - 1, y - 1)


@inline
def _median(a: int, b: int, c: int, mask: int) -> int:
    a, b, c = a & mask, b & mask, c & mask
    return max(min(a, b), min(max(a, b), c))


@inline
def median_vector(a: int, b: int, c: int, index: int) -> int:
    """Clause 8.4.1.3.1."""
    matches = int(a >> INDEX_SHIFT == index) | int(b >> INDEX_SHIFT == index) << 1
    matches |= int(c >> INDEX_SHIFT == index) << 2
    vector = _median(a, b, c, COMPONENT) | _median(a, b, c, COMPONENT << Y_SHIFT)
    vector = pick(matches == 0b100, c, pick(matches == 0b010, b, vector))
    only_left = (b == UNAVAILABLE) & (c == UNAVAILABLE)
    return pick((matches == 0b001) | only_left, a, vector) & VECTOR


@inline
def predicted_vector(a: int, b: int, c: int, index: int, x: int, y: int, width: int, height: int) -> int:
    """Clause 8.4.1.3: the halves of a macroblock prefer the neighbour on their own side."""
    if width + height == 4 + 2:  # 16x8 or 8x16
        preferred = (a if y else b) if width == 4 else (c if x else a)
        if preferred >> INDEX_SHIFT == index:
            return preferred & VECTOR
    return median_vector(a, b, c, index)


@inline
def p_skip_motion(s: Record, mb: Record, near: Neighbours) -> int:
    """Clause 8.4.1.1."""
    word = reference(s, 0, 0)
    a, b = left_and_above(mb, near, 0, 0, 0)
    still = (a & _INDEX_AND_VECTOR == ZERO_VECTOR) | (b & _INDEX_AND_VECTOR == ZERO_VECTOR)
    moved = word & ~VECTOR | median_vector(a, b, above_diagonally(mb, near, 0, 0, 0, 4), 0)
    return pick(still | (a == UNAVAILABLE) | (b == UNAVAILABLE), word, moved)
