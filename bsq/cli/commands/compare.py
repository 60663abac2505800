"""`bsq compare`"""

from enum import StrEnum
from itertools import cycle
from typing import TYPE_CHECKING, Annotated

import typer

from ...text import parse_size
from .. import options
from ..console import open_output, progress_bar, refuse_to_overwrite, say

if TYPE_CHECKING:
    from ...pixels.opening import Input


class Layout(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


class Range(StrEnum):
    limited = "limited"
    full = "full"


class Matrix(StrEnum):
    bt601 = "bt601"
    bt709 = "bt709"
    bt2020 = "bt2020"


def compare(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="[REFERENCE] DISTORTED", help="Videos or images: files, URLs, or - for standard input."
        ),
    ],
    metrics: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,...",
            help="Some of mse, psnr, snr, chebyshev, ssim, vmaf, epsnr, epsnr_vqm, blockiness, blur, gpsnr, "
            "jnd, sgqm; by default all.",
        ),
    ] = None,
    layout: Annotated[Layout, typer.Option("--format", help="json and csv give every frame.")] = Layout.table,
    output: options.Output = None,
    offset: Annotated[
        int,
        typer.Option(
            metavar="N", help="Skip N frames of the reference; if negative, of the distorted input."
        ),
    ] = 0,
    by_time: Annotated[
        bool, typer.Option("--by-time", help="Pair frames by their times, not in order.")
    ] = False,
    frames: Annotated[int | None, typer.Option(min=1, metavar="N", help="Stop after N frames.")] = None,
    size: Annotated[
        list[str] | None,
        typer.Option(metavar="WxH", help="The size of raw video (.yuv): once for both, or once for each."),
    ] = None,
    pixel_format: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Its pixel format, likewise; by default yuv420p."),
    ] = None,
    levels: Annotated[
        Range | None, typer.Option("--range", help="The range of an input that states none.")
    ] = None,
    matrix: Annotated[
        Matrix | None, typer.Option(help="The colour matrix of an input that states none.")
    ] = None,
    jnd_segment: Annotated[int, typer.Option(metavar="8|16|32", help="The side of a segment.")] = 16,
    jnd_threshold: Annotated[
        float, typer.Option(metavar="X", help="How many times a segment's contrast an error must be.")
    ] = 2.0,
    jnd_visibility: Annotated[
        float, typer.Option(metavar="X", help="The relative error under which nothing is seen.")
    ] = 0.02,
    gpsnr_as_printed: Annotated[
        bool, typer.Option("--gpsnr-as-printed", help="Take the largest error for the peak, like the paper.")
    ] = False,
    sgqm_halve: Annotated[bool, typer.Option("--sgqm-halve", help="Halve both pictures first.")] = False,
    threads: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Threads for VMAF; by default all cores.")
    ] = None,
) -> None:
    """Decode two videos or images, and measure how they differ.

    Given one input, it runs the metrics that need no reference.

    \b
    Examples:
      bsq compare original.y4m encoded.mp4
      bsq compare original.yuv encoded.264 --size 352x288 --metrics psnr,vmaf --format csv
      bsq compare photo.jpg
    """
    from ...pixels import printing
    from ...pixels.catalogue import Settings, choose
    from ...pixels.comparison import Request, measure

    if len(inputs) > 2:
        raise typer.BadParameter(f"give one input or two, not {len(inputs)}")
    if inputs.count("-") > 1:
        raise typer.BadParameter("standard input can be read once")
    if len(inputs) == 1 and (offset or by_time):
        raise typer.BadParameter("--offset and --by-time need a reference")
    refuse_to_overwrite(output, inputs)
    try:
        names = [metric.name for metric in choose(metrics, has_reference=len(inputs) == 2)]
        *reference, distorted = _with_raw_formats(inputs, size or [], pixel_format or [])
        settings = Settings(
            gpsnr_as_printed=gpsnr_as_printed,
            jnd_segment=jnd_segment,
            jnd_threshold=jnd_threshold,
            jnd_visibility=jnd_visibility,
            sgqm_halve=sgqm_halve,
        )
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    full_range = None if levels is None else levels == Range.full
    request = Request(names, offset, by_time, frames, full_range, matrix and matrix.value, settings, threads)
    with progress_bar("Comparing", unit="frame") as progress:
        comparison = measure(reference[0] if reference else None, distorted, request, progress)
    for notice in comparison.notices:
        say(notice)
    write = {"table": printing.write_table, "json": printing.write_json, "csv": printing.write_csv}[layout]
    with open_output(output) as file:
        write(comparison, file)


def _with_raw_formats(inputs: list[str], sizes: list[str], pixel_formats: list[str]) -> list["Input"]:
    """Standard input counts as raw video where no file's name claims the options."""
    from ...pixels.opening import RawVideo, input_name, is_raw_file

    described: list[Input] = list(inputs)
    raw = [index for index, name in enumerate(inputs) if is_raw_file(name)]
    if "-" in inputs and len(sizes) > len(raw):
        raw = sorted([*raw, inputs.index("-")])
    if max(len(sizes), len(pixel_formats)) > len(raw):
        raise ValueError(
            "--size and --pixel-format are for raw video (.yuv), at most once for each such input"
        )
    if raw and not sizes:
        raise ValueError(f"{input_name(inputs[raw[0]])} is raw video, so --size WxH is needed")
    for index, size, pixel_format in zip(raw, cycle(sizes), cycle(pixel_formats or ["yuv420p"])):
        described[index] = RawVideo(inputs[index], *parse_size(size), pixel_format)
    return described
