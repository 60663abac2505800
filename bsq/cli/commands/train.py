"""`bsq train`"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from .. import table_options as shared
from ..console import progress_bar, say


def train(
    table: shared.TableArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL.json", help="The model to write.")],
    scale: shared.ScaleOption = None,
    features: Annotated[
        Literal["bs", "full"],
        typer.Option(help="bs: the five boundary strengths. full: all that the score uses."),
    ] = "bs",
    ridge: Annotated[
        str | None,
        typer.Option(
            metavar="PENALTY|auto", help="Shrink the weights; by default 0 for bs and auto for full."
        ),
    ] = None,
    videos: shared.Videos = None,
    precomputed: shared.Precomputed = None,
    columns: shared.Columns = None,
    sheet: shared.Sheet = None,
    encoding: shared.Encoding = None,
    screen: shared.Screen = False,
    jobs: shared.Jobs = None,
    plot: shared.Plot = None,
    style: shared.Style = "table",
) -> None:
    """Fit a model to viewers' scores.

    \b
    Examples:
      bsq train scores.csv --scale 1:5 -o lab.json
      bsq train scores.csv --scale 1:5 --features full -o lab.json
      bsq train votes.xlsx --scale 1:5 --screen --videos clips/ --plot fit.png -o lab.json
    """
    from ...training import fitting
    from ..printers.training import show

    with progress_bar("Reading", unit="clip") as progress:
        result = fitting.train(
            table,
            output,
            scale=scale,
            features=features,
            ridge=ridge,
            plot=plot,
            jobs=jobs,
            progress=progress,
            notify=say,
            videos=videos,
            precomputed=precomputed,
            columns=shared.named_columns(columns),
            sheet=sheet,
            encoding=encoding,
            screen=screen,
        )
    say(f"wrote {output}; apply it with: bsq analyze CLIP --model {output}")
    show(result, style)
