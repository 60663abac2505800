"""Fit the score again and print its model card's figures: python -m tools.score [--corpus ...]

With --corpus it first makes whatever the corpus lacks and takes its features anew; run it again to resume.
Without, it fits the table that is in the repository.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path

from bsq.parsers.pictures.warmup import warm_up
from tools.corpus.build import build, read_clips
from tools.corpus.results import Corpus
from tools.score import card, extraction, fit, table


def extract(sources: Path, footage: Path, encoders: Path, folder: Path, jobs: int | None) -> None:
    corpus = Corpus(folder)
    if failed := build(read_clips(sources, footage, corpus), corpus, jobs=jobs):
        sys.exit(f"Incomplete: {', '.join(failed)}")
    warm_up()
    streams = chain(extraction.corpus_streams(corpus), extraction.foreign_streams(encoders))
    with ProcessPoolExecutor(jobs) as pool:
        table.save(chain.from_iterable(pool.map(extraction.rows_of, streams, chunksize=8)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--corpus",
        type=Path,
        nargs=4,
        metavar=("SOURCES", "FOOTAGE", "ENCODERS", "FOLDER"),
        help="small clips and HD clips, each with a manifest.csv; other encoders' streams, with a labels.csv;"
        " and where the corpus goes",
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.corpus:
        sources, footage, encoders, folder = arguments.corpus
        extract(sources, footage, encoders, folder, arguments.jobs)
    rows = table.load()
    print(f"Wrote {fit.ship(rows)}", file=sys.stderr)
    print(*card.report(rows), sep="\n")


if __name__ == "__main__":
    main()
