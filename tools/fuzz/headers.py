"""Finds the syntax elements of parameter sets and slice headers, and gives one of them another value."""

from contextlib import suppress
from random import Random
from typing import NamedTuple

from bsq.parsers.errors import BitstreamError
from bsq.parsers.framing import nal
from bsq.parsers.framing.nal import escaped
from bsq.parsers.headers.header_reader import HeaderReader
from bsq.parsers.headers.parameter_sets import ParameterSets
from bsq.parsers.headers.pps import pic_parameter_set
from bsq.parsers.headers.reader import SyntaxReader
from bsq.parsers.headers.slice_header import is_intra, picture_mbs
from bsq.parsers.headers.sps import seq_parameter_set

from .streams import is_slice

_EDGE_VALUES = (0, 1, 2, 3, 4, 5, 6, 7, 8, 15, 16, 17, 31, 32, 33, 51, 52, 127, 255, 256, 65535, 2**32 - 2)


class Element(NamedTuple):
    start: int  # bit positions in the RBSP
    end: int
    is_golomb: bool


class Unit(NamedTuple):
    data: bytes
    elements: tuple[Element, ...] = ()
    aligned_data: bool = False  # CABAC slice data follows, from a byte boundary
    mbs: int = 0  # of the picture, if this is its first slice
    is_intra: bool = False


class _Locator(SyntaxReader):
    def __init__(self, rbsp: bytes) -> None:
        super().__init__(rbsp)
        self.elements: list[Element] = []

    def u(self, bits: int, name: str) -> int:
        self.elements.append(Element(self.position, self.position + bits, False))
        return super().u(bits, name)

    def _code(self, name: str) -> int:
        start, code = self.position, super()._code(name)
        self.elements.append(Element(start, self.position, True))
        return code


def dissect(data: bytes, sets: ParameterSets) -> Unit:
    """Parameter sets are added to `sets`. A unit that does not parse has no elements."""
    unit = nal.NalUnit(data)
    if is_slice(data):
        return _dissect_slice(unit, sets)
    reader = _Locator(unit.rbsp())
    with suppress(BitstreamError):
        if unit.type == nal.SPS:
            sets.add_sps(unit.rbsp())
            seq_parameter_set(reader)
        elif unit.type == nal.PPS:
            sets.add_pps(unit.rbsp())
            pic_parameter_set(reader, sets.sequences)
        return Unit(data, tuple(reader.elements))
    return Unit(data)


def _dissect_slice(unit: nal.NalUnit, sets: ParameterSets) -> Unit:
    reader = HeaderReader(sets, lists_elements=True)
    (header,), errors = reader.read([unit.rbsp()])
    if errors:
        return Unit(unit.data)
    elements = tuple(
        Element(each["start"], each["end"], bool(each["is_golomb"])) for each in reader.elements()
    )
    mbs = 0 if header.first_mb else int(picture_mbs(header))
    return Unit(unit.data, elements, bool(header.pps.cabac), mbs, is_intra(header))


def with_element_changed(unit: Unit, random: Random) -> bytes:
    """What follows the element stays intact, so that the new value reaches the macroblock layer."""
    rbsp = nal.NalUnit(unit.data).rbsp()
    element, header_end = random.choice(unit.elements), unit.elements[-1].end
    bits = f"{int.from_bytes(rbsp):0{8 * len(rbsp)}b}"
    old = bits[element.start : element.end]
    if element.is_golomb:
        near = max(int(old, 2) - 1 + random.choice((-2, -1, 1, 2)), 0)
        code = (near if random.random() < 0.5 else random.choice(_EDGE_VALUES)) + 1
        new = f"{code:0{2 * code.bit_length() - 1}b}"
    else:
        new = f"{int(old or '0', 2) ^ random.randrange(1, max(2 ** len(old), 2)):0{len(old)}b}"
    head = bits[: element.start] + new + bits[element.end : header_end]
    if unit.aligned_data:
        head += "1" * (-len(head) % 8)
        header_end += -header_end % 8
    bits = head + bits[header_end:]
    bits += "0" * (-len(bits) % 8)
    return escaped(int(bits, 2).to_bytes(len(bits) // 8))
