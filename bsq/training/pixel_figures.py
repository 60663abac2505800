"""The pixel metrics of each clip of a table, by the same path as `bsq compare`."""

import functools
import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import av

from .. import __version__
from ..analysis import Result
from ..batch import run_on_processes
from ..errors import BsqError
from ..inputs.sniff import is_playlist
from ..parsers.native.cache import cache_root
from ..pixels.catalogue import METRICS, choose
from ..pixels.comparison import Request, measure
from ..pixels.opening import Input, RawVideo, check_raw_format, is_raw_file
from ..reading import Progress, available_cores
from . import cache
from .cells import heading, is_gap
from .locating import Folder, NotFoundError
from .messages import Notices, TableError, listed
from .table import Clip, ScoreTable

# Raise it whenever a pixel metric changes a value.
PIXEL_VERSION = 1

_REFERENCE_HEADINGS = ("referencefile", "reffile", "reference", "refvideo", "refimage", "ref", "original")
_PICTURE_SUFFIXES = (
    *(".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp", ".avif", ".jp2", ".j2k", ".pgm", ".ppm"),
    *(".y4m", ".yuv"),
)
_WORTH_PROCESSES = 50_000_000  # bytes; less is compared sooner than they start


@dataclass(frozen=True)
class Against:
    """The pixel metrics to judge, and how to read their inputs."""

    metrics: tuple[str, ...]
    reference_column: str | None
    size: tuple[int, int] | None  # of every raw file
    pixel_format: str
    by_time: bool

    @classmethod
    def of(
        cls,
        metrics: str | Iterable[str],
        reference_column: str | None,
        size: tuple[int, int] | None,
        pixel_format: str,
        by_time: bool,
    ) -> "Against":
        """Raises ValueError for a name or size that there is not."""
        if size:
            check_raw_format(*size, pixel_format)
        return cls(
            tuple(metric.name for metric in choose(metrics)), reference_column, size, pixel_format, by_time
        )


@dataclass(frozen=True)
class Files:
    reference: str | None
    distorted: str


def has_only_pixels(table: ScoreTable) -> bool:
    """Still images and decoded video have only pixels to judge."""
    return not table.precomputed and all(
        Path(clip.source).suffix.lower() in _PICTURE_SUFFIXES for clip in table.clips
    )


def locate(table: ScoreTable, against: Against, notices: Notices) -> list[Files]:
    """The files of each clip. Raises TableError with all that are missing, before any is decoded."""
    column = _reference_column(table, against)
    folder = Folder(table.folder)
    faults: dict[str, str] = {}  # by name, for many rows share a reference
    stand_ins: dict[str, None] = {}

    def find(clip: Clip, name: str) -> str:
        try:
            path = folder.find(name)
        except NotFoundError as error:
            faults.setdefault(name, f"row {clip.row.number}: {name} {error}")
            return name
        if is_raw_file(path) and not against.size:
            faults.setdefault(name, f"row {clip.row.number}: {name} is raw video, so --size WxH is needed")
        if Path(path).suffix.lower() != Path(name).suffix.lower() and name != clip.name:
            stand_ins[f"{Path(path).name} for {name}"] = None
        return path

    def reference_of(clip: Clip) -> str | None:
        if column is None:
            return None
        if is_gap(name := clip.row.cell(column)):
            faults[str(clip)] = f"row {clip.row.number}: {clip.name} has no reference"
            return None
        return find(clip, name)

    files = [Files(reference_of(clip), find(clip, clip.name)) for clip in table.clips]
    if faults:
        raise TableError(table.body.path, list(faults.values()))
    if stand_ins:
        notices.add(f"found references under another suffix: {listed(stand_ins)}")
    notices.add(*_split_references(table.clips, files))
    return files


