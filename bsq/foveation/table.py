"""Thresholds as a table, with a row for each eccentricity and frequency."""

import csv
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..support.files import PathName, replacing
from ..support.text import listed
from ..tables.cells import number
from ..tables.errors import TableError
from ..tables.header import find_table
from ..tables.rows import Row
from ..tables.sheets import decodings
from .thresholds import SHAPE, checked_thresholds

_AXES = ("eccentricity", "vertical", "horizontal")
_COLUMNS = (*_AXES, "jnd")
_MAYBE_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# The separator of thousands is plain to see if it is a space, or the decimal mark is another.
_CLEARLY_GROUPED = re.compile(
    r"\d{1,3}(?P<mark>[.,'\s])\d{3}(?:(?P=mark)\d{3})*(?!(?P=mark))[.,]\d+|\d{1,3}(?:\s\d{3})+"
)

Place = tuple[int, ...]


def read_jnd_table(path: PathName) -> NDArray[np.float64]:
    """Thresholds like those of `jnd_thresholds`, from CSV, TSV or xlsx. The DC rows may be left out."""
    path = Path(path)
    rows = _rows(path)
    thresholds = np.zeros(SHAPE)
    given_in: dict[Place, int] = {}
    faults = _unclear_numbers(rows)
    for row in rows:
        try:
            place, threshold = _entry(row)
        except ValueError as fault:
            faults.append(f"row {row.number}: {fault}")
            continue
        if given_in.setdefault(place, row.number) != row.number and thresholds[place] != threshold:
            faults.append(f"row {row.number}: {_named(place)} has another jnd in row {given_in[place]}")
        thresholds[place] = threshold
    if faults:
        others = f" (the first of {len(faults)} faults)" if faults[1:] else ""
        raise TableError(path, faults[0] + others)
    if missing := [place for place in np.ndindex(SHAPE) if place not in given_in and any(place[1:])]:
        others = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise TableError(path, f"it has no row for {_named(missing[0])}{others}")
    return thresholds


def write_jnd_table(path: PathName, thresholds: NDArray[np.floating]) -> None:
    """As CSV, from which `read_jnd_table` gets the very same numbers."""
    rows = [(*place, float(value)) for place, value in np.ndenumerate(checked_thresholds(thresholds))]
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_COLUMNS, *rows])


def _rows(path: Path) -> list[Row]:
    """Those under the header, each with the cells of our four columns."""
    # The headings and numbers are ASCII, so any code page will do.
    complaint = f"no row has the headings {listed(_COLUMNS)}; --save-jnd writes an example"
    table = find_table(path, next(decodings(path)).sheets, ["jnd"], _COLUMNS, complaint)
    columns, header = [table.required(name) for name in _COLUMNS], table.header
    rows = [row for row in table.rows if row.cells != header.cells]
    # An unquoted decimal comma would otherwise leave a whole number that looks sound.
    width = max(column for column, cell in enumerate(header.cells) if cell) + 1
    if long := next((row for row in rows if any(row.cells[width:])), None):
        raise TableError(
            path, f"row {long.number} has more cells than the header; is a decimal comma unquoted?"
        )
    picked = [Row(row.number, [_ungrouped(row.cell(column)) for column in columns]) for row in rows]
    # Units and remarks. If one was meant as an entry, that entry is reported as missing.
    return [row for row in picked if any(number(cell) is not None for cell in row.cells)]


def _ungrouped(cell: str) -> str:
    found = _CLEARLY_GROUPED.fullmatch(cell)
    return "".join(cell.split(found["mark"])) if found else cell


def _entry(row: Row) -> tuple[Place, float]:
    place = []
    for name, count, cell in zip(_AXES, SHAPE, row.cells, strict=False):
        value = number(cell.removesuffix("°"))
        if value is None or value not in range(count):
            raise ValueError(f"{name} is {cell or 'empty'}, not a whole number from 0 to {count - 1}")
        place.append(int(value))
    threshold = number(row.cells[-1])
    if threshold is None or threshold < 0:
        raise ValueError(f"jnd is {row.cells[-1] or 'empty'}, not a plain number of at least 0")
    return tuple(place), threshold


def _unclear_numbers(rows: list[Row]) -> list[str]:
    """Thresholds reach the thousands, so 1,234 is 1.234 only if the table's other numbers say so."""
    written = [row.cells[-1] for row in rows]
    has_commas = any("," in cell for cell in written)
    for mark in ",." if has_commas else "":
        marked = [row for row in rows if mark in row.cells[-1]]
        if 0 < len(marked) < len(rows) / 2 and all(_MAYBE_GROUPED.fullmatch(row.cells[-1]) for row in marked):
            first = marked[0]
            return [f"row {first.number}: {first.cells[-1]} may have a thousands separator; write it without"]
    return []


def _named(place: Place) -> str:
    return ", ".join(f"{name} {index}" for name, index in zip(_AXES, place, strict=True))
