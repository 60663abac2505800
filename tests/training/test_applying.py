"""What `analyze` makes of a trained model's scale and ranges."""

import csv
import json

import pytest

import bsq
from tests.support.command import run
from tests.support.paths import QCIF


@pytest.fixture
def model(tmp_path):
    def write(**fields):
        path = tmp_path / "lab.json"
        path.write_text(json.dumps({"schema": 1, "weights": [0.25 / 299] * 5} | fields))
        return path

    return write


@pytest.mark.parametrize(("worst", "best", "mos"), [(1, 5, 4), (100, 0, 25)])
def test_mos_is_the_vqm_on_the_models_scale(model, worst, best, mos):
    result = bsq.analyze(QCIF, model=model(scale={"worst": worst, "best": best}))
    assert result["summary"]["mos"] == pytest.approx(mos)
    assert result["scale"] == {"worst": worst, "best": best, "label": "MOS"}


def test_a_model_without_a_scale_gives_no_mos():
    assert bsq.analyze(QCIF)["summary"]["mos"] is None


def test_table_and_csv_show_the_mos(model, tmp_path):
    path = model(scale={"worst": 100, "best": 0, "label": "DMOS"})
    assert "25.00" in run("analyze", QCIF, "--model", path).stdout
    heading, failed, analysed, *_ = run(
        "analyze", tmp_path / "gone", QCIF, "--model", path
    ).stdout.splitlines()
    assert (heading.split()[4], failed.split()[4], analysed.split()[4]) == ("DMOS", "-", "25.00")
    row = next(csv.DictReader(run("analyze", QCIF, "--model", path, "--format", "csv").stdout.splitlines()))
    assert float(row["mos"]) == pytest.approx(25)


def test_a_stream_outside_the_training_ranges_is_named(model):
    result = bsq.analyze(QCIF, model=model(ranges={"bs0": [0, 299], "bs1": [280, 290], "width": [640, 640]}))
    assert result["summary"]["outside_range"] == ["bs1", "width"]
    assert "trained on 93.6 to 97, and 176x144; trained on a width of 640" in result["notices"][0]


def test_a_window_outside_the_ranges_is_named_when_the_whole_is_inside(model):
    whole = bsq.analyze(QCIF)["summary"]["bs"][0]
    result = bsq.analyze(QCIF, window=100, model=model(ranges={"bs0": [whole, whole]}))
    assert result["summary"]["outside_range"] == []
    assert result["notices"][0].startswith("the window from frame 0, like 2 more, lies outside")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"scale": {"worst": 1, "best": 1}}, "`scale`"),
        ({"scale": [1, 5]}, "`scale`"),
        ({"ranges": {"bs0": [2, 1]}}, "`ranges`"),
        ({"weights": [10**400] * 5}, "`weights`"),
        ({"weights": [1e308, 1e308, 0, 0, 0]}, "`weights`"),
        ({"scale": {"worst": 1e308, "best": 0}}, "`scale`"),
        ({"display": "1920x1080"}, "`display`"),
        ({"schema": 99}, "newer bsq"),
    ],
)
def test_a_broken_or_newer_model_is_refused_by_name(model, fields, cause):
    with pytest.raises(bsq.BsqError, match=f"lab.json: .*{cause}"):
        bsq.analyze(QCIF, model=model(**fields))
