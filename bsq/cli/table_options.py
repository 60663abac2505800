"""What `bsq train` and `bsq evaluate` share on the command line. Imports nothing heavy."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ..errors import UsageError
from ..models.scale import Scale
from .options import FORMAT


def _scale(text: str) -> Scale:
    try:
        return Scale.of(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


TableArgument = Annotated[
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
    typer.Option(metavar="FILE", help="Draw prediction against score: PNG, SVG or PDF."),
]
Style = Annotated[Literal["table", "json"], FORMAT]


def named_columns(assignments: list[str] | None) -> dict[str, str]:
    parts = [assignment.partition("=") for assignment in assignments or ()]
    if lacking := [role for role, _, heading in parts if not heading.strip()]:
        raise UsageError(f"--column takes ROLE=HEADING, not {lacking[0]!r}")
    return {role.strip().lower(): heading.strip() for role, _, heading in parts}
