"""What the page's charts share. Colours are Okabe and Ito's, and none carries a meaning alone."""

import base64
import io
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from matplotlib import style
from matplotlib.figure import Figure

INK, MUTED, GRID = "#1b2430", "#566170", "#e3e7ec"
BLUE, SKY, GREEN, ORANGE, VERMILION, PURPLE = "#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7"

WIDE, NARROW = 11.5, 3.7  # inches

_STYLE = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": "#aab2bd",
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "svg.hashsalt": "bsq",  # the same results give the same page
}


class Chart(NamedTuple):
    """Drawn twice, so that its lettering can be read on a phone."""

    wide: str
    narrow: str


def chart_style(changes: dict[str, Any] | None = None) -> AbstractContextManager[Any]:
    """Whatever the user's matplotlibrc says."""
    return style.context(["default", _STYLE, changes or {}])


def chart(draw: Callable[[float], Figure]) -> Chart:
    """`draw` takes a width in inches."""
    with chart_style():
        return Chart(_svg(draw(WIDE)), _svg(draw(NARROW)))


def data_uri(media_type: str, data: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


def _svg(figure: Figure) -> str:
    file = io.BytesIO()
    figure.savefig(file, format="svg", metadata={"Date": None})
    # A hundredth of a point is as fine as a path needs to be.
    text = re.sub(rb' d="[^"]*"', lambda path: re.sub(rb"(\.\d\d)\d+", rb"\1", path[0]), file.getvalue())
    return data_uri("image/svg+xml", text)
