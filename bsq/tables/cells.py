"""What a cell means, however it was typed."""

import math
import re
import unicodedata

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_GAPS = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_INVISIBLE = dict.fromkeys(
    map(ord, "\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}\N{LEFT-TO-RIGHT EMBEDDING}")
)


def trimmed(text: str) -> str:
    return text.translate(_INVISIBLE).strip()


def folded(text: str) -> str:
    """Equal for texts that differ only in letter case, spacing or Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def number(text: str) -> float | None:
    """A comma is a decimal one: no score is in the thousands, and the scale would show one that was."""
    plain = folded(text).replace("\N{MINUS SIGN}", "-").replace(",", ".")
    return float(plain) if _NUMBER.fullmatch(plain) and math.isfinite(float(plain)) else None


def is_gap(text: str) -> bool:
    return folded(text) in _GAPS


def label(text: str) -> str:
    """The name of a content or viewer, so that `Park`, `park.` and `7`, `7.0` are each one."""
    return re.sub(r"^(\d+)[.,]0$", r"\1", folded(text).rstrip(".,; "))


def words(text: str) -> list[str]:
    """Those of `Test_Device`, `testDevice` and `test (device)` are the same."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def heading(text: str) -> str:
    """`Video_Name`, `video name` and `Video name (mp4)` are one heading."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", folded(text))
