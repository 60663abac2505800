"""Reads the rows of a table, gathering what they say of each clip and all that is wrong with them."""

from collections import defaultdict
from dataclasses import dataclass, field

from ..models.scale import Scale
from ..support.text import counted, listed
from ..tables.cells import folded, heading, is_gap, label, number
from ..tables.header import Table
from ..tables.sheets import Row
from .columns import Columns
from .locating import Find, NotFoundError
from .precomputed import without_windows

_FOOTERS = {"total", "totals", "grandtotal", "sum", "mean", "average", "avg", "median", "std", "stdev"}
_SINGLE_VOTES = {"vote", "rating"}


@dataclass
class RatedClip:
    name: str
    source: str
    row: Row  # its first
    content: str | None
    ci: float | None = None
    votes: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))  # by viewer
    has_fault: bool = False


class RatedClips:
    """Each row ends up in `clips`, in `faults` or in `notices`."""

    def __init__(self, table: Table, columns: Columns, find: Find, scale: Scale | None) -> None:
        self._table, self._columns, self._find, self._scale = table, columns, find, scale
        self._sources: dict[str, str] = {}
        self._faults: list[tuple[int, str]] = []
        self._passed_over: list[int] = []
        self._gaps: list[int] = []
        self._width = max(column for column, cell in enumerate(table.header.cells, 1) if cell)
        self._is_long = columns.viewer is not None or (
            not columns.is_wide and heading(table.header.cell(columns.scores[0])) in _SINGLE_VOTES
        )
        self.clips: dict[str, RatedClip] = {}
        for row in without_windows(table):
            if self._is_remark(row):
                self._passed_over.append(row.number)
            else:
                self._read(row)
        for clip in self.clips.values():
            if not clip.votes and not clip.has_fault:
                self._fault(clip.row, f"{clip.name} has no score")

    @property
    def faults(self) -> list[str]:
        return [f"row {row}: {cause}" for row, cause in sorted(self._faults, key=lambda fault: fault[0])]

    @property
    def notices(self) -> list[str]:
        repeated = sum(len(votes) > 1 for clip in self.clips.values() for votes in clip.votes.values())
        cells = len(self.clips) * len(self._columns.scores)
        absent = cells - sum(len(clip.votes) for clip in self.clips.values()) if self._columns.is_wide else 0
        said = {
            f"no vote in {absent:,} of the viewers' {cells:,} cells": absent,
            f"passed over as headings, remarks or totals: row {listed(self._passed_over)}": self._passed_over,
            f"without a vote: row {listed(self._gaps)}": self._gaps,
            f"averaged a viewer's repeated votes for a clip, in {counted(repeated, 'case')}": repeated,
        }
        return [notice for notice, applies in said.items() if applies]

    def _fault(self, row: Row, cause: str) -> None:
        self._faults.append((row.number, cause))

    def _is_remark(self, row: Row) -> bool:
        name, first = row.cell(self._columns.file), next(filter(None, row.cells))
        if list(map(folded, row.cells)) == list(map(folded, self._table.header.cells)):
            return True
        if heading(name or first) in _FOOTERS:
            return not self._exists(name)
        has_score = any(number(row.cell(column)) is not None for column in self._columns.scores)
        return not has_score and (not heading(name) or first.startswith("#"))

    def _exists(self, name: str) -> bool:
        try:
            return bool(name and self._find(name))
        except NotFoundError:
            return False

    def _read(self, row: Row) -> None:
        columns, name = self._columns, row.cell(self._columns.file)
        if self._table.sheet.separator == "," and any(row.cells[self._width :]):
            self._fault(row, "it has more cells than the header; is a decimal comma or a name not in quotes?")
        elif self._swallows_rows(row):
            self._fault(row, "a quote is left open, and takes in the rows below")
        elif not name:
            self._fault(row, "it has a score, but no file")
        else:
            source = self._source(row, name)
            content = None if columns.content is None else label(row.cell(columns.content))
            clip = self.clips.setdefault(
                source, RatedClip(name=name, source=source, row=row, content=content)
            )
            self._check_identity(row, clip, content)
            self._read_scores(row, clip)

    def _swallows_rows(self, row: Row) -> bool:
        separator = self._table.sheet.separator
        later_lines = (line for cell in row.cells for line in cell.split("\n")[1:])
        return bool(separator) and any(
            len(cells) >= self._width and number(cells[self._columns.scores[0]]) is not None
            for cells in (line.split(separator) for line in later_lines)
        )

    def _source(self, row: Row, name: str) -> str:
        if name not in self._sources:
            try:
                self._sources[name] = self._find(name)
            except NotFoundError as error:
                self._sources[name] = name
                self._fault(row, f"{name} {error}")
        return self._sources[name]

    def _check_identity(self, row: Row, clip: RatedClip, content: str | None) -> None:
        if row is clip.row:
            if content == "":
                self._fault(row, f"{clip.name} has no content")
        elif not self._is_long:
            cause = "if rows are single votes, name their viewer with --column viewer=HEADING"
            self._fault(row, f"{clip.name} is also in row {clip.row.number}; {cause}")
        elif content and clip.content and content != clip.content:
            self._fault(
                row, f"{clip.name} has the content {content}, but {clip.content} in row {clip.row.number}"
            )

    def _read_scores(self, row: Row, clip: RatedClip) -> None:
        columns = self._columns
        for column in columns.scores:
            text, title = row.cell(column), self._table.header.cell(column)
            score = number(text)
            if is_gap(text):
                self._gaps += [row.number] if self._is_long else []
            elif score is None or (self._scale and not self._scale.holds(score)):
                cause = "not a number" if score is None else f"outside the scale {self._scale}"
                self._fault(row, f"{title} is {text!r}, {cause}")
                clip.has_fault = True
            else:
                viewer = title if columns.is_wide else label(row.cell(columns.viewer)) or f"row {row.number}"
                clip.votes[viewer].append(score)
        if not is_gap(text := row.cell(columns.ci)):
            clip.ci = number(text.removeprefix("\N{PLUS-MINUS SIGN}"))
            if clip.ci is None or clip.ci < 0:
                self._fault(row, f"{self._table.header.cell(columns.ci)} is {text!r}, not a number from 0 up")
