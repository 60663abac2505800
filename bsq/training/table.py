"""A lab's table as a list of clips, each with its video and its score."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean, median_high
from typing import TypedDict, Unpack

from ..analysis.result import Result
from ..errors import UsageError
from ..models.scale import Scale
from ..support.files import PathName
from ..support.text import counted, listed
from ..tables.cells import folded
from ..tables.errors import TableError
from ..tables.header import Table
from ..tables.sheets import Decoding, Row, decodings
from .columns import ROLES, Columns, find_columns, find_scores, has_features
from .entries import RatedClip, RatedClips
from .locating import Folder, parts_of
from .precomputed import Precomputed
from .votes import mean_and_ci, unreliable_viewers


class TableOptions(TypedDict, total=False):
    videos: PathName | None  # the folder that file names start from; by default the table's
    precomputed: PathName | None  # the output of `bsq analyze --format csv`, in place of the videos
    columns: Mapping[str, str] | None  # the heading of any of ROLES
    sheet: str | None
    encoding: str | None
    screen: bool  # drop the viewers that BT.500 rejects


@dataclass(frozen=True)
class Clip:
    name: str  # as the table has it
    source: str  # its path, or its name among precomputed features
    row: Row
    content: str | None
    score: float
    ci: float | None = None  # half the width of the score's 95% interval
    viewers: int | None = None  # if the score is a mean of votes

    def __str__(self) -> str:
        return f"{self.name} (row {self.row.number})"


@dataclass(frozen=True)
class ScoreTable:
    grid: Table  # any other column is `clip.row.cell(grid.column(heading))`
    folder: Path
    clips: list[Clip]
    label: str  # what the scores are called
    precomputed: Precomputed | None
    rejected_viewers: list[str]
    notices: list[str]

    def without_errors(self, results: list[Result]) -> list[Result]:
        """Given one for each clip. Raises TableError with all that have an `error`."""
        failed = [(clip, each) for clip, each in zip(self.clips, results, strict=True) if "error" in each]
        if faults := [f"row {clip.row.number}: {clip.name}: {each['error']}" for clip, each in failed]:
            raise TableError(self.grid.path, *faults)
        return results


def read_table(table: PathName, scale: Scale | None = None, **options: Unpack[TableOptions]) -> ScoreTable:
    """Raises TableError with all its faults."""
    if unknown := options.keys() - TableOptions.__annotations__:
        raise TypeError(f"there is no option called {listed(sorted(unknown))}")
    if unknown := (options.get("columns") or {}).keys() - set(ROLES):
        raise UsageError(f"a column's role is one of {', '.join(ROLES)}, not {listed(sorted(unknown))}")
    path = Path(table)
    failures: list[tuple[TableError, str | None]] = []
    # Of the code pages that fit, the right one is that under which the named files and columns exist.
    for decoding in decodings(path, options.get("encoding")):
        try:
            return _read(path, decoding, scale, options)
        except TableError as error:
            failures.append((error, decoding.guessed_encoding))
    failure, encoding = min(failures, key=lambda each: len(each[0].faults))
    raise TableError(failure.name, *failure.faults, *_encoding_notices(encoding))


def _read(path: Path, decoding: Decoding, scale: Scale | None, options: TableOptions) -> ScoreTable:
    named, screen = options.get("columns") or {}, options.get("screen", False)
    grid = find_scores(path, decoding.sheets, named, options.get("sheet"))
    if not grid.rows:
        raise grid.fault("there are no rows below this header")
    columns = find_columns(grid, named, prefer_votes=screen)
    folder = Path(options.get("videos") or path.parent)
    if not folder.is_dir():
        raise TableError(folder, "there is no such folder")
    precomputed = None
    if features := options.get("precomputed"):
        precomputed = Precomputed.read(Path(features), folder)
    elif has_features(grid) and not options.get("videos"):
        precomputed = Precomputed(grid, columns.file, folder)
    entries = RatedClips(grid, columns, (precomputed or Folder(folder)).find, scale)
    if entries.faults or not entries.clips:
        raise TableError(path, *(entries.faults or ["it lists no clip"]))

    found = list(entries.clips.values())
    are_votes = columns.is_wide or any(len(entry.votes) > 1 for entry in found)
    if screen and (not are_votes or (not columns.is_wide and columns.viewer is None)):
        raise TableError(path, "--screen needs each viewer's votes, and who gave them")
    rejected = sorted(unreliable_viewers(map(_votes, found))) if screen else []
    if orphans := [entry for entry in found if entry.votes.keys() <= set(rejected)]:
        raise TableError(
            path, *[f"row {each.row.number}: only rejected viewers rated {each.name}" for each in orphans]
        )
    clips = [_clip(entry, are_votes, rejected) for entry in found]
    notices = [
        *_encoding_notices(decoding.guessed_encoding),
        _describe(grid, columns, len(clips), precomputed is not None),
        *entries.notices,
        *_stand_in_notices(clips),
        *_lone_content_notices(clips),
        *_prediction_notices(grid, columns),
    ]
    if screen:
        notices.append(f"BT.500 screening rejected these viewers: {listed(rejected) or 'none'}")
    label = grid.header.cell(columns.scores[0])
    if columns.is_wide or folded(label) in ("mos", "vote", "rating", "score"):
        label = Scale.label
    return ScoreTable(
        grid=grid,
        folder=folder,
        clips=clips,
        label=label,
        precomputed=precomputed,
        rejected_viewers=rejected,
        notices=notices,
    )


def _votes(entry: RatedClip) -> dict[str, float]:
    return {viewer: fmean(votes) for viewer, votes in entry.votes.items()}


def _clip(entry: RatedClip, are_votes: bool, rejected: list[str]) -> Clip:
    votes = [vote for viewer, vote in _votes(entry).items() if viewer not in rejected]
    score, ci = mean_and_ci(votes)
    clip = Clip(name=entry.name, source=entry.source, row=entry.row, content=entry.content, score=score)
    return replace(clip, ci=ci, viewers=len(votes)) if are_votes else replace(clip, ci=entry.ci)


def _encoding_notices(guessed: str | None) -> list[str]:
    return [f"the table is not UTF-8, and was read as {guessed}; --encoding names another"] if guessed else []


def _describe(grid: Table, columns: Columns, clips: int, is_precomputed: bool) -> str:
    """Says what was taken for what, since a heading can mislead."""
    roles = {"file": columns.file, "content": columns.content, "viewer": columns.viewer, "ci": columns.ci}
    read = [f"{role}={grid.header.cell(column)}" for role, column in roles.items() if column is not None]
    scores = ",".join(grid.header.cell(column) for column in columns.scores)
    read.append(f"{'votes' if columns.is_wide else 'mos'}={scores}")
    sheet = f" from the sheet {grid.sheet.title}" if grid.sheet.title else ""
    features = " with precomputed features" if is_precomputed else ""
    return f"read {counted(clips, 'clip')}{features}{sheet}; columns: {' '.join(read)}"


def _stand_in_notices(clips: list[Clip]) -> list[str]:
    suffixes = ((clip, Path(folded(parts_of(clip.name)[-1])).suffix) for clip in clips)
    others = [clip for clip, suffix in suffixes if suffix != Path(folded(clip.source)).suffix]
    if not others:
        return []
    example = f"{others[0].source} for {others[0]}"
    return [f"found {counted(len(others), 'file')} under another suffix, such as {example}"]


def _lone_content_notices(clips: list[Clip]) -> list[str]:
    """A misspelt content would be tested on a fit that has seen it."""
    sizes = Counter(clip.content for clip in clips)
    lone = [f"{clip.content} (row {clip.row.number})" for clip in clips if sizes[clip.content] == 1]
    if not lone or median_high(sizes.values()) < 3:
        return []
    return [f"most contents have several clips; are these, with one each, misspelt? {listed(lone)}"]


def _prediction_notices(grid: Table, columns: Columns) -> list[str]:
    if grid.header.cell(columns.scores[0]) != "mos" or "vqm_reason" not in grid.header.cells:
        return []
    return ["the scores are in the column where `bsq analyze` writes predictions; are they really viewers'?"]
