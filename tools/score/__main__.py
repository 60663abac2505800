"""Retrain the score and print its model card's figures: python -m tools.score [SOURCES FOOTAGE FOLDER]

With folders, it first makes whatever the corpus lacks and takes its features anew; run it again to resume.
Without, it fits the table that is in the repository.
"""

import argparse
import os
import sys
from pathlib import Path

from bsq.parsers.pictures.warmup import warm_up
from tools.corpus.build import build, read_clips
from tools.corpus.results import Corpus
from tools.score import card, fit, table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sources", type=Path, nargs="?", help="folder of source clips, with their manifest.csv"
    )
    parser.add_argument(
        "footage", type=Path, nargs="?", help="another such folder, of clips in real HD and UHD"
    )
    parser.add_argument("folder", type=Path, nargs="?", help="where the corpus's streams and labels go")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.sources and not arguments.folder:
        parser.error("give the corpus's folder too")
    if arguments.sources:
        corpus = Corpus(arguments.folder)
        if failed := build(
            read_clips(arguments.sources, arguments.footage, corpus), corpus, jobs=arguments.jobs
        ):
            sys.exit(f"Incomplete: {', '.join(failed)}")
        warm_up()
        table.extract(corpus, arguments.jobs)
    rows = table.load()
    print(f"Wrote {fit.ship(rows)}", file=sys.stderr)
    print(f"Test contents: {', '.join(card.test_contents(rows))}\n")
    print(*card.report(rows, card.test_split(rows)), sep="\n")
    print("\nAll contents, in folds:\n")
    print(*card.report(rows, card.all_folds(rows)), sep="\n")


if __name__ == "__main__":
    main()
