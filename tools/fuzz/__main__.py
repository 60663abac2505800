"""Feeds bsq mutated streams, with bounds checks in its kernels and caps on time and memory. For Linux.

Exits with 1 if a case crashes, hangs, raises anything but BsqError, or gives figures that cannot be.
"""

import argparse
import functools
import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

from . import harness, seeds
from .mutations import Cases
from .trial import prepare

_PROGRESS_EVERY = 10_000


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER", help="more streams to start from")
    parser.add_argument("--cases", type=int, default=2000, help="how many (default: 2000)")
    parser.add_argument(
        "--delivery", action="store_true", help="only MPEG-TS, fragments, manifests and captures"
    )
    parser.add_argument("--first", type=int, default=0, help="the first case's number (default: 0)")
    parser.add_argument("--seed", type=int, default=0, help="another seed gives other cases (default: 0)")
    parser.add_argument("--seconds", type=float, default=10, help="processor time per case (default: 10)")
    parser.add_argument("--megabytes", type=int, default=1536, help="memory for a case (default: 1536)")
    parser.add_argument(
        "--findings",
        type=Path,
        default=Path("build/fuzz"),
        help="where failing cases go (default: build/fuzz)",
    )
    arguments = parser.parse_args()
    for folder in arguments.folders:
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    if arguments.cases < 1 or arguments.seconds <= 0 or arguments.megabytes < 1:
        parser.error("--cases, --seconds and --megabytes must be positive")
    return arguments


def main(scratch: Path) -> int:
    arguments = _arguments()
    streams = seeds.delivery_seeds() if arguments.delivery else seeds.collect(arguments.folders)
    os.environ["NUMBA_BOUNDSCHECK"] = "1"  # for the child processes
    cases = Cases(streams, arguments.seed)
    numbers = range(arguments.first, arguments.first + arguments.cases)
    caps = harness.Caps(arguments.seconds, arguments.megabytes)
    outcomes: Counter[str] = Counter()
    findings, seconds, slowest = 0, 0.0, harness.Verdict(numbers[0], "")
    for verdict in harness.run(functools.partial(prepare, cases, scratch), numbers, caps):
        outcomes[verdict.outcome] += 1
        seconds += verdict.seconds
        slowest = max(slowest, verdict, key=lambda each: each.seconds)
        if verdict.fault:
            findings += 1
            case = cases.make(verdict.number)
            path = case.save(arguments.findings / f"{arguments.seed}-{verdict.number}")
            print(f"case {verdict.number} ({case.recipe}), saved as {path}: {verdict.outcome}")
            print(verdict.fault, flush=True)
        if outcomes.total() % _PROGRESS_EVERY == 0:
            print(f"{outcomes.total():,} cases, {findings:,} findings", file=sys.stderr)
    tally = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common())
    print(f"{len(numbers):,} cases from {len(streams)} seeds: {tally}; {findings:,} findings")
    mean = 1000 * seconds / len(numbers)
    print(f"{mean:.1f} ms a case; the slowest, number {slowest.number}, took {slowest.seconds:.2f} s")
    return int(findings > 0)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder)))
