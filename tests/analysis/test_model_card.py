"""The shipped score against the table in the repository."""

import numpy as np

from bsq.models.score import shipped_score
from tools.score import card, fit, table


def test_the_table_in_the_repository_gives_the_shipped_model():
    rows = table.load()
    refitted, shipped = (fit.predict(model, rows, True) for model in (fit.fit_model(rows), shipped_score()))
    assert np.abs(refitted - shipped).max() < 0.05


def test_it_beats_mean_qp_on_contents_that_it_never_saw():
    rows = table.load()
    methods = {name: card.METHODS[name] for name in ("score", "mean QP")}
    streams = card.pooled(card.held_out(rows, card.test_split(rows), methods), list(methods))
    clean = table.select(streams, streams["kind"] != "loss")
    (plcc, rmse), (qp_plcc, qp_rmse) = (card.agreement(clean[name], clean["vmaf"]) for name in methods)
    assert plcc >= max(0.95, qp_plcc) and rmse <= min(7.5, qp_rmse)
