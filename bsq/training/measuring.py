"""The analysis of each clip of a table, by the same path as `bsq analyze`."""

from collections.abc import Iterable
from pathlib import Path

from ..analysis import Result
from ..batch import run_on_processes
from ..errors import BsqError
from ..figures import Judge
from ..models.full import FullModel
from ..models.score import KNOWN_FEATURES
from ..reading import Progress, available_cores
from ..survey import Entry, Survey, failure
from ..windows import DEFAULT_WINDOW
from . import cache
from .messages import TableError
from .table import PathName, ScoreTable

_WORTH_PROCESSES = 20_000_000  # bytes; less is read sooner than they start


def measure(
    table: ScoreTable, model: PathName | None, jobs: int | None, progress: Progress | None
) -> list[Result]:
    """What `bsq.analyze` gives for each clip; of precomputed features, only the `summary`."""
    if jobs is not None and jobs < 1:
        raise ValueError("jobs must be at least 1")
    judge = Judge.load(model)
    if table.precomputed:
        return [{"summary": _rejudged(table.precomputed.summary(clip.source), judge)} for clip in table.clips]

    kept = cache.AnalysisCache(model)
    places: dict[Entry, Path | None] = {}
    results: dict[str, Result] = {}

    def note(source: str, result: Result) -> None:
        results[source] = result
        if progress:
            progress(len(results), len(results) / len(table.clips))

    for clip in table.clips:
        place = kept.place(clip.source)
        if result := cache.load(place):
            note(clip.source, result | {"input": clip.name})
        else:
            places[Entry(clip.name, clip.source)] = place
    for entry, outcome in _analyses(list(places), judge, jobs):
        note(entry.source, failure(entry, str(outcome)) if isinstance(outcome, BsqError) else outcome)
        if "error" not in results[entry.source]:
            cache.store(places[entry], results[entry.source])
    ordered = [(clip, results[clip.source]) for clip in table.clips]
    if faults := [
        f"row {clip.row.number}: {clip.name}: {each['error']}" for clip, each in ordered if "error" in each
    ]:
        raise TableError(table.body.path, faults)
    return [result for _, result in ordered]


def _analyses(
    entries: list[Entry], judge: Judge, jobs: int | None
) -> Iterable[tuple[Entry, Result | BsqError]]:
    if jobs is None:
        size = sum(Path(entry.source).stat().st_size for entry in entries)
        jobs = available_cores() if size > _WORTH_PROCESSES else 1
    jobs = min(jobs, len(entries)) or 1
    survey = Survey(judge, DEFAULT_WINDOW, stream=None, threads=max(available_cores() // jobs, 1))
    if jobs == 1:
        return ((entry, survey(entry)) for entry in entries)
    from ..parsers.pictures.warmup import warm_up

    warm_up()  # once, and not in every process
    return run_on_processes(survey, entries, jobs)


def _rejudged(summary: Result, judge: Judge) -> Result:
    """The CSV's own `vqm` is that of whichever model wrote it."""
    features = {name: summary.get(f"feature_{name}") for name in KNOWN_FEATURES}
    summary = summary | {"features": None if None in features.values() else features}
    verdict = judge.verdict(summary)
    if verdict["vqm"] is None and isinstance(judge.model, FullModel):
        verdict["vqm_reason"] = "no feature_ columns"
    return summary | {key: verdict[key] for key in ("vqm", "vqm_reason", "outside_range")}
