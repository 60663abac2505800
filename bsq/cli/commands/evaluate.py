"""`bsq evaluate`"""

from enum import StrEnum
from typing import Annotated

import typer

from ...text import parse_size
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
    against: Annotated[
        str | None,
        typer.Option(metavar="METRIC,...", help="Also judge these metrics of `bsq compare`, or all."),
    ] = None,
    reference_column: Annotated[
        str | None, typer.Option(metavar="HEADING", help="The column of originals; by default reference.")
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="The size of the table's raw video (.yuv).")
    ] = None,
    pixel_format: Annotated[str, typer.Option(metavar="NAME", help="Its pixel format.")] = "yuv420p",
    by_time: Annotated[
        bool, typer.Option("--by-time", help="Pair frames by their times, not in order.")
    ] = False,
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
    """Judge a model, and pixel metrics, against viewers' scores.

    \b
    Examples:
      bsq evaluate scores.csv --scale 1:5
      bsq evaluate other_study.csv --model lab.json --plot agreement.png
      bsq evaluate scores.csv --against epsnr,blockiness
    """
    refuse_to_overwrite(plot, filter(None, [table, precomputed, model]), "--plot")
    from ...training import display, evaluation
    from ...training.pixel_figures import Against

    if against is None and (reference_column or size or by_time):
        raise typer.BadParameter("--reference-column, --size and --by-time go with --against")
    try:
        raw_size = parse_size(size) if size else None
        if against is not None:
            Against.of(against, reference_column, raw_size, pixel_format, by_time)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    with progress_bar("Reading", unit="clip") as progress:
        result = evaluation.evaluate(
            table,
            model=model,
            scale=scale,
            mapping=mapping.value,
            against=against,
            reference_column=reference_column,
            size=raw_size,
            pixel_format=pixel_format,
            by_time=by_time,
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
