"""From a name in a table to the video that it means."""

import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ..support.text import listed
from ..tables.cells import folded

# Studies often list the decoded copy that was shown, rather than the stream.
_DECODED_SUFFIXES = (".yuv", ".y4m", ".avi")
_SIDECAR_SUFFIXES = (".csv", ".json", ".log", ".txt", ".xml", ".png", ".jpg", ".srt", ".yuv", ".y4m")
_ABSOLUTE = re.compile(r"[a-zA-Z]:|[\\/]")

Find = Callable[[str], str]  # gives the same text for all names of one video


class NotFoundError(Exception):
    """The message is the cause, without the name."""


def parts_of(name: str) -> tuple[str, ...]:
    return PurePosixPath(name.replace("\\", "/")).parts


def same_names(name: str, candidates: Iterable[str]) -> list[str]:
    """The candidates that are `name` in any letter case, or else `name` with a stream's suffix."""
    wanted = folded(name)
    spelled = {each: PurePosixPath(folded(each)) for each in candidates}
    stem = wanted.rpartition(".")[0] if wanted.endswith(_DECODED_SUFFIXES) else wanted
    return [each for each, path in spelled.items() if path.name == wanted] or [
        each for each, path in spelled.items() if path.stem == stem and path.suffix not in _SIDECAR_SUFFIXES
    ]


def only(found: list[str], where: str) -> str:
    if len(found) != 1:
        raise NotFoundError(f"could be any of {listed(sorted(found))}" if found else f"is not {where}")
    return found[0]


class Folder:
    """Finds files as Windows would. Of a path from another machine, the longest end that is here counts."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def find(self, name: str) -> str:
        parts = parts_of(name)
        ends = [parts[start:] for start in range(len(parts) if _ABSOLUTE.match(name) else 1)]
        found = next(filter(None, map(self._files, [(name,), *ends])), [])
        return only(found, f"in the folder {self._root}")

    def _files(self, parts: tuple[str, ...]) -> list[str]:
        paths = [self._root]
        for part in parts:
            paths = [child for path in paths for child in _children(path, part)]
        return [str(path.resolve()) for path in paths if os.path.isfile(path)]  # noqa: PTH113 - never raises


def _children(folder: Path, name: str) -> list[Path]:
    with suppress(OSError):
        if (folder / name).exists():
            return [folder / name]
        return [folder / each for each in same_names(name, (entry.name for entry in folder.iterdir()))]
    return []
