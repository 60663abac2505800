"""What `bsq train` and `bsq evaluate` share on the command line. Imports nothing heavy."""

import json
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from ..models.scale import Scale

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


class Layout(StrEnum):
    table = "table"
    json = "json"


def _scale(text: str) -> Scale:
    try:
        return Scale.of(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _plot(path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in _PLOT_SUFFIXES:
        raise typer.BadParameter(f"its name must end in one of {', '.join(_PLOT_SUFFIXES)}")
    return path


Table = Annotated[
    Path, typer.Argument(metavar="TABLE", help="Clips and their scores or votes: CSV, TSV or xlsx.")
]
ScaleOption = Annotated[
    Scale | None,
    typer.Option(
        "--scale", parser=_scale, metavar="WORST:BEST", help="The scores' ends: 1:5, or 100:0 for a DMOS."
    ),
]
Videos = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Where the clips are; by default beside the table.")
]
Precomputed = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Output of `bsq analyze --format csv`, in place of the clips."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADING",
        help="Name a column: file, mos, content, ci, viewer; or votes=Ann,Bob or votes='user*'. Repeatable.",
    ),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet of a workbook.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The table's code page, such as cp1251.")]
Screen = Annotated[
    bool, typer.Option("--screen", help="Leave out the viewers that BT.500 screening rejects.")
]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Clips at a time; by default one a core, if they are large."),
]
Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE", callback=_plot, help="Draw prediction against score: PNG, SVG or PDF."),
]
Format = Annotated[Layout, typer.Option("--format", help="How to print.")]


def named_columns(assignments: list[str] | None) -> dict[str, str]:
    from .header import ROLES

    named = {}
    for assignment in assignments or ():
        role, _, heading = (part.strip() for part in assignment.partition("="))
        if role.lower() not in ROLES or not heading:
            cause = f"{assignment!r} is not ROLE=HEADING with a role of {', '.join(ROLES)}"
            raise typer.BadParameter(cause, param_hint="--column")
        named[role.lower()] = heading
    return named


def present(result: dict[str, Any], layout: Layout, show: Callable[[dict[str, Any]], None]) -> None:
    if layout is Layout.json:
        print(json.dumps(result, indent=2, allow_nan=False))
    else:
        show(result)
