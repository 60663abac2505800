"""The feature and label table: a row for each block of each stream of the corpus.

It is in the repository, so that the fit can be redone without the clips. Every label is VMAF.
"""

import csv
import gzip
import io
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bsq.analysis.features import interval_features
from bsq.analysis.windows import WindowTotals
from bsq.inputs.reader import StreamReader
from bsq.models.five_weights import strength_features
from bsq.support.files import replacing
from tools.corpus.results import Corpus

PATH = Path(__file__).with_name("table.csv.gz")
SCHEMA = 1

Table = dict[str, Any]  # an array a column

_WORDS = ("name", "kind", "content", "encoder", "reference", "parent")
_NUMBERS = (
    "vmaf",
    "display_vmaf",
    "display_width",
    "display_height",
    "ladder",
    "level",
    "kbit_per_second",
    "fps",
    "interlaced",
)


def extract(corpus: Corpus, jobs: int | None) -> None:
    with corpus.table_path.open() as file:
        labels = list(csv.DictReader(file))
    with ProcessPoolExecutor(jobs) as pool:
        rows = [row for rows in pool.map(partial(_rows, corpus), labels, chunksize=8) for row in rows]
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    with replacing(PATH) as scratch:
        scratch.write_bytes(gzip.compress(text.getvalue().encode(), mtime=0))


def _rows(corpus: Corpus, label: dict[str, str]) -> list[dict[str, Any]]:
    steps = list(StreamReader(corpus.stream_path(label["name"]), threads=1))
    totals = WindowTotals(steps[0].format)
    for step in steps:
        totals.add(step)
    features = interval_features(totals.intervals)
    assert features is not None
    strengths = strength_features(totals.strengths) or [np.nan] * 5
    stream = {"schema": SCHEMA} | {name: label[name] for name in (*_WORDS, *_NUMBERS)}
    stream |= {f"bs{index}": f"{value:.5g}" for index, value in enumerate(strengths)}
    stream["qp_mean"] = f"{totals.qp_sum / totals.mbs:.4g}"
    stream["has_damage"] = int(totals.damaged_fields > 0)
    starts = np.cumsum(features["frames"])[:-1].astype(int)
    is_i = np.array([step.picture is not None and step.picture.type == "I" for step in steps])
    has_i = [part.any() for part in np.split(is_i, starts)]
    features = {
        "block_vmaf": _block_labels(corpus, label, starts),
        "has_i": np.array(has_i, float),
        **features,
    }
    return [
        stream | {name: f"{values[block]:.4g}" for name, values in features.items()}
        for block in range(len(features["frames"]))
    ]


def _block_labels(corpus: Corpus, label: dict[str, str], starts: Any) -> Any:
    """The mean VMAF of each block's frames. Where frames were lost, blocks cannot be matched to them."""
    if label["kind"] == "loss":
        return np.full(len(starts) + 1, np.nan)
    frames = json.loads(corpus.result_path(label["name"]).read_text())["frames"]
    in_decoding_order = np.array(frames["vmaf"], float)[frames["frame_numbers"]]
    return np.array([np.nanmean(part) for part in np.split(in_decoding_order, starts)])


def load() -> Table:
    with gzip.open(PATH, "rt") as file:
        names, *rows = csv.reader(file)
    columns = zip(names, zip(*rows, strict=True), strict=True)
    return {name: np.array(cells, str if name in _WORDS else float) for name, cells in columns}


def select(table: Table, rows: Any) -> Table:
    return {name: column[rows] for name, column in table.items()}


def streams_of(table: Table) -> tuple[Any, Any, Any]:
    """Each stream's first row; each row's stream; each row's share of its stream's frames."""
    _, firsts, stream = np.unique(table["name"], return_index=True, return_inverse=True)
    return firsts, stream, table["frames"] / np.bincount(stream, table["frames"])[stream]
