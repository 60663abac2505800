"""The analysis of each clip of a table, by the same path as `bsq analyze`."""

from collections.abc import Iterable

from ..analysis.batch import AnalysisJob, BatchInput, run_batch
from ..analysis.result import Result
from ..analysis.scorer import Scorer
from ..analysis.windows import DEFAULT_WINDOW
from ..models.full import FullModel
from ..models.score import KNOWN_FEATURES
from ..support.files import PathName
from ..support.parallel import Progress, threads_each
from .cache import measure_all
from .table import ScoreTable


def measure(
    table: ScoreTable, model: PathName | None, jobs: int | None, progress: Progress | None
) -> list[Result]:
    """The `summary` that `bsq.analyze` gives for each clip."""
    scorer = Scorer.load(model)
    if table.precomputed:
        return [_rescored(table.precomputed.summary(clip.source), scorer) for clip in table.clips]

    def run(entries: list[BatchInput], jobs: int) -> Iterable[tuple[BatchInput, Result]]:
        return run_batch(AnalysisJob(scorer, DEFAULT_WINDOW, threads=threads_each(jobs)), entries, jobs)

    files = {BatchInput(clip.name, clip.source): [clip.source] for clip in table.clips}
    results = measure_all(files, run, "analyses", repr(scorer), jobs, progress)
    return [result["summary"] for result in table.without_errors([results[entry] for entry in files])]


def _rescored(summary: Result, scorer: Scorer) -> Result:
    """The CSV's own `vqm` is that of whichever model wrote it."""
    features = {name: summary.get(f"feature_{name}") for name in KNOWN_FEATURES}
    summary = summary | {"features": None if None in features.values() else features}
    verdict = scorer.verdict(summary)
    if verdict["vqm"] is None and isinstance(scorer.model, FullModel):
        verdict["vqm_reason"] = "no feature_ columns"
    return summary | {key: verdict[key] for key in ("vqm", "vqm_reason", "outside_range")}
