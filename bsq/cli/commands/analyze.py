"""`bsq analyze`"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...errors import BsqError
from ...text import counted
from .. import options
from ..console import EXIT_BELOW, EXIT_UNUSABLE, open_output, progress_bar, refuse_to_overwrite, say

if TYPE_CHECKING:
    from ...report.page import Report
    from ...survey import Entry, Survey


class Layout(StrEnum):
    table = "table"
    json = "json"
    jsonl = "jsonl"
    csv = "csv"


def analyze(
    inputs: Annotated[
        list[str], typer.Argument(metavar="INPUT...", help="Files, folders, URLs, or - for standard input.")
    ],
    window: options.Window = 300,
    model: options.Model = None,
    layout: Annotated[Layout, typer.Option("--format", help="How to print.")] = Layout.table,
    output: options.Output = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write a page with charts and the worst moments."),
    ] = None,
    display: options.Display = None,
    fail_under: Annotated[
        float | None,
        typer.Option(
            min=0, max=100, metavar="SCORE", help="Exit with 3 if an input's overall score is lower."
        ),
    ] = None,
    fps: options.Fps = None,
    stream: options.Stream = None,
    threads: options.Threads = None,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="Inputs at a time, each in a process.")] = 1,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, which must see the files."),
    ] = None,
) -> None:
    """Give the quality of each input, overall and per window.

    \b
    Examples:
      bsq analyze clip.mp4
      bsq analyze clip.mp4 --report clip.html
      bsq analyze ladder/*.mp4 --display 1920x1080 --fail-under 70
      bsq analyze videos/ --jobs 4 --format csv -o results.csv
    """
    from ...figures import Judge
    from ...reading import available_cores
    from ...survey import Survey, expand, is_folder

    if "-" in inputs and (jobs > 1 or scheduler or inputs.count("-") > 1):
        raise typer.BadParameter("standard input can be read once, and not by --jobs or --scheduler")
    if fail_under is not None and math.isnan(fail_under):
        raise typer.BadParameter("it must be a number", param_hint="--fail-under")
    if scheduler and jobs > 1:
        raise typer.BadParameter("give --jobs or --scheduler, not both")
    entries = expand(inputs)
    refuse_to_overwrite(output, [entry.source for entry in entries if entry.must_be_video])
    jobs = min(jobs, len(entries)) or 1
    threads = threads or (1 if scheduler else max(available_cores() // jobs, 1))
    judge = Judge.load(model, fps, display)
    is_batch = len(inputs) > 1 or is_folder(inputs[0])
    page = _start_report(report, entries, [output, model], stream, fail_under) if report else None
    survey = Survey(judge, window, stream, threads, page.timeline_points if page else 0)
    results = _results(survey, entries, jobs, scheduler, page)
    with _reporting(page, results, is_batch):
        failed, ignored, below = _print(results, layout, output, is_batch, fail_under)
        if ignored == len(entries):
            raise BsqError(f"{', '.join(inputs)}: no H.264 video there")
    if ignored:
        say(f"passed over {counted(ignored, 'file')} without H.264 video")
    if failed or below:
        raise typer.Exit(EXIT_UNUSABLE if failed else EXIT_BELOW)


def _print(
    results: Iterator[dict[str, Any]],
    layout: Layout,
    output: Path | None,
    is_batch: bool,
    fail_under: float | None,
) -> tuple[int, int, int]:
    """Returns how many inputs failed, were passed over, and scored too low."""
    from ..writers import make_writer

    failed = ignored = below = 0
    with ExitStack() as stack:
        writer = None
        for result in results:
            if result.get("ignored"):
                ignored += 1
                continue
            for message in [result["error"]] if "error" in result else result["notices"]:
                say(f"{result['input']}: {message}")
            failed += "error" in result
            if fail_under is not None and "error" not in result and result["summary"]["score"] < fail_under:
                say(
                    f"{result['input']}: its score, {result['summary']['score']:.2f}, is under {fail_under:g}"
                )
                below += 1
            if is_batch or not failed:
                # Opened late, so that a bad input leaves an earlier output as it was.
                writer = writer or stack.enter_context(
                    make_writer(layout, stack.enter_context(open_output(output)), is_batch)
                )
                writer.write(result)
    return failed, ignored, below


def _start_report(
    path: Path, entries: list["Entry"], others: list[Any], stream: int | None, fail_under: float | None
) -> "Report":
    from ...report.destination import objection

    refuse_to_overwrite(path, [entry.source for entry in entries if entry.must_be_video], "--report")
    if cause := objection(path, others):
        raise typer.BadParameter(cause, param_hint="--report")
    from ...report.page import Report

    return Report(path, entries, stream=stream, bar=fail_under)


@contextmanager
def _reporting(page: "Report | None", results: Iterator[object], is_batch: bool) -> Iterator[None]:
    """Writes the page after the results are printed."""
    if page is None:
        yield
        return
    with closing(page):
        broken = None
        try:
            yield
        except BrokenPipeError as error:  # `| head` has seen enough, but the page is still wanted
            broken = error
            deque(results, maxlen=0)
        if is_batch or page.has_results:  # a bad input leaves an earlier page as it was
            with progress_bar("Drawing the report", unit="input") as progress:
                page.write(progress)
        if broken:
            raise broken


def _results(
    survey: "Survey", entries: list["Entry"], jobs: int, scheduler: str | None, page: "Report | None"
) -> Iterator[dict[str, Any]]:
    for entry, result in _outcomes(survey, entries, jobs, scheduler, page):
        if page and not result.get("ignored"):
            page.add(entry, result, result.pop("timeline", None))
        yield result


def _outcomes(
    survey: "Survey", entries: list["Entry"], jobs: int, scheduler: str | None, page: "Report | None"
) -> Iterator[tuple["Entry", dict[str, Any]]]:
    from ...survey import failure

    if jobs == 1 and not scheduler:
        for number, entry in enumerate(entries, 1):
            with (
                progress_bar(f"{number}/{len(entries)}" if len(entries) > 1 else "Reading") as progress,
                page.spool.first_reading(entry.source) if page else nullcontext(None) as source,
            ):
                result = survey(entry, progress, source)
            yield entry, result
        return
    from ...batch import run_on_cluster, run_on_processes

    if scheduler:
        outcomes = run_on_cluster(survey, entries, scheduler)
    else:
        from ...parsers.pictures.warmup import warm_up

        warm_up()  # once, and not in every process
        outcomes = run_on_processes(survey, entries, jobs)
    with progress_bar("Reading", unit="file") as progress:
        for number, (entry, outcome) in enumerate(outcomes, 1):
            yield entry, failure(entry, str(outcome)) if isinstance(outcome, BsqError) else outcome
            if progress:
                progress(number, number / len(entries))
