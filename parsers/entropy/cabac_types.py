"""The binarizations of mb_type and sub_mb_type: Tables 9-36 to 9-39."""

from ..native.compiler import inline, kernel
from ..native.layout import Record
from ..records.macroblock import ABSENT, DIRECT, I_NXN, SI
from ..records.mb_types import B_8X8, FIRST_INTRA_IN_B, FIRST_INTRA_IN_P, PCM_TYPE
from ..records.slice_header import B_SLICE, I_SLICE, SI_SLICE
from .cabac_engine import decision, terminate

# ctxIdxOffset, Table 9-34.
_SI_PREFIX = 0
_I_TYPE = 3
_P_TYPE = 14
_P_INTRA_SUFFIX = 17
_P_SUB_TYPE = 21
_B_TYPE = 27
_B_INTRA_SUFFIX = 32
_B_SUB_TYPE = 36


@inline
def count_without(left: Record, top: Record, kinds: int) -> int:
    """ctxIdxInc: how many of the two neighbours are available and of none of these kinds."""
    return int(left.kind & (kinds | ABSENT) == 0) + int(top.kind & (kinds | ABSENT) == 0)


@kernel
def _bins(s: Record, context: int, count: int) -> int:
    value = 0
    for _ in range(count):
        value = value << 1 | decision(s, context)
    return value


@kernel
def _intra_type(s: Record, offset: int, increment: int) -> int:
    if not decision(s, offset + increment):
        return 0
    if terminate(s):
        return PCM_TYPE
    # In I slices the bins have a context each; as a suffix they share them.
    own = int(offset == _I_TYPE)
    luma = offset + 1 + 2 * own
    mb_type = 1 + 12 * decision(s, luma)
    if decision(s, luma + 1):
        mb_type += 4 + 4 * decision(s, luma + 1 + own)
    mb_type += 2 * decision(s, luma + 2 + own)
    return mb_type + decision(s, luma + 2 + 2 * own)


@inline
def _p_type(s: Record) -> int:
    if decision(s, _P_TYPE):
        return FIRST_INTRA_IN_P + _intra_type(s, _P_INTRA_SUFFIX, 0)
    halves = decision(s, _P_TYPE + 1)
    last = decision(s, _P_TYPE + 2 + halves)
    return 2 - last if halves else 3 * last


@inline
def _b_type(s: Record, increment: int) -> int:
    if not decision(s, _B_TYPE + increment):
        return 0
    if not decision(s, _B_TYPE + 3):
        return 1 + decision(s, _B_TYPE + 5)
    code = decision(s, _B_TYPE + 4) << 3
    code |= _bins(s, _B_TYPE + 5, 3)
    if code < 0b1000:
        return 3 + code
    if code == 0b1101:
        return FIRST_INTRA_IN_B + _intra_type(s, _B_INTRA_SUFFIX, 0)
    if code == 0b1110:
        return 11
    if code == 0b1111:
        return B_8X8
    return (code << 1 | decision(s, _B_TYPE + 5)) - 4


@inline
def decode_mb_type(s: Record, left: Record, top: Record) -> int:
    if s.slice_type == B_SLICE:
        return _b_type(s, count_without(left, top, DIRECT))
    if s.slice_type != I_SLICE and s.slice_type != SI_SLICE:
        return _p_type(s)
    prefix = int(s.slice_type == SI_SLICE)
    if prefix and not _bins(s, _SI_PREFIX + count_without(left, top, SI), 1):
        return 0
    return prefix + _intra_type(s, _I_TYPE, count_without(left, top, I_NXN))


@kernel
def decode_sub_mb_type(s: Record) -> int:
    if s.slice_type != B_SLICE:
        if decision(s, _P_SUB_TYPE):
            return 0
        return 3 - _bins(s, _P_SUB_TYPE + 2, 1) if decision(s, _P_SUB_TYPE + 1) else 1
    if not decision(s, _B_SUB_TYPE):
        return 0
    if not decision(s, _B_SUB_TYPE + 1):
        return 1 + decision(s, _B_SUB_TYPE + 3)
    if not decision(s, _B_SUB_TYPE + 2):
        return 3 + _bins(s, _B_SUB_TYPE + 3, 2)
    if _bins(s, _B_SUB_TYPE + 3, 1):
        return 11 + _bins(s, _B_SUB_TYPE + 3, 1)
    return 7 + _bins(s, _B_SUB_TYPE + 3, 2)
