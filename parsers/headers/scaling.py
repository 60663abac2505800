"""scaling_list(): clauses 7.3.2.1.1.1 and 7.4.2.1.1. Those of luma are kept, for the quantiser step."""

from typing import NamedTuple

from .reader import SyntaxReader

FLAT_WEIGHT = 16


class LumaLists(NamedTuple):
    """Weights in zig-zag order."""

    intra_4x4: tuple[int, ...]
    inter_4x4: tuple[int, ...]
    intra_8x8: tuple[int, ...]
    inter_8x8: tuple[int, ...]


_NAMES = {0: "intra_4x4", 3: "inter_4x4", 6: "intra_8x8", 7: "inter_8x8"}  # by index, Table 7-2
_FIRST_8X8 = 6

FLAT = LumaLists(*((FLAT_WEIGHT,) * size for size in (16, 16, 64, 64)))
# Tables 7-3 and 7-4.
# fmt: off
DEFAULT = LumaLists(
    intra_4x4=(6, 13, 13, 20, 20, 20, 28, 28, 28, 28, 32, 32, 32, 37, 37, 42),
    inter_4x4=(10, 14, 14, 20, 20, 20, 24, 24, 24, 24, 27, 27, 27, 30, 30, 34),
    intra_8x8=(6, 10, 10, 13, 11, 13, 16, 16, 16, 16, 18, 18, 18, 18, 18, 23,
               23, 23, 23, 23, 23, 25, 25, 25, 25, 25, 25, 25, 27, 27, 27, 27,
               27, 27, 27, 27, 29, 29, 29, 29, 29, 29, 29, 31, 31, 31, 31, 31,
               31, 33, 33, 33, 33, 33, 36, 36, 36, 36, 38, 38, 38, 40, 40, 42),
    inter_8x8=(9, 13, 13, 15, 13, 15, 17, 17, 17, 17, 19, 19, 19, 19, 19, 21,
               21, 21, 21, 21, 21, 22, 22, 22, 22, 22, 22, 22, 24, 24, 24, 24,
               24, 24, 24, 24, 25, 25, 25, 25, 25, 25, 25, 27, 27, 27, 27, 27,
               27, 28, 28, 28, 28, 28, 30, 30, 30, 30, 32, 32, 32, 33, 33, 35),
)
# fmt: on


def scaling_lists(reader: SyntaxReader, count: int, flag_name: str, fall_back: LumaLists) -> LumaLists:
    """A list that is absent is that of `fall_back`."""
    lists = {}
    for index in range(count):
        if reader.flag(f"{flag_name}[{index}]"):
            weights = _scaling_list(reader, 16 if index < _FIRST_8X8 else 64)
            if name := _NAMES.get(index):
                lists[name] = weights or getattr(DEFAULT, name)
    return fall_back._replace(**lists)


def _scaling_list(reader: SyntaxReader, size: int) -> tuple[int, ...]:
    """Empty if the default list is to be used."""
    weights: list[int] = []
    scale = 8
    while len(weights) < size and (scale := (scale + reader.se("delta_scale", -128, 127)) % 256):
        weights.append(scale)
    return (*weights, *weights[-1:] * (size - len(weights)))
