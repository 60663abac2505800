"""What a release offered keeps working, and what it stored gives the same figures.

Everything in files/ was written by the release 1ce28f6, and must never be written anew.
"""

import json

import numpy as np
import pytest

import bsq
import bsq.foveation

from . import interface
from .interface import FILES, LADDER

RELEASE = json.loads((FILES / "release.json").read_text())


def test_flags_and_their_choices_stay():
    now = interface.flags()
    for command, flags in RELEASE["flags"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag]), (command, flag)


def test_names_and_their_arguments_stay():
    now = interface.names()
    for module, names in RELEASE["names"].items():
        for name, members in names.items():
            assert [each for each in now[module][name] if each in members] == members, (module, name)


def test_keys_and_columns_stay():
    now = interface.keys()
    assert {output: set(keys) - set(now[output]) for output, keys in RELEASE["keys"].items()} == {
        output: set() for output in RELEASE["keys"]
    }


@pytest.mark.parametrize("name", RELEASE["figures"])
def test_features_and_stored_models_give_the_same_figures(name):
    released, now = dict(RELEASE["figures"][name]), interface.figures(interface.samples()[name])
    features = released.pop("features")
    assert {key: now["features"][key] for key in features} == pytest.approx(features, rel=1e-6, abs=1e-9)
    for key, value in released.items():
        assert now[key] == (value if key.endswith("range") else pytest.approx(value, rel=1e-6)), key


@pytest.mark.parametrize("model", ["weights", "full"])
def test_a_stored_csv_stands_in_for_the_videos(model):
    stored, read = (
        bsq.evaluate(LADDER / "scores.csv", model=FILES / f"{model}.json", **options)["clips"]
        for options in ({"precomputed": FILES / "ladder.csv"}, {})
    )
    assert [clip["vqm"] for clip in stored] == pytest.approx([clip["vqm"] for clip in read], rel=1e-6)


@pytest.mark.parametrize(("features", "ridge"), [("bs", "auto"), ("full", None)])
def test_a_stored_csv_can_be_trained_on(features, ridge):
    options = {"scale": (0, 100), "features": features, "ridge": ridge, "precomputed": FILES / "ladder.csv"}
    clips = bsq.train(LADDER / "scores.csv", **options)["clips"]
    model = FILES / ("full.json" if features == "full" else "weights.json")
    stored = [bsq.analyze(LADDER / clip["file"], model=model)["summary"]["mos"] for clip in clips]
    assert [clip["fitted"] for clip in clips] == pytest.approx(stored, abs=0.01)


def test_a_stored_jnd_table_gives_its_thresholds():
    stored = bsq.foveation.read_jnd_table(FILES / "jnd.csv")
    np.testing.assert_allclose(stored, bsq.foveation.jnd_thresholds(144, 12), rtol=1e-12)
