"""`bsq frames`"""

import csv
import dataclasses
import itertools
import json
import sys
from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...text import counted
from .. import options
from ..console import open_output, progress_bar, refuse_to_overwrite, say

if TYPE_CHECKING:
    from ...reading import Reading


class Layout(StrEnum):
    csv = "csv"
    jsonl = "jsonl"
    p1203 = "p1203"


def frames(
    source: options.Input,
    layout: Annotated[Layout, typer.Option("--format", help="How to print.")] = Layout.csv,
    output: options.Output = None,
    fps: options.Fps = None,
    stream: options.Stream = None,
    threads: options.Threads = None,
) -> None:
    """Print the counts of every picture, in decoding order.

    The format p1203 is the input of the ITU-T P.1203 reference program.

    \b
    Examples:
      bsq frames clip.mp4 --format jsonl
      bsq frames clip.264 --format p1203 --fps 25 -o input.json
    """
    from ...reading import Reading

    if fps and layout != Layout.p1203:
        raise typer.BadParameter("only --format p1203 has a frame rate", param_hint="--fps")
    refuse_to_overwrite(output, [source])
    rows_show_progress = layout != Layout.p1203 and output is None and sys.stdout.isatty()
    with nullcontext() if rows_show_progress else progress_bar("Reading") as progress:
        reading = Reading(source, stream=stream, threads=threads, progress=progress)
        if layout == Layout.p1203:
            _write_p1203(reading, fps, output)
        else:
            _write_rows(reading, layout, output)
    for notice in reading.notices:
        say(f"{reading.name}: {notice}")
    if reading.problems:
        problem = reading.problems[0]
        found = counted(reading.problem_count, "problem")
        say(f"{reading.name}: damaged ({found}); first at picture {problem.picture}: {problem.cause}")


def _write_rows(reading: "Reading", layout: Layout, output: Path | None) -> None:
    from ...parsers.pictures.records import Picture

    columns = [field.name for field in dataclasses.fields(Picture)]
    rows = ([getattr(step.picture, name) for name in columns] for step in reading if step.picture)
    first = next(rows)  # a bad input ends here, with nothing written
    with open_output(output) as file:
        if layout == Layout.csv:
            csv.writer(file, lineterminator="\n").writerows(itertools.chain([columns, first], rows))
        else:
            for row in itertools.chain([first], rows):
                print(json.dumps(dict(zip(columns, row, strict=True)), allow_nan=False), file=file)


def _write_p1203(reading: "Reading", fps: float | None, output: Path | None) -> None:
    from ...p1203 import p1203_input

    document, left_out = p1203_input(reading, fps)
    with open_output(output) as file:
        print(json.dumps(document, allow_nan=False), file=file)
    if left_out:
        say(f"{reading.name}: left out {counted(left_out, 'lost frame')}; P.1203 does not judge loss")
