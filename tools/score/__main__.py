"""Fit the score again and print its model card's figures: python -m tools.score [--corpus ...]

Without --corpus it fits the curves to the table that is in the repository. With it, it first makes whatever
the corpus lacks, trains the networks and makes the table anew. Run it again to resume; delete FOLDER/networks
to have them trained again.
"""

import argparse
import os
import sys
from pathlib import Path

from tools.score import card, fit, from_corpus, table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--corpus",
        type=Path,
        nargs=5,
        metavar=("SOURCES", "FOOTAGE", "FURTHER", "ENCODERS", "FOLDER"),
        help="small clips, HD clips and further HD clips, each with a manifest.csv; other encoders'"
        " streams, with a labels.csv; and where the corpus goes",
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.corpus:
        sources, footage, further, encoders, folder = arguments.corpus
        from_corpus.run(sources, footage, further, encoders, folder, arguments.jobs)
    rows = table.load()
    print(f"Wrote {fit.ship(rows)}", file=sys.stderr)
    print(*card.report(rows), sep="\n")


if __name__ == "__main__":
    main()
