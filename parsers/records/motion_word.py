"""A block's motion for one list, packed into one word so that one load serves every use.

    bits  0-15  horizontal vector + 2**15       bits 40-47  |mvd| horizontal, capped at 127
         16-31  vertical vector + 2**15              48-55  |mvd| vertical
         32-38  picture number                       56-63  reference index; -1 unused, -2 not available
            39  the index was coded, not inferred

The picture number is twice the reference frame's slot, plus 1 for a bottom field. Unlike the index it
means the same picture in every slice and in later pictures.
"""

from ..native.compiler import inline, wide
from ..native.layout import Record
from .macroblock import BYTE, CELLS

Y_SHIFT, PICTURE_SHIFT = 16, 32
COMPONENT = (1 << Y_SHIFT) - 1
LARGEST_MVD = 127  # contexts only ask whether a sum passes 32: clause 9.3.3.1.1.7
BIAS = 1 << 15
ZERO_VECTOR = BIAS << Y_SHIFT | BIAS
VECTOR = (1 << PICTURE_SHIFT) - 1
NO_PICTURE = 127
PICTURE_AND_VECTOR = (1 << 39) - 1
EXPLICIT = 1 << 39
MVD_SHIFT = 40
MVDS = 0xFFFF << MVD_SHIFT
INDEX_SHIFT = 56

UNUSED = -1 << INDEX_SHIFT | NO_PICTURE << PICTURE_SHIFT | ZERO_VECTOR
UNAVAILABLE = -2 << INDEX_SHIFT | NO_PICTURE << PICTURE_SHIFT | ZERO_VECTOR


@inline
def vector_x(word: int) -> int:
    return (word & COMPONENT) - BIAS


@inline
def vector_y(word: int) -> int:
    return (word >> Y_SHIFT & COMPONENT) - BIAS


@inline
def vector_length(word: int) -> int:
    return abs(vector_x(word)) + abs(vector_y(word))


@inline
def picture_of(word: int) -> int:
    return word >> PICTURE_SHIFT & NO_PICTURE


@inline
def with_vector(word: int, x: int, y: int) -> int:
    return word & ~VECTOR | ((y + BIAS) & COMPONENT) << Y_SHIFT | (x + BIAS) & COMPONENT


@inline
def reference(s: Record, lx: int, index: int) -> int:
    """A zero vector into this entry of the list. Field macroblocks see each frame as two: clause 8.4.2.1."""
    picture = wide(s.lists[lx & 1, index >> s.field_in_frame & 31]) | (s.odd_row ^ index) & s.field_in_frame
    return wide(index << INDEX_SHIFT | picture << PICTURE_SHIFT | ZERO_VECTOR)


@inline
def motion_at(mb: Record, lx: int, x: int, y: int) -> int:
    """Of the block at (x, y); coordinates wrap, so -1 is a neighbour's last column or row."""
    return wide(mb.motion[CELLS[(y & 3) << 2 | x & 3] & mb.split, lx & 1])


@inline
def set_motion(mb: Record, lx: int, x: int, y: int, word: int) -> None:
    mb.motion[CELLS[(y & 3) << 2 | x & 3], lx & 1] = word


@inline
def halved(value: int) -> int:
    """The standard's division by two, which rounds towards zero."""
    return (value + int(value < 0)) >> 1


@inline
def rescaled(word: int, to_field: int) -> int:
    """A frame neighbour's motion for a field macroblock, or the reverse: 8.4.1.3.2 and 9.3.3.1.1.7."""
    index, y, mvd_y = word >> INDEX_SHIFT, vector_y(word), word >> (MVD_SHIFT + 8) & BYTE
    if index < 0:
        return word
    if to_field:
        index, y, mvd_y = index << 1, halved(y), mvd_y >> 1
    else:
        index, y, mvd_y = index >> 1, y * 2, min(mvd_y << 1, LARGEST_MVD)
    kept = with_vector(word, vector_x(word), y) & ((1 << (MVD_SHIFT + 8)) - 1)
    return index << INDEX_SHIFT | mvd_y << (MVD_SHIFT + 8) | kept
