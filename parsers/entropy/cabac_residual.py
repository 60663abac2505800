"""residual_block_cabac(): clauses 7.3.5.3.3 and 9.3.3.1.3. Levels are summed, not stored."""

import numpy as np

from ..native.compiler import inline, kernel, unsigned, wide
from ..native.intrinsics import count_ones
from ..native.layout import Record
from ..records.faults import BAD_COEFFICIENTS
from .blocks import CHROMA_DC, CHROMA_DC_422, LAST_MARKED, SIZES
from .cabac_engine import bypass, decision, exp_golomb_suffix
from .cabac_tables import LAST_8X8, SIGNIFICANT_8X8_FIELD, SIGNIFICANT_8X8_FRAME

# ctxIdxOffset + ctxIdxBlockCatOffset by category (Tables 9-34 and 9-40); frame, then field.
# fmt: off
_CODED_BLOCK = np.array([85, 89, 93, 97, 101, 1012, 460, 464, 468, 1016, 472, 476, 480, 1020, 97], np.uint16)
_SIGNIFICANT = ((105, 120, 134, 149, 152, 402, 484, 499, 513, 660, 528, 543, 557, 718, 149),
                (277, 292, 306, 321, 324, 436, 776, 791, 805, 675, 820, 835, 849, 733, 321))
_LAST =        ((166, 181, 195, 210, 213, 417, 572, 587, 601, 690, 616, 631, 645, 748, 210),
                (338, 353, 367, 382, 385, 451, 864, 879, 893, 699, 908, 923, 937, 757, 382))
_LEVEL = np.array([227, 237, 247, 257, 266, 426, 952, 962, 972, 708, 982, 992, 1002, 766, 257], np.uint16)
# fmt: on
_ESCAPE_LEVEL = 15  # from here coeff_abs_level_minus1 has a suffix: uCoff is 14 in Table 9-34


def _map_contexts() -> np.ndarray:
    """ctxIdx of the two flags of the significance map, in one word: [field][category][position]."""
    contexts = np.zeros((2, len(SIZES), 64, 2), np.uint16)
    for field, significant_8x8 in enumerate((SIGNIFICANT_8X8_FRAME, SIGNIFICANT_8X8_FIELD)):
        for category, size in enumerate(SIZES.tolist()):
            steps = np.arange(size - 1)[:, None]
            if size == 64:
                steps = np.array([significant_8x8, LAST_8X8]).T
            elif category == CHROMA_DC_422:
                steps = np.minimum(steps // 2, 2)
            offsets = np.array([_SIGNIFICANT[field][category], _LAST[field][category]])
            contexts[field, category, : size - 1] = steps + offsets
    return contexts[..., 0] | contexts[..., 1].astype(np.uint32) << 16


_MAP_CONTEXTS = _map_contexts().ravel()


@inline
def decode_coded_block_flag(s: Record, category: int, increment: int) -> int:
    return decision(s, wide(_CODED_BLOCK[category & 15]) + increment)


@inline
def _significance_map(s: Record, category: int) -> int:
    first = ((s.field & 1) * len(SIZES) + (category & 15)) * 64
    final = wide(SIZES[category & 15]) - 1
    place = places = 0
    following = wide(_MAP_CONTEXTS[first])
    while place < final:
        # Fetched a step early, since after a mispredicted branch every load is waited for.
        contexts, following = following, wide(_MAP_CONTEXTS[unsigned(first + place + 1)])
        if decision(s, contexts & 0xFFFF):
            if decision(s, contexts >> 16):
                break
            places |= 1 << place
        place += 1
    s.level_places = places | 1 << min(place, LAST_MARKED)
    return count_ones(places) + 1


@inline
def _levels(s: Record, category: int, count: int) -> None:
    offset = wide(_LEVEL[category & 15])
    last_context = offset + (8 if category in (CHROMA_DC, CHROMA_DC_422) else 9)
    first_bin, last_first_bin = offset + 1, offset + 4
    larger = excess = energy = 0
    for read in range(1, count + 1):
        if decision(s, first_bin):
            context = min(offset + 5 + larger, last_context)
            level = 2
            while level < _ESCAPE_LEVEL and decision(s, context):
                level += 1
            if level == _ESCAPE_LEVEL:
                level += exp_golomb_suffix(s, 0, BAD_COEFFICIENTS)
            first_bin = last_first_bin = offset
            larger += 1
            excess += level - 1
            energy += level * level - 1
        else:
            first_bin = min(first_bin + 1, last_first_bin)
        s.level_energies[unsigned(read)] = read + energy
        bypass(s)  # coeff_sign_flag
    s.level_ones = count - larger
    s.level_sum = count + excess


@kernel
def decode_coefficients(s: Record, category: int) -> int:
    """Read a block whose coded_block_flag is 1; returns how many of its levels are not zero."""
    count = _significance_map(s, category)
    _levels(s, category, count)
    return count
