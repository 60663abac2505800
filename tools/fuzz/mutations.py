"""Makes a case from its number."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from pathlib import Path
from random import Random
from typing import NamedTuple

from .delivery_mutations import MUTATIONS, mutate_delivery
from .headers import Unit, with_element_changed
from .seeds import Seed
from .streams import annex_b, is_slice

_EDGE_BYTES = (
    b"\0",
    b"\1",
    b"\x7f",
    b"\x80",
    b"\xff",
    b"\0\0\1",
    b"\0\0\3",
    b"\xff" * 4,
    b"\x7f\xff\xff\xff",
)
_BYTE_MUTATIONS = ("flip", "flip", "flip", "edge", "noise", "zeros", "delete", "insert", "copy", "cut")
_UNIT_MUTATIONS = (
    *("element", "element", "element", "element", "parameter", "parameter", "body", "body", "body", "start"),
    *("type", "drop", "repeat", "move", "borrow", "join"),
)


class Case(NamedTuple):
    data: bytes
    recipe: str
    files: Mapping[str, bytes] | None = None  # that must lie beside it

    def save(self, folder: Path) -> Path:
        """Returns the file to read."""
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in {**(self.files or {}), "case": self.data}.items():
            (folder / name).write_bytes(data)
        return folder / "case"


class Cases:
    """The same seeds, salt and number always give the same case."""

    def __init__(self, seeds: Sequence[Seed], salt: int) -> None:
        self._seeds, self._salt = seeds, salt
        self._weights = list(accumulate(1 / seed.cost**1.5 for seed in seeds))
        self._donors = [seed for seed in seeds if seed.units]
        self._donor_weights = list(accumulate(1 / seed.cost**1.5 for seed in self._donors))

    def make(self, number: int) -> Case:
        random = Random(f"{self._salt}/{number}")
        seed = random.choices(self._seeds, cum_weights=self._weights)[0]
        count = random.choice((1, 1, 1, 2, 2, 3, 5, 8))
        if seed.structure:
            return _delivery_case(seed, seed.structure, count, random)
        if seed.units and random.random() < 0.85:
            units, kinds = list(seed.units), random.choices(_UNIT_MUTATIONS, k=count)
            for kind in kinds:
                donor = random.choices(self._donors, cum_weights=self._donor_weights)[0]
                _mutate_units(kind, units, donor.units, random)
            data = annex_b(unit.data for unit in units)
        else:
            data, kinds = seed.data, random.choices(_BYTE_MUTATIONS, k=count)
            for kind in kinds:
                data = _mutate_bytes(kind, data, random)
        return Case(data, f"{seed.name}: {', '.join(kinds)}")


def _delivery_case(seed: Seed, structure: str, count: int, random: Random) -> Case:
    """Of a manifest, one case in four changes a file beside it instead."""
    files = {"": seed.data, **(seed.files or {})}
    name = random.choice(list(files)) if random.random() < 0.25 else ""
    if name and not name.endswith(".m3u8"):
        structure = "transport" if name.endswith(".ts") else "boxes"
    kinds = [
        random.choice(MUTATIONS[structure] if random.random() < 0.75 else _BYTE_MUTATIONS)
        for _ in range(count)
    ]
    for kind in kinds:
        files[name] = (_mutate_bytes if kind in _BYTE_MUTATIONS else mutate_delivery)(
            kind, files[name], random
        )
    return Case(
        files.pop(""),
        f"{seed.name} {name}: {', '.join(kinds)}",
        files if seed.files else None,
    )


def _mutate_bytes(kind: str, data: bytes, random: Random) -> bytes:
    if not data:
        return data
    at, size = random.randrange(len(data)), random.choice((1, 2, 4, 16, 188, 1316))
    match kind:
        case "flip":
            new, size = bytes([data[at] ^ 1 << random.randrange(8)]), 1
        case "edge":
            new = random.choice(_EDGE_BYTES)
            size = len(new)
        case "noise":
            new = random.randbytes(size)
        case "zeros":
            new = bytes(size)
        case "delete":
            new = b""
        case "insert":
            new, size = random.randbytes(size), 0
        case "copy":
            new = data[random.randrange(len(data)) :][:size]
        case _:
            new, size = b"", len(data)
    return data[:at] + new + data[at + size :]


def _mutate_units(kind: str, units: list[Unit], donor: Sequence[Unit], random: Random) -> None:
    if not units:
        return
    places = range(len(units))
    headers = [
        at for at in places if units[at].elements and is_slice(units[at].data) != (kind == "parameter")
    ]
    at = random.choice(headers if headers and kind in ("element", "parameter") else places)
    unit = units[at]
    match kind:
        case "element" | "parameter" if unit.elements:
            units[at] = Unit(with_element_changed(unit, random))
        case "start":
            units[at] = Unit(_mutate_bytes("flip", unit.data[:8], random) + unit.data[8:])
        case "type":
            units[at] = Unit(bytes([random.randrange(4) << 5 | random.randrange(1, 9)]) + unit.data[1:])
        case "drop":
            del units[at : at + random.choice((1, 1, 2, 4))]
        case "repeat":
            units.insert(random.randint(at, len(units)), unit)
        case "move":
            units.insert(random.choice(places), units.pop(at))
        case "borrow":
            units.insert(at, random.choice(donor))
        case "join":  # another stream takes over, perhaps without its first picture
            lost = random.randrange(len(donor))
            units[at:] = [*donor[:lost], *donor[lost + 1 :]]
        case _:
            units[at] = Unit(_mutate_bytes(random.choice(_BYTE_MUTATIONS), unit.data, random))
