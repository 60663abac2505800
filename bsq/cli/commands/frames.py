"""`bsq frames`"""

import csv
import dataclasses
import itertools
import json
import sys
from contextlib import nullcontext
from enum import StrEnum
from typing import Annotated

import typer

from ...text import counted
from .. import options
from ..console import open_output, progress_bar, refuse_to_overwrite, say


class Layout(StrEnum):
    csv = "csv"
    jsonl = "jsonl"


def frames(
    source: options.Input,
    layout: Annotated[Layout, typer.Option("--format", help="How to print.")] = Layout.csv,
    output: options.Output = None,
    stream: options.Stream = None,
    threads: options.Threads = None,
) -> None:
    """Print the counts of every picture, in decoding order.

    \b
    Example:
      bsq frames clip.mp4 --format jsonl
    """
    from ...parsers.pictures.records import Picture
    from ...reading import Reading

    refuse_to_overwrite(output, [source])
    columns = [field.name for field in dataclasses.fields(Picture)]
    rows_show_progress = output is None and sys.stdout.isatty()
    with nullcontext() if rows_show_progress else progress_bar("Reading") as progress:
        reading = Reading(source, stream=stream, threads=threads, progress=progress)
        rows = ([getattr(step.picture, name) for name in columns] for step in reading if step.picture)
        first = next(rows)  # a bad input ends here, with nothing written
        with open_output(output) as file:
            if layout == Layout.csv:
                csv.writer(file, lineterminator="\n").writerows(itertools.chain([columns, first], rows))
            else:
                for row in itertools.chain([first], rows):
                    print(json.dumps(dict(zip(columns, row, strict=True)), allow_nan=False), file=file)
    for notice in reading.notices:
        say(f"{reading.name}: {notice}")
    if reading.problems:
        problem = reading.problems[0]
        found = counted(reading.problem_count, "problem")
        say(f"{reading.name}: damaged ({found}); first at picture {problem.picture}: {problem.cause}")
