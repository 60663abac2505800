"""Finds a table's header, whatever stands above it, and its columns by name or number."""

import shlex
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePath

from ..support.text import listed
from .cells import folded, heading, is_gap, number
from .errors import TableError
from .rows import NO_ROW, Row, Sheet

MOST_HEADINGS = 40  # in a message
_TOP_ROWS = 10  # among which an unknown header is looked for


@dataclass(frozen=True)
class Table:
    """A header and the rows below it."""

    path: Path
    sheet: Sheet
    header: Row
    rows: list[Row]
    is_numbered: bool = False  # a number means a column's place, even if it is also a heading

    def column(self, name: str) -> int | None:
        """Where the heading `name` is. As it is written wins over as it could be."""
        for spell in (str, folded, heading):
            if found := [
                index for index, cell in enumerate(self.header.cells) if spell(cell) == spell(name) != ""
            ]:
                return self.only(found, f"are all called {name}; rename all but one, or give its number")
        return None

    def required(self, name: str) -> int:
        """The column of that heading, or else of that number, from 1."""
        column = None if self.is_numbered and name.isdecimal() else self.column(name)
        if column is None and not name.isdecimal():
            raise self.fault(f"no column is called {name} (found: {self.headings or 'no header'})")
        return self.at_number(int(name)) if column is None else column

    def at_number(self, place: int) -> int:
        width = max(len(row.cells) for row in (self.header, *self.rows))
        if not 1 <= place <= width:
            raise self.fault(f"there is no column {place}; they are numbered from 1 to {width}")
        return place - 1

    def title(self, column: int) -> str:
        return self.header.cell(column) or f"column {column + 1}"

    def option_name(self, column: int) -> str:
        """What an option can call the column."""
        title = self.header.cell(column)
        is_plain = title and not title.isdecimal() and not {*title} & {*",=*?[\n"}
        return title if is_plain and self.header.cells.count(title) == 1 else str(column + 1)

    @property
    def headings(self) -> str:
        return listed(filter(None, self.header.cells), MOST_HEADINGS)

    @property
    def width(self) -> int:
        """Up to the last heading, or without a header, to the last cell of the first row."""
        row = self.header if any(self.header.cells) else self.rows[0]
        return max(column for column, cell in enumerate(row.cells, 1) if cell)

    def only(self, columns: list[int], complaint: str) -> int:
        filled = [column for column in columns if self.is_filled(column)] or columns[:1]
        if filled[1:]:
            raise self.fault(f"the columns {listed(map(self.header.cell, filled))} {complaint}")
        return filled[0]

    def is_filled(self, column: int) -> bool:
        return any(not is_gap(row.cell(column)) for row in self.rows)

    def is_numeric(self, column: int) -> bool:
        """Most of its cells that are no gaps hold numbers."""
        cells = [cell for row in self.rows if not is_gap(cell := row.cell(column))]
        return 2 * sum(number(cell) is not None for cell in cells) > len(cells)

    def fault(self, cause: str) -> TableError:
        place = "" if self.header.number == NO_ROW else f"row {self.header.number}: "
        return TableError(self.path, place + cause)


class NoHeaderError(TableError):
    """No row has a heading that is looked for."""


def find_table(
    path: Path,
    sheets: list[Sheet],
    required: Collection[str],
    known: Collection[str],
    complaint: str,
    title: str | None = None,
) -> Table:
    """The header is the row with one of the `required` headings and the most `known` ones.

    `complaint` says that no row is such. `title` chooses a sheet.
    """

    def merit(row: Row) -> int:
        names = [heading(cell) for cell in row.cells if cell]
        if not any(name in required for name in names):
            return 0
        return len({*known} & {*names}) + (len(names) > 1) + (len(names) > 2)

    headers = [(max(sheet.rows, key=merit), sheet) for sheet in _candidates(path, sheets, title)]
    header, sheet = max(headers, key=lambda each: merit(each[0]))
    if not merit(header):
        raise NoHeaderError(path, complaint)
    _refuse_rivals(path, [other for row, other in headers if merit(row) >= min(merit(header), 3)])
    return Table(
        path=path, sheet=sheet, header=header, rows=[row for row in sheet.rows if row.number > header.number]
    )


def numbered_table(path: Path, sheets: list[Sheet], names: int, title: str | None = None) -> Table:
    """A table known only by `names`, the index of its column of names. It need not have a header.

    Its records start with the first name that has a number beside it. The fullest row above is the header.
    """
    records = [(_records(sheet, names), sheet) for sheet in _candidates(path, sheets, title)]
    # Split at its decimal commas, a table with semicolons has as many records, but the semicolons stay.
    found, sheet = max(records, key=lambda each: (len(each[0]), each[1].separator != ","))
    if not found:
        raise TableError(path, f"no row has a name in column {names + 1} and a number in another column")
    _refuse_rivals(path, [other for rows, other in records if rows[1:]])
    suffix = PurePath(found[0].cell(names)).suffix
    # A first record whose score is empty or mistyped is still known by its file's suffix.
    first = next(
        row for row in sheet.rows if row is found[0] or PurePath(row.cell(names)).suffix == suffix != ""
    )
    above = [row for row in sheet.rows if row.number < first.number and _count_filled(row) > 1]
    header = max(above, key=_count_filled, default=Row(NO_ROW, []))
    start = header.number + 1 if above else first.number
    rows = [row for row in sheet.rows if row.number >= start]
    return Table(path=path, sheet=sheet, header=header, rows=rows, is_numbered=True)


def likeliest_header(path: Path, sheets: list[Sheet], title: str | None = None) -> Row:
    """For a message about a table whose headings are not known."""
    top = (row for sheet in _candidates(path, sheets, title) for row in sheet.rows[:_TOP_ROWS])
    return max(top, key=_count_filled)


def _count_filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _records(sheet: Sheet, names: int) -> list[Row]:
    return [
        row
        for row in sheet.rows
        if row.cell(names)
        and any(number(cell) is not None for column, cell in enumerate(row.cells) if column != names)
    ]


def _candidates(path: Path, sheets: list[Sheet], title: str | None) -> list[Sheet]:
    if title is not None:
        titles = [sheet.title for sheet in sheets if sheet.title]
        sheets = [sheet for sheet in sheets if sheet.title and folded(sheet.title) == folded(title)]
        if not sheets:
            raise TableError(path, f"it has no sheet called {title}; it has {listed(titles) or 'none'}")
    if not any(sheet.rows for sheet in sheets):
        raise TableError(path, "it is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _refuse_rivals(path: Path, sheets: list[Sheet]) -> None:
    if len(titles := [sheet.title for sheet in sheets if sheet.title]) > 1:
        choice = f"choose one, as with --sheet {shlex.quote(titles[0])}"
        raise TableError(path, f"the sheets {listed(titles)} each hold a table; {choice}")
