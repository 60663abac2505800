"""What `bsq inspect` shows, for people. Columns have fixed widths, so that lines can go out as they come."""

import itertools
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from rich.style import Style

from ...inspection.glossary import as_text, gist, in_words, picture_line, unit_name
from ...inspection.macroblocks import Area, Prediction, macroblocks
from ...inspection.maps import MacroblockType, Maps
from ...inspection.units import ListedUnit
from ...parsers.framing import nal
from ...parsers.headers.reader import Trace
from ...support.text import counted, printable
from .common import PlainConsole

_HEADING, _DETAIL, _FAULT = Style(bold=True), Style(dim=True), Style(bold=True, color="red")
_UNIT_ROW = "{:>10} {:>8} {:>7}  {}"
_INDENT = " " * 33  # to under the unit's name
_WIDEST = 120
_LEAST_ROOM = 40
_MOST_HEX_BYTES = 24
_MACROBLOCK_ROW = "{:>7} {:>6} {:>4}  {:<17} {:>3} {:>5}  {:<15} {:<19} {}"


class _Page:
    """Plain writes: Rich takes longer to lay out a line than the parser to read a picture."""

    def __init__(self, file: TextIO) -> None:
        console = PlainConsole(file)
        self._file, self._is_styled = file, bool(console.color_system) and not console.no_color
        self.width = min(console.width, _WIDEST)

    def line(self, text: str, style: Style | None = None) -> None:
        text = text.rstrip()
        print(style.render(text) if style and self._is_styled else text, file=self._file)

    def flow(self, words: Iterable[str], indent: str, gap: str = "  ") -> None:
        room, line = max(self.width - len(indent), _LEAST_ROOM), ""
        for word in words:
            if line and len(line) + len(gap) + len(word) > room:
                self.line(indent + line, _DETAIL)
                line = ""
            line += gap + word if line else word
        if line:
            self.line(indent + line, _DETAIL)


def write_units(units: Iterable[ListedUnit], file: TextIO) -> None:
    page = _Page(file)
    page.line(_UNIT_ROW.format("offset", "bytes", "picture", "NAL unit"), _HEADING)
    latest_sets: dict[int, Trace] = {}
    for unit in units:
        cells = ("" if cell is None else cell for cell in (unit.offset, unit.size, unit.picture))
        title = "--  gap" if unit.type is None else f"{unit.type:>2}  {unit_name(unit.type)}"
        page.line(_UNIT_ROW.format(*cells, ": ".join(filter(None, (title, gist(unit))))))
        if unit.type not in (nal.SPS, nal.SUBSET_SPS, nal.PPS):
            page.flow(_assignments(unit.fields), _INDENT)
        elif latest_sets.get(unit.type) == unit.fields:
            page.line(_INDENT + "the same as the one before", _DETAIL)
        else:
            latest_sets[unit.type] = unit.fields
            _write_column(page, unit.fields)
        for message in unit.messages:
            page.line(
                f"{_INDENT}{message.name or 'message'} (type {message.type}, {counted(message.size, 'byte')})"
            )
            _write_payload(page, message.fields)
            _write_fault(page, message.error, _INDENT + "  ")
        _write_fault(page, unit.error, _INDENT)
        file.flush()


def _write_fault(page: _Page, cause: str | None, indent: str) -> None:
    if cause:
        page.line(f"{indent}error: {printable(cause)}", _FAULT)


def _write_column(page: _Page, fields: Trace) -> None:
    """A field a line, but for long runs such as scaling lists."""
    for name, run in itertools.groupby(fields, key=lambda field: field[0]):
        first, *rest = (_value(*field) for field in run)
        page.flow([f"{name:<45} {first}", *rest], _INDENT, gap=" ")


def _write_payload(page: _Page, fields: Sequence[tuple[str, int | bytes]]) -> None:
    name, last = fields[-1] if fields else ("", 0)
    text = as_text(last) if name == "user_data_payload_byte" and isinstance(last, bytes) else None
    page.flow(_assignments(fields[:-1] if text else fields), _INDENT + "  ")
    if text:
        page.flow(f'{name}="{printable(text)}"'.split(" "), _INDENT + "  ", gap=" ")


def _assignments(fields: Iterable[tuple[str, int | bytes]]) -> Iterator[str]:
    """Without what the unit's own line says already."""
    for name, value in fields:
        if name != "nal_unit_type" and (name, value) != ("forbidden_zero_bit", 0):
            yield f"{name}={_value(name, value)}"


def _value(name: str, value: int | bytes) -> str:
    if isinstance(value, int):
        shown = str(value)
    elif name == "uuid_iso_iec_11578":
        shown = str(uuid.UUID(bytes=value))
    else:
        shown = value[:_MOST_HEX_BYTES].hex() + ("..." if len(value) > _MOST_HEX_BYTES else "")
    words = in_words(name, value)
    return f"{shown} ({words})" if words else shown


def write_macroblocks(maps: Maps, file: TextIO) -> None:
    page = _Page(file)
    page.line(picture_line(maps), _HEADING)
    types = Counter(maps.type.ravel().tolist()).most_common()
    page.flow((f"{count:,} {MacroblockType(kind).name}" for kind, count in types), "")
    page.line("Vectors are (x, y) in quarter samples, after the index of their reference picture.", _DETAIL)
    page.line("")
    headings = ("address", "column", "row", "type", "QP", "bits", "area", "list 0", "list 1")
    page.line(_MACROBLOCK_ROW.format(*headings), _HEADING)
    for each in macroblocks(maps):
        kind = each.type + (" field" if each.field and maps.picture.structure == "mbaff" else "")
        figures = ("-" if figure is None else figure for figure in (each.qp, each.bits))
        cells = [each.address, each.column, each.row, kind, *figures]
        for motion in [_area_cells(area) for area in each.motion] or [("", "", "")]:
            page.line(_MACROBLOCK_ROW.format(*cells, *motion), _FAULT if each.qp is None else None)
            cells = [""] * len(cells)


def _area_cells(area: Area) -> tuple[str, str, str]:
    size = f"{area.width}x{area.height}"
    place = size if size == "16x16" else f"{size:<4} at {area.x},{area.y}"
    return place, _prediction(area.list0), _prediction(area.list1)


def _prediction(used: Prediction | None) -> str:
    return f"ref {used.reference} {used.vector}" if used else ""
