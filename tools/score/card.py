"""The figures of the model card, as Markdown. Every prediction is for a content that its fit never saw."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats
from sklearn.linear_model import LinearRegression

from bsq.models.five_weights import FEATURE_NAMES
from bsq.models.loading import load_model
from bsq.models.score import QUALITY, STRENGTHS
from tools.score.fit import fit_model, fit_quality, predict
from tools.score.table import Table, select, streams_of

Method = Callable[[Table, Table], np.ndarray]  # fits on the first rows; a score for each of the second
Split = list[tuple[np.ndarray, np.ndarray]]

_FOLDS = 8
_SIZES = (
    ("below 240 lines", 0, 240),
    ("240 to 399", 240, 400),
    ("400 to 699", 400, 700),
    ("720p and up", 700, 9999),
)


def test_contents(table: Table) -> list[str]:
    """Every fourth by name. Features, model shape and penalties were chosen without them."""
    return sorted(set(table["content"]))[3::4]


def test_split(table: Table) -> Split:
    unseen = np.isin(table["content"], test_contents(table))
    return [(~unseen, unseen)]


def all_folds(table: Table) -> Split:
    fold = np.unique(table["content"], return_inverse=True)[1] % _FOLDS
    return [(fold != each, fold == each) for each in range(_FOLDS)]


def _linear(terms: Callable[[Table], np.ndarray], seen: Table, unseen: Table) -> np.ndarray:
    """A baseline: linear regression on whole streams. Streams that lack its inputs get no prediction."""
    streams = select(seen, streams_of(seen)[0])
    usable = (streams["kind"] != "loss") & np.isfinite(terms(streams)).all(axis=1)
    line = LinearRegression().fit(terms(streams)[usable], streams["vmaf"][usable])
    return np.asarray(np.clip(terms(unseen) @ line.coef_ + line.intercept_, 0, 100))


def _cubic(values: np.ndarray) -> np.ndarray:
    return np.column_stack([values, values**2, values**3])


def _strengths(table: Table) -> np.ndarray:
    return np.column_stack([table[name] for name in FEATURE_NAMES])


def _paper_vqm(table: Table) -> np.ndarray:
    paper = load_model("paper")
    return np.array([[paper.vqm_of(dict(zip(FEATURE_NAMES, row, strict=True)))] for row in _strengths(table)])


def _bits_per_pixel(table: Table) -> np.ndarray:
    return _cubic(np.log(1000 * table["kbit_per_second"] / table["fps"] / table["width"] / table["height"]))


def _quality(names: tuple[str, ...], seen: Table, unseen: Table) -> np.ndarray:
    return 100 * fit_quality(seen, names)(unseen)


def _score(seen: Table, unseen: Table, on_display: bool = False) -> np.ndarray:
    return predict(fit_model(seen), unseen, on_display)


METHODS: dict[str, Method] = {
    "score": _score,
    "score without strengths": partial(_quality, tuple(name for name in QUALITY if name not in STRENGTHS)),
    "mean QP": partial(_linear, lambda table: _cubic(table["qp_mean"])),
    "bits per pixel": partial(_linear, _bits_per_pixel),
    "five weights, refitted": partial(_linear, _strengths),
    "paper's weights": partial(_linear, _paper_vqm),
}


def held_out(table: Table, split: Split, methods: dict[str, Method]) -> Table:
    """The unseen rows of the table, with a column for each method's predictions."""
    columns = {name: np.full(len(table["name"]), np.nan) for name in methods}
    for seen, unseen in split:
        for name, method in methods.items():
            columns[name][unseen] = method(select(table, seen), select(table, unseen))
    return select(table | columns, np.any([unseen for _, unseen in split], axis=0))


def pooled(blocks: Table, names: list[str]) -> Table:
    """A row a stream."""
    firsts, stream, share = streams_of(blocks)
    return select(blocks, firsts) | {name: np.bincount(stream, blocks[name] * share) for name in names}


def agreement(predicted: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
    """PLCC and RMSE."""
    known = np.isfinite(predicted)
    predicted, labels = predicted[known], labels[known]
    return float(stats.pearsonr(predicted, labels).statistic), float(
        np.sqrt(np.mean((predicted - labels) ** 2))
    )


def falling_ladders(streams: Table) -> tuple[int, int]:
    """How many contents have no CRF step at which the score fails to fall, of how many."""
    rungs = select(streams, streams["ladder"] == 1)
    faulty = set()
    for reference in set(rungs["reference"]):
        ladder = select(rungs, rungs["reference"] == reference)
        if not (np.diff(ladder["score"][np.argsort(ladder["level"])]) < 0).all():
            faulty.add(ladder["content"][0])
    return len(set(rungs["content"]) - faulty), len(set(rungs["content"]))


def _cell(predicted: np.ndarray, labels: np.ndarray) -> str:
    return (
        "{:.3f} / {:.1f}".format(*agreement(predicted, labels)) if np.isfinite(predicted).sum() > 2 else "-"
    )


def _markdown(*rows: list[str]) -> Iterator[str]:
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        yield f"| {' | '.join(row)} |"
    yield ""


def _groups(streams: Table) -> dict[str, np.ndarray]:
    return {
        "all": np.ones(len(streams["name"]), bool),
        **{name: streams["encoder"] == name.lower() for name in ("x264", "OpenH264")},
        **{name: (least <= streams["height"]) & (streams["height"] < most) for name, least, most in _SIZES},
        "intra-only": streams["intra_only"] == 1,
        "interlaced": streams["interlaced"] == 1,
    }


def report(table: Table, split: Split) -> Iterator[str]:
    methods = METHODS | {"on display": partial(_score, on_display=True)}
    blocks = held_out(table, split, methods)
    streams = pooled(blocks, list(methods))
    clean = select(streams, streams["kind"] != "loss")
    yield from _markdown(
        ["PLCC / RMSE", "streams", *METHODS],
        *(
            [name, str(rows.sum()), *(_cell(clean[method][rows], clean["vmaf"][rows]) for method in METHODS)]
            for name, rows in _groups(clean).items()
        ),
    )
    scaled, damaged = (select(streams, streams["kind"] == kind) for kind in ("display", "loss"))
    windows = select(blocks, blocks["kind"] != "loss")
    cases = {
        "`--display`": (scaled, "on display", "display_vmaf"),
        "with loss": (damaged, "score", "vmaf"),
        "30-frame windows with an I picture": (select(windows, windows["has_i"] == 1), "score", "block_vmaf"),
        "30-frame windows without one": (select(windows, windows["has_i"] == 0), "score", "block_vmaf"),
    }
    yield from _markdown(
        ["PLCC / RMSE", "count", "score", "mean error", "mean QP"],
        *(
            [
                *(name, str(len(rows[label])), _cell(rows[method], rows[label])),
                *(f"{np.mean(rows[method] - rows[label]):+.1f}", _cell(rows["mean QP"], rows[label])),
            ]
            for name, (rows, method, label) in cases.items()
        ),
    )
    yield "The score falls at every CRF step on {} of {} contents.".format(*falling_ladders(clean))
    yield f"Streams with loss in which none is seen: {int((damaged['has_damage'] == 0).sum())}."
    errors = {
        name: np.mean((clean["score"] - clean["vmaf"])[clean["content"] == name])
        for name in set(clean["content"])
    }
    yield "Mean error by content: " + ", ".join(
        f"{name} {errors[name]:+.1f}" for name in sorted(errors, key=errors.__getitem__)
    )
