"""Tests whose clips have several sizes, and were watched on one screen."""

import pytest

import bsq
from tests.support.command import run, run_json
from tests.support.streams import scaled_encode
from tests.training.labs import write

SCREEN = "320x180"


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Its labels are bsq's own scores for that screen."""
    folder = tmp_path_factory.mktemp("sizes")
    sizes = [(320, 180), (192, 108), (96, 54)]
    clips = [scaled_encode(folder / f"{size[0]}_{qp}.mp4", size, qp) for size in sizes for qp in (20, 28, 36)]
    rows = [
        (each.name, each.stem[-2:], bsq.analyze(each, display=SCREEN)["summary"]["score"]) for each in clips
    ]
    return write(folder / "t.csv", "file,content,vmaf", rows)


def error(result):
    return result["figures"]["score"]["unmapped"]["rmse"]


def test_the_score_is_judged_on_the_viewers_screen(table):
    own_size, screen = run_json("evaluate", table), run_json("evaluate", table, "--display", SCREEN)
    assert (error(own_size) > 10, error(screen), screen["display"]) == (True, pytest.approx(0), [320, 180])
    assert any(f"as in --display {SCREEN}" in notice for notice in own_size["notices"])
    assert not any("--display" in notice for notice in screen["notices"])


def test_a_model_remembers_the_screen(table, tmp_path):
    model, clip = tmp_path / "lab.json", table.with_name("96_20.mp4")
    assert run("train", table, "--display", SCREEN, "-o", model).exit_code == 0
    assert error(bsq.evaluate(table, model=model)) == pytest.approx(0)
    assert bsq.analyze(clip, model=model)["display"] == [320, 180]
    assert bsq.analyze(clip, model=model, display="640x360")["display"] == [640, 360]


def test_the_full_features_learn_what_upscaling_costs(table, tmp_path):
    options = {"features": "full", "ridge": 10}
    fit = bsq.train(table, tmp_path / "lab.json", display=SCREEN, **options)
    assert fit["validation"]["rmse"] < bsq.train(table, **options)["validation"]["rmse"]
    clip = fit["clips"][-1]
    applied = bsq.analyze(table.with_name(clip["file"]), model=tmp_path / "lab.json")
    assert applied["summary"]["mos"] == pytest.approx(clip["fitted"])


@pytest.mark.parametrize("written_for", [(), ("--display", SCREEN), ("--display", "1920x1080")])
def test_precomputed_scores_are_redone_for_another_screen(table, tmp_path, written_for):
    run("analyze", *table.parent.glob("*.mp4"), *written_for, "--format", "csv", "-o", tmp_path / "f.csv")
    result = bsq.evaluate(table, precomputed=tmp_path / "f.csv", display=SCREEN)
    assert error(result) < 0.01
    assert any("redone" in notice for notice in result["notices"]) == (SCREEN not in written_for)
