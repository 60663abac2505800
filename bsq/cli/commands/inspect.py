"""`bsq inspect`"""

import itertools
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...text import counted
from .. import options
from ..console import open_output, progress_bar, refuse_to_overwrite, say

if TYPE_CHECKING:
    from ...inspection.listing import Listing
    from ...inspection.maps import Maps
    from ...inspection.units import Unit


class Layout(StrEnum):
    table = "table"
    jsonl = "jsonl"


class MapName(StrEnum):
    strength = "strength"
    qp = "qp"
    type = "type"
    motion = "motion"


def inspect(
    source: options.Input,
    picture: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Show this picture's macroblocks; from 0, in decoding order."),
    ] = None,
    png: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw a map of that picture, or of the first.")
    ] = None,
    map_name: Annotated[
        MapName | None, typer.Option("--map", help="What --png draws; by default strength.")
    ] = None,
    layout: Annotated[Layout, typer.Option("--format", help="How to print.")] = Layout.table,
    output: options.Output = None,
    stream: options.Stream = None,
    threads: options.Threads = None,
) -> None:
    """List NAL units and header fields, or look into a picture.

    \b
    Examples:
      bsq inspect clip.mp4 | less
      bsq inspect clip.mp4 --picture 3
      bsq inspect clip.mp4 --picture 3 --png qp.png --map qp
    """
    if map_name and not png:
        raise typer.BadParameter("it needs --png FILE to draw in", param_hint="--map")
    if png and png.suffix.lower() != ".png":
        raise typer.BadParameter(f"{png} does not end in .png", param_hint="--png")
    if png and (output or layout != Layout.table):
        raise typer.BadParameter("it prints nothing, so it takes no --output or --format", param_hint="--png")
    refuse_to_overwrite(output, [source])
    refuse_to_overwrite(png, [source], "--png")
    if png:
        name, maps = _read_picture(source, picture or 0, stream, threads)
        from ...inspection.png import write_png

        write_png(png, maps, map_name or MapName.strength, name)
        return
    from ...inspection import json_lines, tables
    from ...inspection.listing import Listing

    writer = tables if layout == Layout.table else json_lines
    if picture is None:
        units = _with_notices(Listing(source, stream))
        first = next(units)  # a bad input ends here, with nothing written
        with open_output(output) as file:
            writer.write_units(itertools.chain([first], units), file)
    else:
        _, maps = _read_picture(source, picture, stream, threads)
        with open_output(output) as file:
            writer.write_macroblocks(maps, file)


def _with_notices(listing: "Listing") -> Iterator["Unit"]:
    broken, first_cause = 0, ""
    for unit in listing:
        if unit.errors:
            broken, first_cause = broken + 1, first_cause or unit.errors[0]
        yield unit
    if listing.notice:
        say(f"{listing.name}: {listing.notice}")
    if broken:
        say(f"{listing.name}: {counted(broken, 'unit')} could not be read in full; the first: {first_cause}")


def _read_picture(source: str, index: int, stream: int | None, threads: int | None) -> tuple[str, "Maps"]:
    """The input's name and the picture's maps. Says what is wrong with that picture."""
    from ...inspection.maps import wanted_maps
    from ...reading import Reading

    with progress_bar("Reading") as progress:
        reading = Reading(
            source, stream=stream, threads=threads, progress=progress, wants_detail=lambda each: each == index
        )
        (maps,) = wanted_maps(reading, frozenset([index]))
    for problem in reading.problems:
        if problem.picture == index:
            say(f"{reading.name}: picture {index}: {problem.cause}")
    if share := maps.picture.damaged_share:
        say(f"{reading.name}: {share:.1%} of picture {index} is lost or predicted from what was lost")
    return reading.name, maps
