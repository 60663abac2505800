"""A reader for each syntax element of the macroblock layer, in either entropy mode.

Each returns a value within the element's range: a bad one becomes 0 and the slice's fault.
"""

import numpy as np

from ..native.compiler import inline, kernel, wide
from ..native.layout import Record
from ..records import faults, macroblock
from ..records.faults import fail
from ..records.mb_types import FIRST_INTRA_TYPE, PCM_TYPE
from ..records.slice_header import B_SLICE
from .bits import read_bits, read_ue, to_signed
from .cabac_engine import bypass, decision, exp_golomb_suffix
from .cabac_types import count_without, decode_mb_type, decode_sub_mb_type
from .cavlc_tables import PATTERN_WITH_CHROMA, PATTERN_WITHOUT_CHROMA

# ctxIdxOffset, Table 9-34.
_P_SKIP = 11
_B_SKIP = 24
_MVD_X = 40
_MVD_Y = 47
_REF_IDX = 54
_QP_DELTA = 60
_CHROMA_PRED_MODE = 64
_PREV_PRED_MODE = 68
_REM_PRED_MODE = 69
_FIELD_DECODING = 70
_LUMA_PATTERN = 73
_CHROMA_PATTERN = 77
_TRANSFORM_SIZE = 399

_MVD_PREFIX = 9  # uCoff, Table 9-34
_LAST_P_SUB_TYPE, _LAST_B_SUB_TYPE = 3, 12  # Tables 7-17 and 7-18
_PATTERNS = np.array(PATTERN_WITH_CHROMA + PATTERN_WITHOUT_CHROMA, np.uint8)
_CHROMA_PATTERNS = len(PATTERN_WITH_CHROMA)


@inline
def _count_with(left: Record, top: Record, kind: int) -> int:
    return int(left.kind & kind != 0) + int(top.kind & kind != 0)


@inline
def _unary_tail(s: Record, second: int, later: int, limit: int) -> int:
    """The value of a unary code whose first bin was 1, read no further than `limit`."""
    value, context = 1, second
    while value < limit and decision(s, context):
        value, context = value + 1, later
    return value


@inline
def read_skip(s: Record, left: Record, top: Record) -> int:
    """mb_skip_flag, or one step through mb_skip_run. `skip_run` is -1 when the next run is due."""
    if s.cabac:
        offset = _B_SKIP if s.slice_type == B_SLICE else _P_SKIP
        return decision(s, offset + count_without(left, top, macroblock.SKIP))
    if s.skip_run < 0:
        s.skip_run = read_ue(s)
    s.skip_run -= 1
    return int(s.skip_run >= 0)


@inline
def read_field_decoding_flag(s: Record, left_pair: Record, top_pair: Record) -> int:
    if s.cabac:
        return decision(s, _FIELD_DECODING + _count_with(left_pair, top_pair, macroblock.FIELD))
    return read_bits(s, 1)


@inline
def read_mb_type(s: Record, left: Record, top: Record) -> int:
    if s.cabac:
        return decode_mb_type(s, left, top)
    mb_type = read_ue(s)
    return (
        mb_type if mb_type <= wide(FIRST_INTRA_TYPE[s.slice_type]) + PCM_TYPE else fail(s, faults.BAD_MB_TYPE)
    )


@inline
def read_sub_mb_type(s: Record) -> int:
    if s.cabac:
        return decode_sub_mb_type(s)
    sub_type = read_ue(s)
    return (
        sub_type
        if sub_type <= (_LAST_B_SUB_TYPE if s.slice_type == B_SLICE else _LAST_P_SUB_TYPE)
        else fail(s, faults.BAD_SUB_MB_TYPE)
    )


@inline
def read_transform_size_flag(s: Record, left: Record, top: Record) -> int:
    if s.cabac:
        return decision(s, _TRANSFORM_SIZE + _count_with(left, top, macroblock.TRANSFORM_8X8))
    return read_bits(s, 1)


@kernel
def read_intra_pred_modes(s: Record, blocks: int) -> int:
    """prev_intraNxN_pred_mode_flag and rem_intraNxN_pred_mode. Returns how many modes were not predicted."""
    new_modes = 0
    for _ in range(blocks):
        if not s.cabac:
            is_new = 1 - read_bits(s, 1)
            s.position += 3 * is_new
            new_modes += is_new
        elif not decision(s, _PREV_PRED_MODE):
            new_modes += 1
            for _ in range(3):
                decision(s, _REM_PRED_MODE)
    return new_modes


