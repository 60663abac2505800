import shutil

import pytest

import bsq
from tests.support.paths import SAMPLES
from tests.training.labs import CLIPS


@pytest.fixture(autouse=True)
def cache_folder(tmp_path_factory, monkeypatch):
    """Analyses are shared among these tests, but not with the user, whose compiled kernels stay in use."""
    folder = tmp_path_factory.getbasetemp() / "cache"
    monkeypatch.setattr("bsq.training.cache.cache_root", lambda: folder)
    return folder


@pytest.fixture
def lab(tmp_path):
    """A folder with the ladder's clips and its table."""
    return shutil.copytree(SAMPLES / "ladder", tmp_path / "lab")


@pytest.fixture(scope="session")
def features():
    return {name: bsq.analyze(SAMPLES / "ladder" / name)["summary"]["bs"] for name in CLIPS}
