"""Finds a table's header, whatever stands above it, and its columns by name."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from ..support.text import listed
from .cells import folded, heading, is_gap
from .errors import TableError
from .sheets import Row, Sheet


@dataclass(frozen=True)
class Table:
    """A header and the rows below it."""

    path: Path
    sheet: Sheet
    header: Row
    rows: list[Row]

    def column(self, name: str) -> int | None:
        """Where the heading `name` is. As it is written wins over as it could be."""
        for spell in (str, folded, heading):
            if found := [
                index for index, cell in enumerate(self.header.cells) if spell(cell) == spell(name) != ""
            ]:
                return self.only(found, f"are all called {name}; rename all but one")
        return None

    def required(self, name: str) -> int:
        if (column := self.column(name)) is None:
            raise self.fault(f"no column is called {name} (found: {self.headings})")
        return column

    @property
    def headings(self) -> str:
        return listed(filter(None, self.header.cells))

    def only(self, columns: list[int], complaint: str) -> int:
        filled = [column for column in columns if self.is_filled(column)] or columns[:1]
        if filled[1:]:
            raise self.fault(f"the columns {listed(map(self.header.cell, filled))} {complaint}")
        return filled[0]

    def is_filled(self, column: int) -> bool:
        return any(not is_gap(row.cell(column)) for row in self.rows)

    def fault(self, cause: str) -> TableError:
        return TableError(self.path, f"row {self.header.number}: {cause}")


def find_table(
    path: Path,
    sheets: list[Sheet],
    required: Collection[str],
    known: Collection[str],
    complaint: str,
    title: str | None = None,
) -> Table:
    """The header is the row with one of the `required` headings and the most `known` ones.

    `complaint` says that no row is such, with {found} for the likeliest.
    `title` chooses a sheet.
    """
    if title is not None:
        titles = [sheet.title for sheet in sheets if sheet.title]
        sheets = [sheet for sheet in sheets if sheet.title and folded(sheet.title) == folded(title)]
        if not sheets:
            raise TableError(path, f"it has no sheet called {title}; it has {listed(titles) or 'none'}")
    if not any(sheet.rows for sheet in sheets):
        raise TableError(path, "it is empty")

    def merit(row: Row) -> int:
        names = [heading(cell) for cell in row.cells if cell]
        if not any(name in required for name in names):
            return 0
        return len({*known} & {*names}) + (len(names) > 1) + (len(names) > 2)

    headers = [(max(sheet.rows, key=merit), sheet) for sheet in sheets if sheet.rows]
    header, sheet = max(headers, key=lambda each: merit(each[0]))
    if not merit(header):
        first_rows = ([*filter(None, row.cells)] for sheet in sheets for row in sheet.rows[:10])
        widest = max(first_rows, key=len)
        raise TableError(path, complaint.replace("{found}", listed(widest)))
    rivals = [other.title for row, other in headers if other.title and merit(row) >= min(merit(header), 3)]
    if rivals[1:]:
        raise TableError(
            path, f"the sheets {listed(rivals)} each hold a table; keep one, or choose it with --sheet"
        )
    return Table(
        path=path, sheet=sheet, header=header, rows=[row for row in sheet.rows if row.number > header.number]
    )
