"""`bsq analyze` on many inputs: which files a folder holds, and a record for each, good or bad."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .analysis import SCHEMA, Result, judge_reading
from .errors import BsqError, NotH264Error
from .figures import Judge
from .inputs.source import Source
from .inputs.urls import is_url, redacted
from .reading import Progress, Reading
from .report.timeline import Recorder

# In a folder, a file that is no H.264 is an error if it is named like a video, and else passed over.
_VIDEO_SUFFIXES = {
    *(".264", ".26l", ".avc", ".h264", ".jsv", ".jvt"),
    *(".3gp", ".avi", ".f4v", ".flv", ".m2ts", ".m4v", ".mkv", ".mov", ".mp4", ".mts", ".mxf", ".ts"),
}


class Entry(NamedTuple):
    name: str  # as the user knows it
    source: str  # the same from any working directory
    must_be_video: bool = True


def is_folder(name: str) -> bool:
    return name != "-" and os.path.isdir(name)  # noqa: PTH112 - Path would take "" for "."


def expand(inputs: Iterable[str]) -> list[Entry]:
    """Folders become the files below them, in order, without hidden files and playlists."""
    entries = []
    for name in inputs:
        if name == "-" or is_url(name):
            entries.append(Entry(redacted(name), name))
        elif is_folder(name):
            entries += [_entry(path, path.suffix.lower() in _VIDEO_SUFFIXES) for path in _files_below(name)]
        else:
            entries.append(Entry(name, str(Path(name).absolute())))
    return entries


def _entry(path: Path, must_be_video: bool) -> Entry:
    return Entry(str(path), str(path.absolute()), must_be_video)


def _files_below(folder: str) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (
            Path(parent, name)
            for name in sorted(files)
            if not name.startswith(".") and not name.endswith(".m3u8")
        )
        yield from (path for path in paths if path.is_file() or not path.exists())
    yield from (Path(error.filename) for error in unreadable)  # opening them gives their error record


@dataclass(frozen=True)
class Survey:
    """The work for one entry. It travels to other processes and machines."""

    judge: Judge
    window: int
    stream: int | None
    threads: int | None
    timeline_points: int = 0  # if any, a result has a `timeline` for the report, which is not for printing

    def __call__(
        self, entry: Entry, progress: Progress | None = None, source: Source | None = None
    ) -> Result:
        """`source` stands in for the entry's own."""
        reading = Reading(source or entry.source, stream=self.stream, threads=self.threads, progress=progress)
        reading.name = entry.name
        try:
            if not self.timeline_points:
                return judge_reading(reading, self.judge, self.window)
            recorder = Recorder(self.judge)
            result = judge_reading(reading, self.judge, self.window, recorder.watch(reading))
            return result | {"timeline": recorder.timeline(self.timeline_points)}
        except MemoryError:
            return failure(entry, "out of memory")
        except BsqError as error:
            passed_over = isinstance(error, NotH264Error) and not entry.must_be_video
            return {
                **failure(entry, str(error).removeprefix(f"{entry.name}: ")),
                **({"ignored": True} if passed_over else {}),
            }


def failure(entry: Entry, cause: str) -> Result:
    return {"schema": SCHEMA, "input": entry.name, "error": cause}
