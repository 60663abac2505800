"""Options that several commands have, so that they mean the same in each."""

from pathlib import Path
from typing import Annotated

import typer


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < float("inf"):
        raise typer.BadParameter("it must be a positive number")
    return value


Display = Annotated[
    str | None,
    typer.Option(metavar="WxH", help="Score the video as scaled up to this screen, not at its own size."),
]
Input = Annotated[str, typer.Argument(metavar="INPUT", help="A file, a URL, or - for standard input.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")
]
Window = Annotated[int, typer.Option(min=1, metavar="FRAMES", help="Frames per window.")]
Model = Annotated[
    str | None, typer.Option(metavar="NAME|FILE", help="The VQM model: paper (default), or a file.")
]
Fps = Annotated[
    float | None,
    typer.Option(metavar="F", callback=_positive, help="Frame rate, in place of the stream's own."),
]
Stream = Annotated[
    int | None,
    typer.Option(min=0, metavar="INDEX", help="Which stream of a container; by default the first H.264 one."),
]
Threads = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Threads per input; by default all cores.")
]
