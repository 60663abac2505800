"""What mb_type and sub_mb_type mean: Tables 7-11 to 7-18."""

import numpy as np

from .macroblock import ALL_QUARTERS, CHROMA_DC_AND_AC, CHROMA_DC_ONLY, QUARTERS, SIDE_BY_SIDE, STACKED, WHOLE

PCM_TYPE = 25  # among the intra types
P_8X8_REF0 = 4
B_8X8 = 22
FIRST_INTRA_IN_P = 5
FIRST_INTRA_IN_B = 23
# By slice_type % 5. In SI slices type 0 is the SI macroblock.
FIRST_INTRA_TYPE = np.array([FIRST_INTRA_IN_P, FIRST_INTRA_IN_B, 0, FIRST_INTRA_IN_P, 1], np.uint8)

# coded_block_pattern by intra type, Table 7-11: each comes with the four prediction modes.
_PATTERNS = [luma | chroma for luma in (0, ALL_QUARTERS) for chroma in (0, CHROMA_DC_ONLY, CHROMA_DC_AND_AC)]
INTRA_16X16_PATTERNS = np.array([0, *np.repeat(_PATTERNS, 4)], np.uint8)

# The lists that a partition uses. Shifted by the partition's cell, they add up to a macroblock's `uses`.
_L0, _L1 = 0x01, 0x10
_BI = BOTH_LISTS = _L0 | _L1


def _halves(*pairs: tuple[int, int]) -> list[tuple[int, int]]:
    return [(split, first | second << split) for first, second in pairs for split in (STACKED, SIDE_BY_SIDE)]


# (split, uses): the P types, then the B types.
INTER_TYPES = np.array(
    [
        *[(WHOLE, _L0), *_halves((_L0, _L0)), (QUARTERS, 0), (QUARTERS, 0)],
        *[(WHOLE, 0), (WHOLE, _L0), (WHOLE, _L1), (WHOLE, _BI)],
        *_halves((_L0, _L0), (_L1, _L1), (_L0, _L1), (_L1, _L0), (_L0, _BI), (_L1, _BI)),
        *_halves((_BI, _L0), (_BI, _L1), (_BI, _BI)),
        (QUARTERS, 0),
    ],
    np.uint8,
)

FIRST_B_SUB_TYPE = 4
SUB_TYPES = np.array(
    [
        *[(split, _L0) for split in (WHOLE, STACKED, SIDE_BY_SIDE, QUARTERS)],
        *[(WHOLE, uses) for uses in (0, _L0, _L1, _BI)],
        *[(split, uses) for uses in (_L0, _L1, _BI) for split in (STACKED, SIDE_BY_SIDE)],
        *[(QUARTERS, uses) for uses in (_L0, _L1, _BI)],
    ],
    np.uint8,
)
