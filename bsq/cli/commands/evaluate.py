"""`bsq evaluate`"""

from enum import StrEnum
from typing import Annotated

import typer

from ...training import command_line as shared
from .. import options
from ..console import progress_bar, refuse_to_overwrite, say


class Curve(StrEnum):
    logistic = "logistic"
    linear = "linear"


def evaluate(
    table: shared.Table,
    model: options.Model = None,
    scale: shared.ScaleOption = None,
    mapping: Annotated[Curve, typer.Option(help="The curve fitted from figure to score.")] = Curve.logistic,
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
    """Judge a model against viewers' scores.

    \b
    Examples:
      bsq evaluate scores.csv --scale 1:5
      bsq evaluate other_study.csv --model lab.json --plot agreement.png
    """
    refuse_to_overwrite(plot, filter(None, [table, precomputed, model]), "--plot")
    from ...training import display, evaluation

    with progress_bar("Reading", unit="clip") as progress:
        result = evaluation.evaluate(
            table,
            model=model,
            scale=scale,
            mapping=mapping.value,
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
    if plot:
        from ...training.plot import plot_evaluation

        plot_evaluation(result, plot)
    shared.present(result, layout, display.show_evaluation)