def pixel_figures(
    table: ScoreTable,
    files: list[Files],
    against: Against,
    jobs: int | None,
    progress: Progress | None,
    notices: Notices,
) -> list[dict[str, float]]:
    """Each clip's pooled metrics, which may be NaN or infinite."""
    digest = functools.cache(_digest)
    places = {each: _cache_place(each, against, digest) for each in files}
    results: dict[Files, Result | BsqError] = {
        each: kept for each, place in places.items() if (kept := cache.load(place))
    }
    for each, outcome in _comparisons([each for each in places if each not in results], against, jobs):
        results[each] = outcome
        if not isinstance(outcome, BsqError):
            cache.store(places[each], outcome)
        if progress:
            progress(len(results), len(results) / len(places))

    faults, figures = [], []
    concerned = defaultdict(list)
    for clip, each in zip(table.clips, files, strict=True):
        if isinstance(result := results[each], BsqError):
            faults.append(f"row {clip.row.number}: {result}")
            continue
        figures.append(result["summary"])
        for notice in result["notices"]:
            concerned[notice].append(clip)
    if faults:
        raise TableError(table.body.path, faults)
    notices.add(*(f"comparing {listed(clips)}: {notice}" for notice, clips in concerned.items()))
    return figures


def _reference_column(table: ScoreTable, against: Against) -> int | None:
    needy = [name for name in against.metrics if METRICS[name].needs_reference]
    if not needy:
        return None
    body = table.body
    for name in [against.reference_column] if against.reference_column else _REFERENCE_HEADINGS:
        if (column := body.column(name)) is not None:
            return column
    found = listed(cell for cell in body.header.cells if heading(cell))
    raise body.fault(
        f"no column is called {against.reference_column or 'reference'} (found: {found}), and {listed(needy)}"
        " cannot do without the originals; name their column with --reference-column HEADING"
    )


def _split_references(clips: list[Clip], files: list[Files]) -> list[str]:
    contents = defaultdict(set)
    for clip, each in zip(clips, files, strict=True):
        contents[each.reference].add(clip.content)
    return [
        f"the contents {listed(sorted(names, key=str))} share one reference, so the folds flatter"
        for reference, names in contents.items()
        if reference and len(names) > 1
    ]


def _comparisons(
    pending: list[Files], against: Against, jobs: int | None
) -> Iterator[tuple[Files, Result | BsqError]]:
    if jobs is None:
        size = sum(Path(each.reference or each.distorted).stat().st_size for each in pending)
        jobs = available_cores() if size > _WORTH_PROCESSES else 1
    jobs = min(jobs, len(pending)) or 1
    task = functools.partial(_compare, against, max(available_cores() // jobs, 1))
    return ((each, task(each)) for each in pending) if jobs == 1 else run_on_processes(task, pending, jobs)


def _compare(against: Against, threads: int, files: Files) -> Result | BsqError:
    def described(path: str) -> Input:
        return (
            RawVideo(path, *against.size, against.pixel_format)
            if against.size and is_raw_file(path)
            else path
        )

    request = Request(against.metrics, by_time=against.by_time and bool(files.reference), threads=threads)
    try:
        comparison = measure(
            files.reference and described(files.reference), described(files.distorted), request
        )
    except BsqError as error:
        return error
    return {
        "summary": {name: series.pooled for name, series in comparison.series.items()},
        # Without the paths, so that clips can share a notice.
        "notices": [
            notice.removeprefix(f"{files.distorted}: ").replace(f"{files.reference}: ", "the reference: ")
            for notice in comparison.notices
        ],
    }


def _cache_place(files: Files, against: Against, digest: Callable[[str], str | None]) -> Path | None:
    root = cache_root()
    contents = [digest(path) for path in (files.reference, files.distorted) if path]
    if root is None or None in contents:
        return None
    options = replace(against, metrics=tuple(sorted(against.metrics)), reference_column=None)
    key = json.dumps([__version__, av.__version__, contents, vars(options)])
    return root / "pixels" / f"v{PIXEL_VERSION}" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"


def _digest(path: str) -> str | None:
    """None for a playlist, whose pictures are in other files."""
    with Path(path).open("rb") as file:
        return None if is_playlist(file.peek(16)) else hashlib.file_digest(file, "sha256").hexdigest()
