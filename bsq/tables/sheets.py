"""A saved table as rows of text: CSV, TSV or xlsx, in whichever encoding."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from .cells import trimmed
from .errors import TableError

_SEPARATORS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, which it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp949", "cp932", "gbk", "cp950", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp1257", "cp874", "mac_roman", "cp850"),
)
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # without the empty ones
    title: str | None = None  # in a workbook
    separator: str | None = None  # in text


class Decoding(NamedTuple):
    """One way to read a file: a workbook's sheets, or a text split at each usual separator."""

    sheets: list[Sheet]
    guessed_encoding: str | None = None


def decodings(path: Path, encoding: str | None = None) -> Iterator[Decoding]:
    """There is one, unless the file is in a legacy code page, which nothing in it names."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise TableError(path, str(error.strerror)) from None
    if data.startswith(_OLD_OFFICE):
        raise TableError(path, "it is an old .xls workbook or has a password; save it as .xlsx or CSV")
    if data.startswith(_ZIP):
        yield Decoding(_workbook(path, data))
    elif encoding := encoding or _evident_encoding(data):
        yield Decoding(_splits(path, _decoded(path, data, encoding)))
    else:
        for page in _CODE_PAGES:
            with suppress(UnicodeDecodeError):
                yield Decoding(_splits(path, data.decode(page)), page)


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    # Text in a code page is seldom valid UTF-8, so what is mostly valid is UTF-8 with a flaw.
    text = data.decode(errors="replace")
    flaws = text.count("\N{REPLACEMENT CHARACTER}")
    sound = sum(not char.isascii() for char in text) - flaws
    return "utf-8" if not flaws or sound > 2 * flaws or data.startswith(codecs.BOM_UTF8) else None


def _decoded(path: Path, data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise TableError(path, f"there is no text encoding called {encoding}") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise TableError(
            path, f"row {line} is not {encoding} text; name its encoding with --encoding"
        ) from None


def _splits(path: Path, text: str) -> list[Sheet]:
    if binary := re.search(r"[\0-\x08]", text):
        line = text.count("\n", 0, binary.start()) + 1
        raise TableError(path, f"row {line} holds the byte {binary[0]!r}, so this is no CSV, TSV or xlsx")
    return [
        Sheet(list(_rows(path, text.removeprefix("\ufeff"), each)), separator=each) for each in _SEPARATORS
    ]


def _rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            if any(cells := [trimmed(cell) for cell in record]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise TableError(path, f"row {line} cannot be read; is a quote left open? ({error})") from None


def _workbook(path: Path, data: bytes) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data))
    except Exception as error:  # openpyxl passes on whatever zipfile and its XML parser raise
        raise TableError(
            path, f"it is no readable xlsx workbook; save it as one, or as CSV ({error})"
        ) from None
    return [Sheet(list(_sheet_rows(sheet, formulas[sheet.title])), sheet.title) for sheet in book.worksheets]


def _sheet_rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    grid = [[_text(cell, formulas[cell.coordinate]) for cell in row] for row in sheet.iter_rows()]
    for merged in sheet.merged_cells.ranges:  # one content beside all its clips
        for row in grid[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    return (Row(number, cells) for number, cells in enumerate(grid, 1) if any(cells))


def _text(cell: Any, formula: Any) -> str:
    """A formula that no spreadsheet has worked out shows as itself, so that it cannot pass for a gap."""
    value = formula.value if cell.value is None and cell.data_type == "n" else cell.value
    return "" if value is None else trimmed(str(value))
