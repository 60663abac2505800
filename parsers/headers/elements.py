"""Reads the elements of a slice header by name, in compiled code: clauses 7.2 and 9.1.

After a fault every read gives 0, which is safe for any element. A name may hold {lx}, {index} and {plane},
which stand for the reader's fields of those names.
"""

import numpy as np

from ..entropy.bits import peek, read_bits, to_signed
from ..native.compiler import inline, kernel
from ..native.intrinsics import leading_zeros, spell
from ..native.layout import Record, record_type

ANY = 2**32 - 2  # the largest value of ue(v)
ANY_SIGNED = 2**31
LONGEST_HEADER = 1 << 13  # bytes; with every list, weight and operation at its longest, a header has less
_MOST_ELEMENTS = 1024

ELEMENT = record_type(
    [("name", np.uint8, 48), "lx", "index", "plane", "value", "least", "most", "start", "end", "is_golomb"]
)
READER = record_type(
    [
        *("position", "end", "lx", "index", "plane"),
        *("is_faulty", "inactive_pps"),  # 1 more than the id of a set that Python must parse first
        ("cause", np.uint8, 64),  # it may hold the fields of `failed`, in braces
        ("failed", ELEMENT),
        ("rbsp", np.uint8, LONGEST_HEADER + 32),
        *("lists_elements", "element_count"),
        ("elements", ELEMENT, _MOST_ELEMENTS),
    ]
)


@kernel
def refuse(r: Record, cause: str) -> int:
    """Keeps the first fault."""
    if not r.is_faulty:
        r.is_faulty = 1
        spell(r.cause, cause)
    return 0


@kernel
def _describe(r: Record, element: Record, name: str, value: int, start: int, is_golomb: bool) -> None:
    spell(element.name, name)
    element.lx, element.index, element.plane = r.lx, r.index, r.plane
    element.value, element.start, element.end, element.is_golomb = value, start, r.position, is_golomb


@inline
def _checked(r: Record, name: str, value: int, least: int, most: int, start: int, is_golomb: bool) -> int:
    if r.lists_elements and r.position <= r.end:
        _describe(r, r.elements[r.element_count], name, value, start, is_golomb)
        r.element_count += 1
    if r.position <= r.end and least <= value <= most:
        return value
    _describe(r, r.failed, name, value, start, is_golomb)
    r.failed.least, r.failed.most = least, most
    if r.position > r.end:
        return refuse(r, "the data ends inside {name}")
    return refuse(r, "{name} is {value}, outside {least}..{most}")


@kernel
def u(r: Record, bits: int, name: str, most: int) -> int:
    start = r.position
    return 0 if r.is_faulty else _checked(r, name, read_bits(r, bits), 0, most, start, False)


@inline
def flag(r: Record, name: str) -> int:
    return u(r, 1, name, 1)


@kernel
def _exp_golomb(r: Record, name: str, least: int, most: int, is_signed: bool) -> int:
    if r.is_faulty:
        return 0
    start = r.position
    zeros = leading_zeros(peek(r, start)) - 32
    r.position += zeros
    if zeros == 32 and r.position <= r.end:
        _describe(r, r.failed, name, 0, start, True)
        return refuse(r, "{name} is no valid code")
    code = read_bits(r, min(zeros + 1, 32)) - 1
    return _checked(r, name, to_signed(code) if is_signed else code, least, most, start, True)


@inline
def ue(r: Record, name: str, most: int) -> int:
    return _exp_golomb(r, name, 0, most, False)


@inline
def se(r: Record, name: str, least: int, most: int) -> int:
    return _exp_golomb(r, name, least, most, True)


@inline
def any_se(r: Record, name: str) -> int:
    return se(r, name, -ANY_SIGNED, ANY_SIGNED)
