"""The macroblocks around the current one: clauses 6.4.9 and 6.4.12.1."""

from typing import NamedTuple

from ..native.compiler import inline, unsigned
from ..native.layout import Array, Record
from .macroblock import ABSENT, ALL_QUARTERS, EACH_BLOCK, NO_BLOCK
from .motion_word import UNAVAILABLE


class Neighbours(NamedTuple):
    """Always records: one that is not available is `s.absent`, whose values are the standard's defaults."""

    left: Record
    top: Record
    top_right: Record
    top_left: Record
    left_diagonal: Record  # `left`, as seen up and to the left of a block: it differs only in MBAFF


def describe_absent(absent: Record) -> None:
    absent.kind = ABSENT
    absent.pattern = ALL_QUARTERS  # clause 9.3.3.1.1.4
    absent.right[:] = absent.below[:] = NO_BLOCK * EACH_BLOCK
    absent.motion[:] = UNAVAILABLE


@inline
def in_slice(s: Record, mbs: Array, at: int) -> Record:
    mb = mbs[unsigned(at)]
    return mb if mb.slice == s.serial else s.absent


@inline
def find_neighbours(s: Record, mbs: Array) -> Neighbours:
    above = s.at - (s.stride << s.field_picture)
    left = in_slice(s, mbs, s.at - 1)
    return Neighbours(
        left, in_slice(s, mbs, above), in_slice(s, mbs, above + 1), in_slice(s, mbs, above - 1), left
    )
