"""Measures many files in parallel, and keeps each result under their content and the code that gave it."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path

from .. import models, parsers
from ..analysis.result import Result
from ..errors import UsageError
from ..inputs.sniff import head_of, is_manifest, is_media_segment
from ..parsers.native.cache import cache_root
from ..support.files import replacing
from ..support.parallel import Item, Progress, available_cores, with_progress

_FORMAT = "v1"
_WORTH_PROCESSES = 20_000_000  # bytes; less is read sooner than they start


def measure_all(
    files: Mapping[Item, list[str]],
    run: Callable[[list[Item], int], Iterable[tuple[Item, Result]]],
    kind: str,
    context: object,
    jobs: int | None,
    progress: Progress | None,
) -> dict[Item, Result]:
    """`run(items, jobs)` measures the items that are not kept yet. A result with an `error` is never kept.

    It depends on its item's `files` and on `context`. A cache that cannot be read or written only costs time.
    """
    if jobs is not None and jobs < 1:
        raise UsageError("jobs must be at least 1")
    digests = {path: _content_digest(path) for paths in files.values() for path in paths}
    places = {item: _place(kind, context, [digests[path] for path in paths]) for item, paths in files.items()}
    kept = {item: result for item, place in places.items() if (result := _load(place))}
    pending = [item for item in files if item not in kept]
    if jobs is None:
        size = sum(Path(path).stat().st_size for item in pending for path in files[item])
        jobs = available_cores() if size > _WORTH_PROCESSES else 1
    results = {}
    for item, result in with_progress(
        chain(kept.items(), run(pending, min(jobs, len(pending)) or 1)), len(files), progress
    ):
        results[item] = result
        if (place := places[item]) and item not in kept and "error" not in result:
            with suppress(OSError):
                place.parent.mkdir(parents=True, exist_ok=True)
                with replacing(place) as partial:
                    partial.write_text(json.dumps(result))
    return results


@functools.cache
def code_digest() -> str:
    """Of all of bsq, shipped models too, so that no change to a feature or metric finds an old result."""
    folders = (Path(__file__).parents[1], *map(Path, (*parsers.__path__, *models.__path__)))
    paths = sorted({path for folder in folders for kind in ("*.py", "*.json") for path in folder.rglob(kind)})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def _content_digest(path: str) -> str | None:
    """None for a manifest or a lone segment, which is read together with other files."""
    with suppress(OSError), Path(path).open("rb") as file:
        if not is_manifest(head := head_of(path)) and not is_media_segment(head):
            return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _place(kind: str, context: object, contents: list[str | None]) -> Path | None:
    if not (root := cache_root()) or None in contents:
        return None
    key = json.dumps([code_digest(), context, contents], sort_keys=True).encode()
    return root / kind / _FORMAT / f"{hashlib.sha256(key).hexdigest()[:32]}.json"


def _load(place: Path | None) -> Result | None:
    with suppress(OSError, ValueError):
        result = json.loads(place.read_bytes()) if place else None
        if isinstance(result, dict) and "summary" in result:
            return result
    return None
