"""`bsq train`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ...training import command_line as shared
from ..console import progress_bar, refuse_to_overwrite, say


class Features(StrEnum):
    bs = "bs"
    full = "full"


def train(
    table: shared.Table,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL.json", help="The model to write.")],
    scale: shared.ScaleOption = None,
    features: Annotated[
        Features, typer.Option(help="bs: the five boundary strengths. full: all that the score uses.")
    ] = Features.bs,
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
    layout: shared.Format = shared.Layout.table,
) -> None:
    """Fit a model to viewers' scores.

    \b
    Examples:
      bsq train scores.csv --scale 1:5 -o lab.json
      bsq train scores.csv --scale 1:5 --features full -o lab.json
      bsq train votes.xlsx --scale 1:5 --screen --videos clips/ --plot fit.png -o lab.json
    """
    inputs = [table, *filter(None, [precomputed])]
    refuse_to_overwrite(output, inputs)
    refuse_to_overwrite(plot, inputs, "--plot")
    if plot and plot.resolve() == output.resolve():
        raise typer.BadParameter(f"{plot} is also the model", param_hint="--plot")
    from ...models.ridge import parse_penalty
    from ...training import display, fitting

    try:
        penalty = None if ridge is None else parse_penalty(ridge)
        if features == Features.full and penalty == 0:
            raise ValueError("--features full needs a penalty above 0")
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--ridge") from None
    with progress_bar("Reading", unit="clip") as progress:
        result = fitting.train(
            table,
            output,
            scale=scale,
            features=features.value,
            ridge=penalty,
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
    if plot:
        from ...training.plot import plot_training

        plot_training(result, plot)
    shared.present(result, layout, display.show_training)
