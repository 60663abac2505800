"""Which column of a lab's table holds what."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ..models.five_weights import FEATURE_NAMES
from ..tables.cells import folded, heading, number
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
_NO_VIEWER = re.compile(
    r"id|no|n|index|unnamed\d*|row|order|session|hrc.*|.*(qp|crf|rate|bps|fps|width|height|size|frames|count)"
    r"|resolution|duration|seconds|gop|level|std.*|sd|var.*|min|max|median|total|sum|votes|psnr|ssim|bs\d|vqm"
)


@dataclass(frozen=True)
class Columns:
    file: int
    scores: list[int]  # one, or one for each viewer
    is_wide: bool  # with a column for each viewer
    content: int | None
    ci: int | None
    viewer: int | None


def has_features(body: Table) -> bool:
    return all(body.column(name) is not None for name in FEATURE_NAMES)


def find_scores(path: Path, sheets: list[Sheet], named: Mapping[str, str], title: str | None = None) -> Table:
    files = [heading(named["file"])] if "file" in named else " ".join(_HEADINGS["file"]).split()
    wanted = f"is called {named['file']}" if "file" in named else "names the files"
    known = _KNOWN | set(map(heading, named.values()))
    return find_table(
        path, sheets, files, known, f"no column {wanted} (found: {{found}}); {_remedy('file')}", title
    )


def find_columns(body: Table, named: Mapping[str, str], prefer_votes: bool = False) -> Columns:
    roles: dict[str, int | None] = {role: body.required(named[role]) for role in _HEADINGS if role in named}
    votes = _matching(body, named["votes"]) if "votes" in named else []
    if body.column("vqm") is not None and has_features(body):  # what `bsq analyze` wrote, with scores added
        roles["our own score"] = body.column("score")
    for role, ranks in _HEADINGS.items():
        if role == "mos" and roles["viewer"] is not None:  # each vote may have its clip's MOS beside it
            ranks = (_VOTE_HEADINGS, *ranks)
        if role not in roles and not (role == "mos" and votes):
            roles[role] = _recognised(body, role, ranks, taken={*roles.values(), *votes})
    file, score = roles["file"], roles.get("mos")
    prefer_votes |= "mos" not in named and heading(body.header.cell(score)) in _VAGUE_HEADINGS.split()
    if file is None:
        raise body.fault(f"no column names the files; {_remedy('file')}")
    if not votes and (score is None or (prefer_votes and roles["viewer"] is None)):
        votes = _viewers(body, taken=set(roles.values()), numbered_only=score is not None)
    scores = votes or ([] if score is None else [score])
    if not scores:
        raise body.fault(f"no column holds scores (found: {body.headings}); {_remedy('mos')}")
    content, ci = (
        column if column is not None and body.is_filled(column) else None
        for column in (roles["content"], roles["ci"])
    )
    return Columns(file, scores, bool(votes), content, ci, None if votes else roles["viewer"])


def _remedy(role: str) -> str:
    return f"name it with --column {role}=HEADING"


def _matching(body: Table, patterns: str) -> list[int]:
    columns: set[int] = set()
    for pattern in patterns.split(","):
        cells = enumerate(body.header.cells)
        found = [column for column, cell in cells if cell and fnmatchcase(folded(cell), folded(pattern))]
        columns.update(found or [body.required(pattern)])
    return sorted(columns)


def _recognised(body: Table, role: str, ranks: tuple[str, ...], taken: set[int | None]) -> int | None:
    for rank in ranks:
        cells = enumerate(body.header.cells)
        if found := [
            column for column, cell in cells if heading(cell) in rank.split() and column not in taken
        ]:
            return body.only(found, f"could each be the {role} column; choose with --column {role}=HEADING")
    return None


def _viewers(body: Table, taken: set[int | None], numbered_only: bool) -> list[int]:
    """Columns headed like `viewer 7`, or else those of numbers whose heading may be a person's name."""
    free = {
        column: heading(cell) for column, cell in enumerate(body.header.cells) if cell and column not in taken
    }
    found = [column for column, name in free.items() if _NUMBERED_VIEWER.fullmatch(name)]
    if not found and not numbered_only:
        found = [
            column
            for column, name in free.items()
            if name not in _KNOWN
            and not _NO_VIEWER.fullmatch(name)
            and any(number(row.cell(column)) is not None for row in body.rows)
        ]
    return found if found[1:] else []
