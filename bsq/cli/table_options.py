"""What `bsq train` and `bsq evaluate` share on the command line. Imports nothing heavy."""

import functools
from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..errors import UsageError
from ..models.scale import Scale
from .console import progress_bar, say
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
_COLUMN_HELP = (
    "Name a column, by heading or by number from 1: file, mos, content, ci, viewer;"
    " or votes=Ann,Bob, votes='user*' or votes=3-26. Repeatable."
)
_FILE_NAMES_HELP = "How files are named, with {} for the name in the table: '{}_crf10.mp4'."
_WHERE_HELP = "Use only the rows with this value, or pattern such as '*h264*'. Repeatable."
_SKIP_HELP = "Leave out clips that are absent, in another codec, unreadable or without a score."
_DISPLAY_HELP = "The screen on which viewers saw the clips. A model remembers it."


def _shared_options(
    videos: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where the clips are; by default beside the table.")
    ] = None,
    file_names: Annotated[str | None, typer.Option(metavar="PATTERN", help=_FILE_NAMES_HELP)] = None,
    precomputed: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Output of `bsq analyze --format csv`, in place of the clips."),
    ] = None,
    column: Annotated[list[str] | None, typer.Option(metavar="ROLE=HEADING", help=_COLUMN_HELP)] = None,
    where: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE", help=_WHERE_HELP)] = None,
    skip_unusable: Annotated[bool, typer.Option("--skip-unusable", help=_SKIP_HELP)] = False,
    display: Annotated[str | None, typer.Option(metavar="WxH", help=_DISPLAY_HELP)] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The table's code page, such as cp1251.")
    ] = None,
    screen: Annotated[
        bool, typer.Option("--screen", help="Leave out the viewers that BT.500 screening rejects.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Clips at a time; by default one a core, if they are large."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw prediction against score: PNG, SVG or PDF.")
    ] = None,
    style: Annotated[Literal["table", "json"], FORMAT] = "table",
) -> None:
    """Only its signature is used."""


def table_command(command: Callable[..., dict[str, Any]]) -> Callable[..., None]:
    """Puts the shared options in place of the command's `**shared`, and prints the result that it returns."""

    @functools.wraps(command)
    def run(column: list[str] | None, style: str, **options: Any) -> None:
        from .printers.training import show

        with progress_bar("Reading", unit="clip") as progress:
            result = command(columns=_named_columns(column), progress=progress, notify=say, **options)
        show(result, style)

    *own, _ = signature(command).parameters.values()
    run.__signature__ = Signature([*own, *signature(_shared_options).parameters.values()])  # type: ignore[attr-defined]
    return run


def _named_columns(assignments: list[str] | None) -> dict[str, str]:
    parts = [assignment.partition("=") for assignment in assignments or ()]
    if lacking := [role for role, _, heading in parts if not heading.strip()]:
        raise UsageError(f"--column takes ROLE=HEADING or ROLE=NUMBER, not {lacking[0]!r}")
    return {role.strip().lower(): heading.strip() for role, _, heading in parts}
