"""What a test may ask a macroblock to be."""

import dataclasses
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple


class Vector(NamedTuple):
    """In quarter samples. The builder works out the difference to send."""

    x: int = 0
    y: int = 0
    ref: int = 0


class Mvd(Vector):
    """The difference itself."""


class Part(NamedTuple):
    """The motion of one partition."""

    l0: Vector | None = None
    l1: Vector | None = None


class Split(NamedTuple):
    """An 8x8 quarter that is divided further. Its parts share their reference indices."""

    shape: str  # "8x4", "4x8" or "4x4"
    parts: list


@dataclass
class Macroblock:
    """Levels are lists in scanning order, short of trailing zeros; blocks go by their index in the syntax.

    With the 8x8 transform, the four blocks of a quarter are the interleaved parts of its 8x8 block.
    A block with an empty list sets its bit of coded_block_pattern all the same.
    """

    _: KW_ONLY
    field: bool = False  # mb_field_decoding_flag
    qp_delta: int = 0
    transform_8x8: bool = False
    luma: dict = dataclasses.field(default_factory=dict)
    cb: dict = dataclasses.field(default_factory=dict)
    cr: dict = dataclasses.field(default_factory=dict)
    luma_dc: tuple = ()
    cb_dc: tuple = ()
    cr_dc: tuple = ()


class Skip(Macroblock):
    """P_Skip or B_Skip."""


class Direct(Macroblock):
    """B_Direct_16x16; as a part of an 8x8 macroblock, B_Direct_8x8."""


@dataclass
class Inter(Macroblock):
    shape: str  # "16x16", "16x8", "8x16" or "8x8"
    parts: list


class Intra(Macroblock):
    """All kinds use DC prediction, which needs no neighbour."""


class Intra16x16(Intra):
    pass


class IntraNxN(Intra):
    pass


class Si(Intra):
    pass


@dataclass
class Pcm(Intra):
    sample: int = 128  # in every place of every plane


def l0(x=0, y=0, ref=0, **options):
    """16x16 from list 0."""
    return Inter("16x16", [Part(l0=Vector(x, y, ref))], **options)


def l1(x=0, y=0, ref=0, **options):
    return Inter("16x16", [Part(l1=Vector(x, y, ref))], **options)


def bi(first, second, **options):
    """16x16 from both lists, each given as (x, y, ref)."""
    return Inter("16x16", [Part(Vector(*first), Vector(*second))], **options)


def in_fields(*macroblocks):
    return [replace(mb, field=True) for mb in macroblocks]