@inline
def read_chroma_pred_mode(s: Record, left: Record, top: Record) -> int:
    if not s.cabac:
        mode = read_ue(s)
        return mode if mode <= 3 else fail(s, faults.BAD_CHROMA_MODE)
    if not decision(s, _CHROMA_PRED_MODE + _count_with(left, top, macroblock.CHROMA_MODE)):
        return 0
    return _unary_tail(s, _CHROMA_PRED_MODE + 3, _CHROMA_PRED_MODE + 3, 3)


@inline
def read_ref_idx(s: Record, count: int, increment: int) -> int:
    """For a list of `count` pictures, two or more."""
    if not s.cabac:
        index = 1 - read_bits(s, 1) if count == 2 else read_ue(s)
    elif decision(s, _REF_IDX + increment):
        index = _unary_tail(s, _REF_IDX + 4, _REF_IDX + 5, count)
    else:
        index = 0
    return index if index < count else fail(s, faults.BAD_REF_IDX)


@inline
def read_mvd(s: Record, vertical: int, neighbours_sum: int) -> int:
    if not s.cabac:
        code = read_ue(s)
        return to_signed(code) if code <= 1 << 16 else fail(s, faults.BAD_MVD)
    offset = _MVD_Y if vertical else _MVD_X  # with the increments of clause 9.3.3.1.1.7 and Table 9-39
    if not decision(s, offset + int(neighbours_sum > 2) + int(neighbours_sum > 32)):
        return 0
    size = 1
    while size < _MVD_PREFIX and decision(s, offset + min(size + 2, 6)):
        size += 1
    if size == _MVD_PREFIX:
        size += exp_golomb_suffix(s, 3, faults.BAD_MVD)
        if size > 1 << 15:
            return fail(s, faults.BAD_MVD)
    return size * (1 - 2 * bypass(s))


@inline
def _decode_pattern(s: Record, left: int, top: int, has_chroma: bool) -> int:
    """Clause 9.3.3.1.1.4, given the neighbours' patterns."""
    luma = decision(s, _LUMA_PATTERN + (~left >> 1 & 1) + (~top >> 1 & 2))
    luma |= decision(s, _LUMA_PATTERN + (~luma & 1) + (~top >> 2 & 2)) << 1
    luma |= decision(s, _LUMA_PATTERN + (~left >> 3 & 1) + (~luma << 1 & 2)) << 2
    luma |= decision(s, _LUMA_PATTERN + (~luma >> 2 & 1) + (~luma & 2)) << 3
    if not has_chroma or not decision(
        s,
        _CHROMA_PATTERN + int(left >= macroblock.CHROMA_DC_ONLY) + 2 * int(top >= macroblock.CHROMA_DC_ONLY),
    ):
        return luma
    increment = int(left >= macroblock.CHROMA_DC_AND_AC) + 2 * int(top >= macroblock.CHROMA_DC_AND_AC)
    return luma | macroblock.CHROMA_DC_ONLY << decision(s, _CHROMA_PATTERN + 4 + increment)


@inline
def read_coded_block_pattern(s: Record, mb: Record, left: Record, top: Record) -> int:
    has_chroma = s.chroma_array_type == 1 or s.chroma_array_type == 2
    if s.cabac:
        return _decode_pattern(s, wide(left.pattern), wide(top.pattern), has_chroma)
    row = read_ue(s) + (0 if has_chroma else _CHROMA_PATTERNS)
    if row >= (_CHROMA_PATTERNS if has_chroma else len(_PATTERNS)):
        return fail(s, faults.BAD_PATTERN)
    return wide(_PATTERNS[row, 0 if mb.kind & macroblock.INTRA else 1])


@inline
def read_qp_delta(s: Record) -> int:
    half_range: int = 26 + (s.qp_offset >> 1)
    if not s.cabac:
        delta = to_signed(read_ue(s))
    elif decision(s, _QP_DELTA + s.qp_changed):
        delta = to_signed(_unary_tail(s, _QP_DELTA + 2, _QP_DELTA + 3, 2 * half_range + 1))
    else:
        return 0
    # The standard stops one short of +half_range; some encoders do not, and the wrap is unambiguous.
    return delta if abs(delta) <= half_range else fail(s, faults.BAD_QP_DELTA)
