"""Fills the LEVEL_COUNTS of a picture, from a sample of its macroblock rows."""

import numpy as np

from ..entropy.blocks import LAST_MARKED
from ..native.compiler import inline, kernel, unsigned
from ..native.intrinsics import lowest_bit
from ..native.layout import Array, Record
from ..records import macroblock
from ..records.level_counts import (
    BANDS,
    BLOCK_CLASSES,
    FULLNESSES,
    INTER,
    INTRA_8X8,
    LEVEL_CLASSES,
    MAGNITUDES,
)
from ..records.picture import I_PICTURE

# A sample has fewer macroblocks than this. An I picture comes seldom, and tells the most.
_MBS_OF_I_PICTURE, _MBS_OF_OTHERS = 2048, 256


def _classes(starts: Array) -> Array:
    """By value, up to the start of the last class."""
    return (np.digitize(range(starts[-1] + 1), starts) - 1).astype(np.int8)


_FULLNESS, _BAND, _MAGNITUDE_OF_SQUARE = map(_classes, (FULLNESSES, BANDS, np.square(MAGNITUDES)))


@inline
def start_counting(s: Record, picture: Record) -> None:
    most = _MBS_OF_I_PICTURE if picture.type == I_PICTURE else _MBS_OF_OTHERS
    s.counted_row_step, s.counted_row_shift = 1 + picture.picture_mbs // most, abs(picture.poc) >> 1
    for block in range(BLOCK_CLASSES):
        for level in range(LEVEL_CLASSES):
            s.levels.counts[block, level] = 0


@inline
def is_counted(s: Record, mb: Record) -> bool:
    """CAVLC deals an 8x8 block's levels out to four blocks, so that they fit no class."""
    row = unsigned(s.at) // unsigned(s.stride) >> unsigned(s.field_picture)
    is_sampled = (row + unsigned(s.counted_row_shift)) % unsigned(s.counted_row_step) == 0
    return bool(is_sampled and (s.cabac != 0 or mb.kind & macroblock.TRANSFORM_8X8 == 0))


@kernel
def count_levels(s: Record, mb: Record, category: int, count: int) -> None:
    """Those of the luma block that was read last."""
    kind = min(category, INTRA_8X8) if mb.kind & macroblock.INTRA else INTER
    block = kind * len(FULLNESSES) + _FULLNESS[min(count, len(_FULLNESS) - 1)]
    places = s.level_places
    for read in range(count, 0, -1):  # they were read from the last one back
        band = _BAND[lowest_bit(places | 1 << LAST_MARKED)]
        square = s.level_energies[read] - s.level_energies[read - 1]
        magnitude = _MAGNITUDE_OF_SQUARE[min(max(square, 1), len(_MAGNITUDE_OF_SQUARE) - 1)]
        s.levels.counts[block, band * len(MAGNITUDES) + magnitude] += 1
        places &= places - 1
