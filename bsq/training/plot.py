"""Prediction against score, drawn."""

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.result import Result
from ..support.files import PathName, replacing

_MOST_COLOURS = 10
_INCHES = 4.6

Panels = dict[str, list[tuple[Result, float]]]  # by title: each clip with its prediction


def plot_training(result: Result, path: PathName) -> None:
    clips, validation = result["clips"], result["validation"]
    title = _title(f"Held out by {validation['split']}", validation)
    _draw({title: [(clip, clip["held_out"]) for clip in clips]}, result["scale"], path)


def plot_evaluation(result: Result, path: PathName) -> None:
    _draw(_method_panels(result) if result["against"] else _figure_panels(result), result["scale"], path)


def _method_panels(result: Result) -> Panels:
    clips = {clip["row"]: clip for clip in result["clips"]}
    return {
        _title(f"{name}, mapped", method["mapped"]): [
            (clips[each["row"]], each["mapped"]) for each in method["predictions"]
        ]
        for name, method in result["against"]["methods"].items()
    }


def _figure_panels(result: Result) -> Panels:
    return {
        _title(f"{name}, {stage}", verdict[stage]): [
            (clip, clip[key][name]) for clip in result["clips"] if name in clip[key]
        ]
        for name, verdict in result["figures"].items()
        for stage, key in (("unmapped", "predicted"), ("mapped", "mapped"))
    }


def _title(subject: str, figures: Result) -> str:
    plcc = "" if figures["plcc"] is None else f"PLCC {figures['plcc']:.3f}, "
    return f"{subject}\n{plcc}RMSE {figures['rmse']:.3g}"


def _draw(panels: Panels, scale: Result, path: PathName) -> None:
    columns = min(len(panels), 2)
    rows = -(-len(panels) // columns)
    with matplotlib.rc_context({"text.parse_math": False}):  # a heading may hold dollar signs
        figure = Figure(figsize=(_INCHES * columns, _INCHES * rows), dpi=150, layout="constrained")
        for number, (title, points) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(rows, columns, number, title=title)
            _scatter(axes, points, scale)
        with replacing(path) as partial:
            figure.savefig(partial)


def _scatter(axes: Axes, points: list[tuple[Result, float]], scale: Result) -> None:
    ends = [scale["worst"], scale["best"]]
    axes.plot(ends, ends, color="0.7", linewidth=1)
    contents = sorted({clip["content"] or "" for clip, _ in points})
    by_content = 1 < len(contents) <= _MOST_COLOURS
    for content in contents if by_content else [None]:
        series = [(clip, value) for clip, value in points if not by_content or clip["content"] == content]
        axes.errorbar(
            [value for _, value in series],
            [clip["observed"] for clip, _ in series],
            yerr=[clip["ci"] or 0 for clip, _ in series],
            fmt="o",
            markersize=4,
            elinewidth=0.7,
            label=content,
        )
    if by_content:
        axes.legend(fontsize="small", frameon=False)
    axes.set(
        xlabel="prediction", ylabel=f"{scale['label']} ({scale['worst']:g} worst, {scale['best']:g} best)"
    )
    axes.spines[["top", "right"]].set_visible(False)
