"""`bsq evaluate`"""

from typing import Annotated, Any, Literal

import typer

from ...support.text import parse_size
from .. import options
from ..table_options import ScaleOption, TableArgument, table_command


@table_command
def evaluate(
    table: TableArgument,
    model: options.Model = None,
    scale: ScaleOption = None,
    mapping: Annotated[
        Literal["logistic", "linear"], typer.Option(help="The curve fitted from figure to score.")
    ] = "logistic",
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
    by_time: options.ByTime = False,
    **shared: Any,
) -> dict[str, Any]:
    """Judge a model, and pixel metrics, against viewers' scores.

    \b
    Examples:
      bsq evaluate scores.csv --scale 1:5
      bsq evaluate mos.csv --where device=tv --skip-unusable --display 3840x2160
      bsq evaluate other_study.csv --model lab.json --plot agreement.png
      bsq evaluate scores.csv --against epsnr,blockiness
    """
    from ...training import evaluation

    if against is None and (reference_column or size or by_time):
        raise typer.BadParameter("--reference-column, --size and --by-time go with --against")
    return evaluation.evaluate(
        table,
        model=model,
        scale=scale,
        mapping=mapping,
        against=against,
        reference_column=reference_column,
        size=parse_size(size) if size else None,
        pixel_format=pixel_format,
        by_time=by_time,
        **shared,
    )
