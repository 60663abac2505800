"""Builds the corpus, trains the networks on it, and makes the table. It resumes where it stopped."""

import functools
import json
import sys
from concurrent.futures import Executor, ProcessPoolExecutor
from itertools import chain
from pathlib import Path

import numpy as np

from bsq.parsers.measures import fidelity
from bsq.parsers.pictures.warmup import warm_up
from tools.corpus.build import build, clips_in, read_clips
from tools.corpus.plan import further_plan, make_plan
from tools.corpus.results import Corpus
from tools.footage import written_atomically
from tools.score import table
from tools.score.examples import examples_of
from tools.score.extraction import rows_of, sums_of
from tools.score.fit import FOLDS, fold_numbers
from tools.score.network import Document, Examples, train
from tools.score.streams import Labelled, corpus_streams, foreign_streams

SHIPPED = Path(fidelity.__file__).with_name(fidelity.SHIPPED)
_CHUNK = 8


def run(sources: Path, footage: Path, further: Path, encoders: Path, folder: Path, jobs: int | None) -> None:
    corpus = Corpus(folder)
    further_clips = clips_in(further, corpus)
    plan = make_plan(read_clips(sources, footage, corpus)) + further_plan(further_clips)
    if failed := build(plan, corpus, jobs):
        sys.exit(f"Incomplete: {', '.join(failed)}")
    warm_up()
    streams = [*corpus_streams(corpus), *foreign_streams(encoders)]
    further_contents = {clip.source.content for clip in further_clips}
    for stream in streams:
        stream.label["is_further"] = stream.label["content"] in further_contents
    folds = fold_numbers([stream.label["content"] for stream in streams])
    with ProcessPoolExecutor(jobs) as pool:
        networks = _networks(streams, folds, folder / "networks", pool)
        _save(networks["all"], SHIPPED)
        own, strangers = ([networks[f"{kind}{fold}"] for fold in folds] for kind in ("fold", "stranger"))
        table.save(chain.from_iterable(pool.map(_rows, streams, own, strangers, chunksize=_CHUNK)))


def trainings(streams: list[Labelled], folds: np.ndarray) -> dict[str, np.ndarray]:
    """By network, the streams that it may see: all; all but a fold; those without the foreign encoders."""
    is_own = np.array([stream.corpus is not None for stream in streams])
    return {
        "all": folds >= 0,
        **{f"fold{fold}": folds != fold for fold in range(FOLDS)},
        **{f"stranger{fold}": (folds != fold) & is_own for fold in range(FOLDS)},
    }


def _networks(
    streams: list[Labelled], folds: np.ndarray, folder: Path, pool: Executor
) -> dict[str, Document]:
    whole = [place for place, stream in enumerate(streams) if not stream.is_damaged]

    @functools.cache
    def examples() -> list[Examples]:
        return list(pool.map(examples_of, [streams[place] for place in whole], chunksize=_CHUNK))

    networks = {}
    for name, is_seen in trainings(streams, folds).items():
        if not (path := folder / f"{name}.json").exists():
            seen = [each for each, place in zip(examples(), whole, strict=True) if is_seen[place]]
            _save(train(Examples(*map(np.concatenate, zip(*seen, strict=True)))), path)
            print(f"network {name} done", file=sys.stderr)
        networks[name] = json.loads(path.read_text())
    return networks


def _save(network: Document, path: Path) -> None:
    with written_atomically(path) as scratch:
        scratch.write_text(json.dumps(network, separators=(",", ":")) + "\n")


def _rows(stream: Labelled, network: Document, stranger: Document) -> list[table.Row]:
    return rows_of(stream, sums_of(stream, network), None if stream.corpus else sums_of(stream, stranger))
