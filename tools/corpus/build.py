"""Encode and label the corpus: python -m tools.corpus.build SOURCES FOOTAGE FOLDER

Run it again to resume. Streams are known by name alone: after a change to the plan, use an empty folder.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from tools.corpus.clips import Clip
from tools.corpus.labelling import label_batch
from tools.corpus.plan import ROUNDS, Batch, make_plan
from tools.corpus.results import Corpus
from tools.corpus.sources import read_manifest


def clips_in(folder: Path, cache: Path | None = None, lightly_compressed: bool = True) -> list[Clip]:
    return [Clip(source, folder / source.name, cache) for source in read_manifest(folder, lightly_compressed)]


def read_clips(sources: Path, footage: Path, corpus: Corpus) -> list[Clip]:
    cache = corpus.folder / "clips"
    return clips_in(sources, cache, lightly_compressed=False) + clips_in(footage, cache)


def build(plan: list[Batch], corpus: Corpus, jobs: int | None = None) -> list[str]:
    """Make what the corpus lacks, and write its table. Returns the references whose batch failed."""
    names = [name for batch in plan for name in batch.names]
    failed = []
    pool = ProcessPoolExecutor(jobs)
    try:
        running = {
            pool.submit(label_batch, batch, corpus): batch.reference.name
            for batch in plan
            if not corpus.has(*batch.names)
        }
        for future in as_completed(running):
            if error := future.exception():
                failed.append(running[future])
            outcome = f"failed: {error!r}" if error else "done"
            print(f"{running[future]} {outcome}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
        corpus.write_table(names)
    return failed


def main() -> None:
    parser = argparse.ArgumentParser(description="Encode the training corpus and label it with VMAF.")
    parser.add_argument("sources", type=Path, help="folder of source clips, with their manifest.csv")
    parser.add_argument("footage", type=Path, help="another such folder, of clips in real HD and UHD")
    parser.add_argument("folder", type=Path, help="where the streams and labels go")
    parser.add_argument(
        "--rounds", type=int, default=ROUNDS, help="references per source (default: %(default)s)"
    )
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes (default: %(default)s)")
    arguments = parser.parse_args()
    corpus = Corpus(arguments.folder)
    clips = read_clips(arguments.sources, arguments.footage, corpus)
    if failed := build(make_plan(clips, arguments.rounds), corpus, arguments.jobs):
        sys.exit(f"Incomplete: {', '.join(failed)}")


if __name__ == "__main__":
    main()
