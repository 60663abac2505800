"""The results of `bsq train` and `bsq evaluate` for people."""

import sys
from collections.abc import Mapping

from rich import box
from rich.console import Console
from rich.table import Table

from ..analysis import Result
from ..models.five_weights import FEATURE_NAMES
from ..terminal import PlainConsole
from ..text import counted, printable

_NAMES = {
    "plcc": "PLCC",
    "srocc": "SROCC",
    "krocc": "KROCC",
    "rmse": "RMSE",
    "sae": "SAE",
    "outlier_ratio": "outlier ratio",
}


def show_training(result: Result) -> None:
    console, training, validation = PlainConsole(sys.stdout), result["training"], result["validation"]
    _show_data(console, training, result["scale"])
    if "weights" in result:
        weights = _table("", *(name.upper() for name in FEATURE_NAMES))
        weights.add_row("weight", *(f"{weight:.6g}" for weight in result["weights"]))
        console.print(weights, "")
    else:
        console.print(f"A curve over {counted(len(result['curve']['names']), 'feature')}.")
    if training["ridge"]:
        console.print(f"Ridge penalty: {training['ridge']:.3g}\n")
    console.print(_statistics({"held out": validation}), "")
    console.print(f"Held out: each clip predicted by a fit {_without(validation)}.", style="dim")


def show_evaluation(result: Result) -> None:
    console = PlainConsole(sys.stdout)
    _show_data(console, result["data"], result["scale"])
    for name, verdict in result["figures"].items():
        model = f" of the model {printable(result['model'])}" if name == "vqm" else ""
        console.print(f"{name}{model}, on {counted(verdict['clips'], 'clip')}", style="bold")
        console.print(_statistics({stage: verdict[stage] for stage in ("unmapped", "mapped")}), "")
    if result["against"]:
        _show_contest(console, result["against"])
    first = next(iter(result["figures"].values()), result["against"])
    console.print(f"Mapped: through a {result['mapping']} curve fitted {_without(first)}.", style="dim")
    if result["figures"] and first["mapped"]["outlier_ratio"] is None:
        console.print("The outlier ratio needs votes or a ci column.", style="dim")


def _show_contest(console: Console, contest: Result) -> None:
    methods = contest["methods"]
    console.print(f"Every method, on {counted(contest['clips'], 'clip')}", style="bold")
    keys = ("plcc", "srocc", "krocc", "rmse", "sae")
    table = _table("", "SROCC unmapped", "PLCC mapped", *(_NAMES[key] for key in keys[1:]))
    for name, method in methods.items():
        figures = (method["unmapped"]["srocc"], *(method["mapped"][key] for key in keys))
        table.add_row(name, *("-" if value is None else f"{value:.3f}" for value in figures))
    console.print(table, "")
    ours = [name for name, method in methods.items() if method["reads"] == "bitstream"]
    if not ours:
        return
    console.print("Relative accuracy: the share of a metric's SAE that bsq saves", style="bold")
    table = _table("over", *(heading for name in ours for heading in (name, "95% interval")))
    for name in (name for name in methods if name not in ours):
        gains = methods[name]["relative_accuracy"].values()
        table.add_row(name, *(cell for gain in gains for cell in _gain_cells(gain)))
    console.print(table, "")


def _gain_cells(gain: Result) -> tuple[str, str]:
    value, interval = gain["value"], gain["interval"]
    return "-" if value is None else f"{value:+.1%}", "{:+.0%} to {:+.0%}".format(
        *interval
    ) if interval else "-"


def _show_data(console: Console, data: Result, scale: Result) -> None:
    contents = f" of {counted(len(data['contents']), 'content')}" if data["contents"] else ""
    ends = f"{scale['label']} from {scale['worst']:g} (worst) to {scale['best']:g} (best)"
    console.print(
        printable(f"{data['table']}: {counted(data['clips'], 'clip')}{contents}, {ends}"), end="\n\n"
    )


def _without(validation: Result) -> str:
    return (
        f"without {'its content' if validation['split'] == 'content' else 'it'} ({validation['folds']} folds)"
    )


def _table(first: str, *others: str) -> Table:
    table = Table(first, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in others:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def _statistics(columns: Mapping[str, Result]) -> Table:
    table = _table("", *(heading for name in columns for heading in (name, "95% interval")))
    for key, name in _NAMES.items():
        if key != "outlier_ratio" or any(figures[key] is not None for figures in columns.values()):
            table.add_row(name, *(cell for figures in columns.values() for cell in _cells(figures, key)))
    return table


def _cells(figures: Result, key: str) -> tuple[str, str]:
    value, interval = figures[key], figures["intervals"][key]
    return "-" if value is None else f"{value:.3f}", "{:.3f} to {:.3f}".format(*interval) if interval else "-"
