"""Rows of text, which every kind of table becomes."""

from dataclasses import dataclass
from typing import NamedTuple

NO_ROW = -1  # the number of a header that is no row of its table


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
