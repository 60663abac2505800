"""From labelled streams to the rows of the table, by the same code as `bsq analyze`."""

import csv
import json
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bsq.analysis.score_features import score_features_of
from bsq.analysis.windows import WindowTotals
from bsq.inputs.reader import StreamReader, parse
from bsq.inputs.timeline import MediaTimeline
from bsq.models.curve import Features, Values
from bsq.models.five_weights import FEATURE_NAMES, strength_features
from bsq.models.score import STALE_SHARES, WATCHED
from bsq.parsers.pictures.parser import StreamParser
from tools.corpus.delivery import received_units
from tools.corpus.plan import is_detail
from tools.corpus.results import Corpus
from tools.score import fit
from tools.score.table import WORDS, Row

_NUMBERS = ("vmaf", "display_vmaf", "display_width", "display_height", "parent_vmaf", "lost_byte_share")
_KEPT = {*fit.QUALITY, *fit.UPSCALING, *fit.ERROR, *WATCHED, *STALE_SHARES}
_KEPT |= {"frames", "width", "height", "damaged", "motion_nearby"}
_SETTINGS = ("ladder", "level", "interlaced", "turns_round")


@dataclass(frozen=True)
class Labelled:
    path: Path
    label: Row
    # In decoding order, with NaN where a frame was not measured.
    frame_vmaf: Values
    # Of a damaged stream, which is read with its timestamps.
    corpus: Corpus | None = None


def corpus_streams(corpus: Corpus) -> Iterator[Labelled]:
    for path in corpus.result_paths():
        result = json.loads(path.read_text())
        row, frames = result["row"], result["frames"]
        vmaf = np.array(frames["vmaf"], float)[frames["frame_numbers"]]
        yield Labelled(corpus.stream_path(row["name"]), row, vmaf, corpus if row["kind"] == "loss" else None)


def foreign_streams(folder: Path) -> Iterator[Labelled]:
    """Clean streams from other encoders, as the folder's labels.csv lists them."""
    with (folder / "labels.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            vmaf = float(row["computed_vmaf"])
            label = row | {
                "name": Path(row["file"]).stem,
                "kind": "clean",
                "vmaf": vmaf,
                "display_vmaf": vmaf,
            }
            # B pictures shift a frame or two across an interval's end, which hardly changes its mean.
            yield Labelled(
                folder / row["file"], label, np.array(row["per_frame_in_display_order"].split(), float)
            )


def measure(stream: Labelled) -> tuple[Features, list[float]]:
    """The sums of its intervals, and its five strengths."""
    if stream.corpus:
        with closing(StreamParser()) as parser:
            units = received_units(stream.corpus, stream.label["name"])
            results = list(parse(parser, MediaTimeline(fps=stream.label["fps"]), units, to_the_end=True))
    else:
        results = list(StreamReader(stream.path, threads=1))
    totals = WindowTotals(results).sums()
    columns = totals.intervals
    assert columns is not None
    return columns, strength_features(totals.strengths) or [np.nan] * len(FEATURE_NAMES)


def rows_of(stream: Labelled) -> list[Row]:
    columns, strengths = measure(stream)
    features = score_features_of(columns)
    label = {name: stream.label.get(name) or "" for name in WORDS}
    label |= {name: stream.label.get(name) or 0 for name in (*_NUMBERS, *_SETTINGS)}
    label |= dict(zip(FEATURE_NAMES, strengths, strict=True))
    label["is_detail"] = is_detail(label["reference"])
    label["qp_mean"] = columns["qp"].sum() / columns["mbs"].sum()
    label["bits_per_mb"] = columns["bits"].sum() / columns["mbs"].sum()
    features = {name: values for name, values in features.items() if name in _KEPT}
    features["interval_vmaf"] = _interval_labels(stream, features["frames"])
    return [
        label | dict(zip(features, values, strict=True)) for values in zip(*features.values(), strict=True)
    ]


def _interval_labels(stream: Labelled, frames: Values) -> Values:
    """Where frames were lost, intervals cannot be matched to them."""
    if stream.corpus:
        return np.full(len(frames), np.nan)
    vmaf = stream.frame_vmaf
    # The first frame, an I picture that is always measured, stands only for itself.
    measured = np.flatnonzero(np.isfinite(vmaf))[1:]
    filled = np.r_[vmaf[0], np.interp(np.arange(1, len(vmaf)), measured, vmaf[measured])]
    return np.array([part.mean() for part in np.split(filled, np.cumsum(frames)[:-1].astype(int))])
