"""The arithmetic decoder: clauses 9.3.1 and 9.3.3.2.

codIRange and codIOffset are kept in bits 53 to 61 of a word. Below codIOffset wait bits that were fetched
early, and after them a 1 that marks their end. So renormalising is one shift, and the stream is read 48 bits
at a time.
"""

import numpy as np

from ..native.compiler import inline, kernel, unsigned, wide
from ..native.intrinsics import leading_zeros, lesser_unsigned, load_word, lowest_bit, pick, unlikely
from ..native.layout import Record
from ..records.faults import BAD_ALIGNMENT, fail
from .cabac_initial_values import INITIAL_SLOPES
from .cabac_tables import RANGE_LPS, STATE_AFTER_LPS

_SCALE = 53
_FETCH = 48
_LPS_BITS = 0xFF << _SCALE
_CONTEXTS_BELOW_444, _ALL_CONTEXTS = 460, 1024  # Table 9-34
_FIRST_RANGE, _OFFSET_BITS = 510, 9  # clause 9.3.1.2
_STATE_AND_MPS = 0xFF  # of a context
_QUARTER_SHIFTS = 0b11000  # 8 * qCodIRangeIdx
_WAITING_BITS = (1 << _SCALE) - 1
_NONE_WAITING = 1 << (_SCALE - 1)


def _context(state: int, mps: int) -> int:
    """A context carries its four LPS ranges along, which takes a table look-up out of every decision.

    valMPS is there twice. The lower bit becomes the decoded bin, and then the byte is an index of SUCCESSORS.
    """
    ranges = sum(lps << (_SCALE - 8 * quarter) for quarter, lps in enumerate(RANGE_LPS[state]))
    return ranges | state << 2 | mps << 1 | mps


def _successor(state: int, mps: int, value: int) -> int:
    if value == mps:
        return _context(min(state + 1, 62), mps)
    return _context(STATE_AFTER_LPS[state], mps if state else 1 - mps)


_STATES = [(state, mps) for state in range(64) for mps in (0, 1)]
_CONTEXTS = np.array([_context(*state) for state in _STATES], np.int64)
# A slice's state has a copy, which is quicker to address.
SUCCESSORS = np.array([_successor(*state, value) for state in _STATES for value in (0, 1)], np.int64)


@kernel
def initialise_contexts(s: Record) -> None:
    """Clause 9.3.1.1."""
    qp = max(s.qp, 0)
    table = s.context_table
    for index in range(_ALL_CONTEXTS if s.chroma_array_type == 3 else _CONTEXTS_BELOW_444):
        start = (wide(INITIAL_SLOPES[table, index, 0]) * qp >> 4) + wide(INITIAL_SLOPES[table, index, 1])
        start = min(max(start, 1), 126)
        s.contexts[index] = _CONTEXTS[(63 - start) << 1 if start <= 63 else (start - 64) << 1 | 1]


@inline
def _shift_in(s: Record, offset: int, shift: int) -> int:
    offset <<= shift
    if unlikely(offset & _WAITING_BITS == 0):
        end = lowest_bit(offset)
        fetched = load_word(s.rbsp, s.position >> 3) >> (64 - _FETCH) & ((1 << _FETCH) - 1)
        offset = offset & (offset - 1) | (fetched << 1 | 1) << (end - _FETCH)
        s.position += _FETCH
    return offset


@inline
def bits_read(s: Record) -> int:
    """In either entropy mode, once the engine was started or stopped."""
    return wide(s.position) - (_SCALE - 1 - lowest_bit(wide(s.offset)))


@kernel
def start_engine(s: Record) -> None:
    """Clause 9.3.1.2, at a byte boundary."""
    s.range = _FIRST_RANGE << _SCALE
    s.offset = _shift_in(s, _NONE_WAITING, _OFFSET_BITS)
    if s.offset >= s.range:
        s.offset = s.offset & _WAITING_BITS | fail(s, BAD_ALIGNMENT)


@inline
def stop_engine(s: Record, position: int) -> None:
    """Plain bits are read next, from `position`."""
    s.position, s.offset = position, _NONE_WAITING


@inline
def decision(s: Record, index: int) -> int:
    """Clause 9.3.3.2.1, without a branch: which symbol comes is what a processor cannot predict."""
    context = wide(s.contexts[unsigned(index)])
    span, offset = wide(s.range), wide(s.offset)
    lps_span = context << (span >> (_SCALE + 3) & _QUARTER_SHIFTS) & _LPS_BITS
    span -= lps_span
    is_lps = offset >= span
    outcome = context & _STATE_AND_MPS ^ int(is_lps)
    s.contexts[unsigned(index)] = s.successors[outcome]
    offset = lesser_unsigned(offset, offset - span)
    span = pick(is_lps, lps_span, span)
    shift = leading_zeros(span) - 2
    s.range = span << shift
    s.offset = _shift_in(s, offset, shift)
    return outcome & 1


@inline
def bypass(s: Record) -> int:
    """Clause 9.3.3.2.3."""
    offset = _shift_in(s, wide(s.offset), 1)
    s.offset = lesser_unsigned(offset, offset - wide(s.range))
    return int(offset >= s.range)


@inline
def terminate(s: Record) -> bool:
    """Clause 9.3.3.2.4."""
    span = wide(s.range) - (2 << _SCALE)
    if s.offset >= span:
        return True
    shift = leading_zeros(span) - 2
    s.range = span << shift
    s.offset = _shift_in(s, wide(s.offset), shift)
    return False


@kernel
def exp_golomb_suffix(s: Record, order: int, fault: int) -> int:
    """The suffix of a UEGk code: clause 9.3.2.3."""
    value = 0
    while bypass(s):
        value += 1 << order
        order += 1
        if order > 22:  # beyond any level of 14-bit video
            return fail(s, fault)
    for place in range(order - 1, -1, -1):
        value += bypass(s) << place
    return value
