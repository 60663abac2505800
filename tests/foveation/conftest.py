import pytest

from .clips import write_clip


@pytest.fixture
def clip(tmp_path):
    return write_clip(tmp_path / "in.mkv")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.mp4"
