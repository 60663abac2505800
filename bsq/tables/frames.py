"""A pandas DataFrame as a table. bsq itself never imports pandas."""

from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from .cells import trimmed
from .header import Table
from .rows import NO_ROW, Row, Sheet

_NAME = Path("DataFrame")


@runtime_checkable
class DataFrame(Protocol):
    columns: Any
    index: Any

    def to_numpy(self, *, dtype: Any, na_value: Any) -> Any: ...


def frame_table(frame: DataFrame) -> Table:
    """Rows are numbered as by `iloc`. The levels of an index that have a name follow the columns."""
    headings = [_heading(label) for label in frame.columns]
    values = frame.to_numpy(dtype=object, na_value=None).tolist()
    for level in frame.index.names:
        if level is not None and str(level) not in headings:
            headings.append(str(level))
            for record, value in zip(values, frame.index.get_level_values(level), strict=True):
                record.append(value)
    texts = ([_text(value) for value in record] for record in values)
    rows = [Row(number, cells) for number, cells in enumerate(texts) if any(cells)]
    return Table(path=_NAME, sheet=Sheet(rows), header=Row(NO_ROW, headings), rows=rows)


def _heading(label: object) -> str:
    """`agg` gives labels such as ("mos", "mean")."""
    return "_".join(filter(None, map(_text, label))) if isinstance(label, tuple) else _text(label)


def _text(value: object) -> str:
    return "" if value is None else trimmed(str(value))
