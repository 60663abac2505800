"""Plain bits and Exp-Golomb codes in slice data: clause 9.1."""

from ..native.compiler import inline
from ..native.intrinsics import leading_zeros, load_word
from ..native.layout import Record
from ..records.faults import BAD_CODE, fail

_LONGEST_PREFIX = 24  # no value in slice data needs more than 17


@inline
def peek(s: Record, position: int) -> int:
    """The 32 bits from `position` on."""
    return load_word(s.rbsp, position >> 3) >> (32 - (position & 7)) & 0xFFFFFFFF


@inline
def read_bits(s: Record, count: int) -> int:
    value = peek(s, s.position) >> (32 - count)
    s.position += count
    return value


@inline
def read_ue(s: Record) -> int:
    zeros = leading_zeros(peek(s, s.position)) - 32
    if zeros > _LONGEST_PREFIX:
        s.position += zeros
        return fail(s, BAD_CODE)
    s.position += zeros
    return read_bits(s, zeros + 1) - 1


@inline
def to_signed(code: int) -> int:
    """Table 9-3."""
    return (code + 1) >> 1 if code & 1 else -(code >> 1)
