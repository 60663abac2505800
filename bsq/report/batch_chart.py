"""Many inputs: score against bitrate. Points carry their row's number, so no name is ever drawn."""

import math
from collections import Counter
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from .style import BLUE, GREEN, INK, MUTED, NARROW, ORANGE, PURPLE, VERMILION, WIDE, Chart, chart

_MOST_NUMBERED = 30
_KINDS = ((BLUE, "o"), (ORANGE, "s"), (GREEN, "D"), (PURPLE, "^"), (MUTED, "v"))
_DOT: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.5, "clip_on": False, "zorder": 3}
_RING: dict[str, Any] = {"facecolors": "none", "edgecolors": VERMILION, "clip_on": False, "zorder": 2}
# Inches.
_HEIGHT, _LEFT, _RIGHT, _BOTTOM, _TOP = 4.3, 0.6, 0.2, 0.55, 0.6


class Point(NamedTuple):
    number: int
    kbit_per_second: float
    score: float
    size: str
    is_damaged: bool


def batch_chart(points: list[Point], bar: float | None) -> Chart:
    """`bar` is the score to reach."""
    low, high = _bitrate_limits(points)
    is_numbered = len(points) <= _MOST_NUMBERED
    area = 48 if is_numbered else 20

    def draw(width: float) -> Figure:
        figure = Figure(figsize=(width, _HEIGHT))
        axes = figure.add_axes(
            _plot_box(width), xscale="log", xlim=(low, high), ylim=(_score_floor(points), 100)
        )
        axes.set(xlabel="Bitrate (kbit/s, logarithmic)", ylabel="Score (estimated VMAF)")
        for (label, group), (colour, marker) in zip(_by_size(points).items(), _KINDS, strict=False):
            axes.scatter(*_coordinates(group), area, colour, marker=marker, label=label, **_DOT)
        if damaged := [point for point in points if point.is_damaged]:
            axes.scatter(*_coordinates(damaged), 3.2 * area, label="damaged", **_RING)
        if bar is not None and bar >= _score_floor(points):
            axes.axhline(bar, color=INK, linestyle="--", linewidth=0.9, label=f"required: {bar:g}")
        for where, label in _labels(points, width).items() if is_numbered else ():
            axes.annotate(label, where, (7, 0), textcoords="offset points", va="center", fontsize=8)
        decades = math.log10(high / low) * (2.5 if width == NARROW else 1)
        steps = (1, 1.5, 2, 3, 4, 5, 7) if decades < 1.5 else (1, 2, 5) if decades < 5 else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=steps))
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid()
        key = {"ncols": 3 if width == NARROW else 7, "handletextpad": 0.2, "columnspacing": 0.8}
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1.01), fontsize=8, borderaxespad=0, **key)
        return figure

    return chart(draw)


def _places(points: list[Point], width: float) -> list[tuple[float, float]]:
    """Where each point is drawn, as shares of the image from its top left corner."""
    low, high = _bitrate_limits(points)
    floor = _score_floor(points)
    left, bottom, across, up = _plot_box(width)
    return [
        (
            round(left + across * math.log(point.kbit_per_second / low, high / low), 4),
            round(1 - bottom - up * (point.score - floor) / (100 - floor), 4),
        )
        for point in points
    ]


def places_in_both(points: list[Point]) -> list[list[tuple[float, float]]]:
    """For the pointer, in the wide chart and in the narrow one."""
    return [_places(points, WIDE), _places(points, NARROW)]


def _labels(points: list[Point], width: float) -> dict[tuple[float, float], str]:
    """Points so close that their numbers would collide share a label, the highest first."""
    groups: dict[tuple[float, float], list[Point]] = {}
    for point, (x, y) in zip(points, _places(points, width), strict=True):
        near = (at for at in groups if abs(at[0] - x) * width < 0.2 and abs(at[1] - y) * _HEIGHT < 0.11)
        groups.setdefault(next(near, (x, y)), []).append(point)
    return {
        (max(point.kbit_per_second for point in group), group[0].score): ", ".join(
            str(point.number) for point in sorted(group, key=lambda point: -point.score)
        )
        for group in groups.values()
    }


def _plot_box(width: float) -> tuple[float, float, float, float]:
    return _LEFT / width, _BOTTOM / _HEIGHT, 1 - (_LEFT + _RIGHT) / width, 1 - (_BOTTOM + _TOP) / _HEIGHT


def _bitrate_limits(points: list[Point]) -> tuple[float, float]:
    rates = [point.kbit_per_second for point in points]
    return min(rates) / 1.5, max(rates) * 1.5


def _score_floor(points: list[Point]) -> float:
    return max(10 * (min(point.score for point in points) // 10 - 1), 0)


def _coordinates(points: list[Point]) -> tuple[list[float], list[float]]:
    return [point.kbit_per_second for point in points], [point.score for point in points]


def _by_size(points: list[Point]) -> dict[str, list[Point]]:
    sizes = [size for size, _ in Counter(point.size for point in points).most_common()]
    named = sizes if len(sizes) <= len(_KINDS) else sizes[: len(_KINDS) - 1]
    groups = {size: [point for point in points if point.size == size] for size in named}
    others = [point for point in points if point.size not in named]
    return groups | ({"other sizes": others} if others else {})
