"""The feature and label table: a row for each interval of each labelled stream.

It is in the repository, so that the fit can be redone without the clips. Every label is VMAF.
"""

import csv
import gzip
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from bsq.support.files import replacing

PATH = Path(__file__).with_name("table.csv.gz")

Table = dict[str, Any]  # an array a column
Row = dict[str, Any]

WORDS = ("name", "kind", "content", "encoder", "preset", "tool", "reference")


def save(rows: Iterable[Row]) -> None:
    first, *others = rows
    text = io.StringIO()
    writer = csv.DictWriter(text, first, lineterminator="\n")
    writer.writeheader()
    for row in (first, *others):
        writer.writerow(
            {name: cell if name in WORDS else f"{round(cell, 3):.4g}" for name, cell in row.items()}
        )
    with replacing(PATH) as scratch:
        scratch.write_bytes(gzip.compress(text.getvalue().encode(), mtime=0))


def load() -> Table:
    with gzip.open(PATH, "rt") as file:
        names, *rows = csv.reader(file)
    columns = zip(names, zip(*rows, strict=True), strict=True)
    return {name: np.array(cells, str if name in WORDS else float) for name, cells in columns}


def select(table: Table, rows: Any) -> Table:
    return {name: column[rows] for name, column in table.items()}


def streams_of(table: Table) -> tuple[Any, Any, Any]:
    """Each stream's first row; each row's stream; each row's share of its stream's frames."""
    _, firsts, stream = np.unique(table["name"], return_index=True, return_inverse=True)
    return firsts, stream, table["frames"] / np.bincount(stream, table["frames"])[stream]


def pooled(table: Table, names: Iterable[str]) -> Table:
    """A row a stream, in which these columns are means over its frames."""
    firsts, stream, share = streams_of(table)
    return select(table, firsts) | {name: np.bincount(stream, table[name] * share) for name in names}
