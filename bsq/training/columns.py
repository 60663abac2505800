"""Which column of a lab's table holds what."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ..models.five_weights import FEATURE_NAMES
from ..tables.cells import folded, heading
from ..tables.header import Table, find_table
from ..tables.sheets import Sheet

_VOTE_HEADINGS = "score rating vote opinionscore grade"
_VAGUE_HEADINGS = "vmaf computedvmaf mean average quality"
# The headings of each role, as `heading` spells them, in ranks: one of a later rank counts only if none of
# an earlier one is there.
_HEADINGS = {
    "file": (
        "file filename filepath videofile videofilename videopath path input",
        "video videoname clip clipname stimulus stimulusname pvs pvsname distorted disvideo image imagename",
        "name sequence videoid clipid stimulusid pvsid vid",
    ),
    "content": (
        "content contentid contentname",
        "src srcid srcname scene sceneid source sourceid sourcename sourcevideo",
        "reference ref refvideo original",
    ),
    "ci": ("ci ci95 95ci mosci mosci95 dmosci confidenceinterval 95confidenceinterval",),
    "viewer": (
        "viewer viewerid observer observerid rater raterid participant participantid",
        "subject subjectid user userid worker workerid assessor",
    ),
    "mos": (
        "mos dmos meanopinionscore mosscore subjectivescore meanscore meanrating",
        _VOTE_HEADINGS,
        _VAGUE_HEADINGS,
    ),
}
ROLES = (*_HEADINGS, "votes")

_KNOWN = {name for ranks in _HEADINGS.values() for rank in ranks for name in rank.split()}
_NUMBERED_VIEWER = re.compile(
    r"(viewer|observer|obs|rater|participant|subject|subj|sub|user|assessor|vote|rating|score|[svuopr])?\d+"
)


@dataclass(frozen=True)
class Columns:
    file: int
    scores: list[int]  # one, or one for each viewer
    is_wide: bool  # with a column for each viewer
    content: int | None
    ci: int | None
    viewer: int | None


def has_features(table: Table) -> bool:
    return all(table.column(name) is not None for name in FEATURE_NAMES)


def find_scores(path: Path, sheets: list[Sheet], named: Mapping[str, str], title: str | None = None) -> Table:
    files = [heading(named["file"])] if "file" in named else " ".join(_HEADINGS["file"]).split()
    wanted = f"is called {named['file']}" if "file" in named else "names the files"
    known = _KNOWN | set(map(heading, named.values()))
    return find_table(
        path, sheets, files, known, f"no column {wanted} (found: {{found}}); {_remedy('file')}", title
    )


def find_columns(table: Table, named: Mapping[str, str], prefer_votes: bool = False) -> Columns:
    roles: dict[str, int | None] = {role: table.required(named[role]) for role in _HEADINGS if role in named}
    votes = _matching(table, named["votes"]) if "votes" in named else []
    if table.column("vqm") is not None and has_features(table):  # what `bsq analyze` wrote, with scores added
        roles["our own score"] = table.column("score")
    for role, ranks in _HEADINGS.items():
        if role == "mos" and roles["viewer"] is not None:  # each vote may have its clip's MOS beside it
            ranks = (_VOTE_HEADINGS, *ranks)
        if role not in roles and not (role == "mos" and votes):
            roles[role] = _recognised(table, role, ranks, taken={*roles.values(), *votes})
    file, score = roles["file"], roles.get("mos")
    prefer_votes |= "mos" not in named and heading(table.header.cell(score)) in _VAGUE_HEADINGS.split()
    if file is None:
        raise table.fault(f"no column names the files; {_remedy('file')}")
    if not votes and (score is None or (prefer_votes and roles["viewer"] is None)):
        votes = _numbered_viewers(table, taken=set(roles.values()))
    scores = votes or ([] if score is None else [score])
    if not scores:
        remedy = f"{_remedy('mos')}, or each viewer's with --column votes=HEADING,HEADING"
        raise table.fault(f"no column holds scores (found: {table.headings}); {remedy}")
    content, ci = (
        column if column is not None and table.is_filled(column) else None
        for column in (roles["content"], roles["ci"])
    )
    viewer = None if votes else roles["viewer"]
    return Columns(file=file, scores=scores, is_wide=bool(votes), content=content, ci=ci, viewer=viewer)


def _remedy(role: str) -> str:
    return f"name it with --column {role}=HEADING"


def _matching(table: Table, patterns: str) -> list[int]:
    columns: set[int] = set()
    for pattern in patterns.split(","):
        cells = enumerate(table.header.cells)
        found = [column for column, cell in cells if cell and fnmatchcase(folded(cell), folded(pattern))]
        columns.update(found or [table.required(pattern)])
    return sorted(columns)


def _recognised(table: Table, role: str, ranks: tuple[str, ...], taken: set[int | None]) -> int | None:
    for rank in ranks:
        cells = enumerate(table.header.cells)
        if found := [
            column for column, cell in cells if heading(cell) in rank.split() and column not in taken
        ]:
            return table.only(found, f"could each be the {role} column; choose with --column {role}=HEADING")
    return None


def _numbered_viewers(table: Table, taken: set[int | None]) -> list[int]:
    """Columns headed like `viewer 7`, if there are several."""
    names = enumerate(map(heading, table.header.cells))
    found = [column for column, name in names if _NUMBERED_VIEWER.fullmatch(name) and column not in taken]
    return found if found[1:] else []
