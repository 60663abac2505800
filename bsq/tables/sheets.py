"""A saved table as rows of text: CSV, TSV or xlsx, in whichever encoding."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .cells import trimmed
from .errors import TableError
from .rows import Row, Sheet
from .workbook import workbook_sheets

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
        yield Decoding(workbook_sheets(path, data))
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
