"""The results of `bsq analyze` for programs. Each is flushed as it comes."""

import csv
import json
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing
from typing import Any, Protocol, TextIO

from ..analysis import Result
from ..models.score import KNOWN_FEATURES
from ..text import spreadsheet_safe

_WINDOW_COLUMNS = (
    *("first_frame", "frames", "lost_frames", "width", "height", "frame_rate", "seconds", "kbit_per_second"),
    *("qp_mean", "score", "bs0", "bs1", "bs2", "bs3", "bs4", "vqm", "vqm_reason", "mos", "damaged_share"),
    *("outside_range", "score_outside_range"),
    *(f"feature_{name}" for name in KNOWN_FEATURES),
)


class Writer(Protocol):
    def write(self, result: Result) -> None: ...

    def close(self) -> None: ...


def make_writer(layout: str, file: TextIO, is_batch: bool) -> AbstractContextManager[Writer]:
    if layout == "table":
        from .table import TableWriter

        return closing(TableWriter(file, is_batch))
    if layout == "csv":
        return closing(_CsvWriter(file))
    return closing(
        _JsonWriter(file, indent=2 if layout == "json" else None, as_list=layout == "json" and is_batch)
    )


class _JsonWriter:
    def __init__(self, file: TextIO, indent: int | None, as_list: bool) -> None:
        self._file, self._indent, self._as_list = file, indent, as_list
        self._opening = "[\n"

    def write(self, result: Result) -> None:
        text = json.dumps(result, indent=self._indent, allow_nan=False)
        self._file.write(self._opening + text if self._as_list else text + "\n")
        self._opening = ",\n"
        self._file.flush()

    def close(self) -> None:
        if self._as_list:
            self._file.write("\n]\n")


class _CsvWriter:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        columns = ("schema", "input", "scope", *_WINDOW_COLUMNS, "error")
        self._writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
        self._writer.writeheader()

    def write(self, result: Result) -> None:
        for row in _rows(result):
            row = {"schema": result["schema"], "input": result["input"], **row}
            self._writer.writerow(
                {key: spreadsheet_safe(cell) if isinstance(cell, str) else cell for key, cell in row.items()}
            )
        self._file.flush()

    def close(self) -> None:
        pass


def _rows(result: Result) -> Iterator[dict[str, Any]]:
    if "error" in result:
        yield {"scope": "error", "error": result["error"]}
        return
    for scope, window in [("summary", result["summary"]), *(("window", each) for each in result["windows"])]:
        yield {
            "scope": scope,
            **window,
            **{f"bs{index}": value for index, value in enumerate(window["bs"] or ())},
            **{key: " ".join(window[key]) for key in ("outside_range", "score_outside_range")},
            **{f"feature_{name}": value for name, value in (window.get("features") or {}).items()},
        }
