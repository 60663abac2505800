"""DataFrames and estimators."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import bsq
from tests.support.paths import QCIF
from tests.training.labs import CLIPS, ROWS, TABLE

SCORES = np.array([score for _, _, score in ROWS])
NAMES = ["bs0", "bs1", "bs2", "bs3", "bs4"]


@pytest.fixture
def strengths(features):
    return pd.DataFrame(features.values(), columns=NAMES)


def fitted(features, scores=SCORES, ridge=0.0, **options):
    return bsq.VqmRegressor((0, 100), ridge).fit(features, scores, **options)


def test_a_dataframe_gives_what_its_file_gives(monkeypatch):
    frame, expected = pd.read_csv(TABLE), bsq.evaluate(TABLE)["figures"]
    grouped = frame.groupby(["file", "content"], sort=False).agg({"computed_vmaf": ["mean", "std"]})
    options = {"videos": TABLE.parent, "scale": (0, 100)}
    assert bsq.evaluate(grouped, columns={"mos": "computed_vmaf_mean"}, **options)["figures"] == expected
    monkeypatch.chdir(TABLE.parent)
    assert bsq.evaluate(frame)["figures"] == bsq.evaluate(frame.set_index("file"))["figures"] == expected


@pytest.mark.parametrize("kind", ["float64", "Float64"])
def test_a_missing_value_is_a_gap_in_the_row_that_iloc_gives(kind):
    frame = pd.read_csv(TABLE, dtype={"computed_vmaf": kind})
    frame.iloc[3, 2] = np.nan
    with pytest.raises(bsq.BsqError, match=f"DataFrame: row 3: {CLIPS[3]} has no score"):
        bsq.train(frame, videos=TABLE.parent)


def test_a_dataframe_with_features_needs_no_videos(strengths):
    frame = strengths.assign(file=CLIPS, mos=SCORES)
    assert bsq.train(frame, scale=(0, 100))["weights"] == pytest.approx(fitted(strengths).coef_)


def test_a_fitted_estimator_is_a_model(strengths):
    estimator = fitted(strengths)
    summary = bsq.analyze(TABLE.with_name(CLIPS[0]), model=estimator)["summary"]
    clips = bsq.evaluate(TABLE, model=estimator)["clips"]
    assert [summary["mos"], clips[0]["predicted"]["vqm"]] == pytest.approx(
        [estimator.predict(strengths)[0]] * 2
    )
    with pytest.raises(ValueError, match="not fitted"):
        bsq.analyze(QCIF, model=bsq.VqmRegressor())


def test_columns_go_by_their_names(strengths):
    shuffled = strengths[NAMES[::-1]].assign(file=CLIPS)
    plain = fitted(strengths.to_numpy())
    assert json.dumps(fitted(shuffled).to_document()["ranges"]) == json.dumps(plain.to_document()["ranges"])
    assert fitted(shuffled).coef_ == pytest.approx(plain.coef_)
    assert fitted(strengths).predict(shuffled) == pytest.approx(plain.predict(strengths.to_numpy()))


@pytest.mark.parametrize("ridge", [0.0, 1.0, "auto"])
def test_a_weight_counts_like_so_many_copies(strengths, ridge):
    weights, contents = np.array([0, 5, 1, 2] * 3), np.repeat([0, 1, 2], 4)
    copies = np.repeat(np.arange(12), weights)
    weighted = fitted(strengths, ridge=ridge, groups=contents, sample_weight=weights)
    copied = fitted(strengths.iloc[copies], SCORES[copies], ridge, groups=contents[copies])
    assert weighted.coef_ == pytest.approx(copied.coef_)
    assert weighted.coef_ != pytest.approx(fitted(strengths, ridge=ridge, groups=contents).coef_)


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_weights_behind_a_scaler_are_not_exported(strengths, output):
    pipeline = make_pipeline(StandardScaler().set_output(transform=output), bsq.VqmRegressor((0, 100)))
    pipeline.fit(strengths, SCORES)
    with pytest.raises(ValueError, match="not scaled or transformed"):
        pipeline[-1].to_document()
    with pytest.raises(TypeError, match="fitted VqmRegressor, not Pipeline"):
        bsq.analyze(QCIF, model=pipeline)
