"""An xlsx workbook as rows of text. It is streamed, so that cells with only a style cost no memory."""

import io
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .cells import trimmed
from .errors import TableError
from .rows import Row, Sheet

_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")

Cells = dict[int, dict[int, str]]  # by row and column, from 1; only those with a value


def workbook_sheets(path: Path, data: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            return [Sheet(_rows(sheet, formulas[sheet.title]), sheet.title) for sheet in values.worksheets]
    except Exception as error:  # openpyxl passes on whatever zipfile and its XML parser raise
        raise TableError(
            path, f"it is no readable xlsx workbook; save it as one, or as CSV ({error})"
        ) from None


def _rows(sheet: Any, formulas: Any) -> list[Row]:
    # A formula that no spreadsheet has worked out shows as itself, so that it cannot pass for a gap.
    unworked = {(cell.row, cell.column): cell.value for cell in _cells(formulas) if cell.data_type == "f"}
    grid: Cells = {}
    for cell in _cells(sheet):
        is_unworked = cell.value is None and cell.data_type == "n"
        value = unworked.get((cell.row, cell.column)) if is_unworked else cell.value
        if value is not None and (text := trimmed(str(value))):
            grid.setdefault(cell.row, {})[cell.column] = text
    _fill_merged(grid, sheet)
    return [
        Row(number, [cells.get(column, "") for column in range(1, max(cells) + 1)])
        for number, cells in grid.items()
    ]


def _cells(sheet: Any) -> Iterator[Any]:
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # the stated ones reach to the last styled cell, and some writers get them wrong
    return (cell for row in sheet.iter_rows() for cell in row if cell is not EMPTY_CELL)


def _fill_merged(grid: Cells, sheet: Any) -> None:
    """One content beside all its clips. A streamed sheet tells its merged ranges only in its XML."""
    from openpyxl.utils import range_boundaries

    numbers = list(grid)
    with sheet._get_source() as xml:
        for merged in _MERGED_RANGE.findall(xml.read()):
            column, first, _, last = range_boundaries(merged.decode())
            if text := grid.get(first, {}).get(column):
                for number in numbers[bisect_right(numbers, first) : bisect_right(numbers, last)]:
                    grid[number][column] = text
