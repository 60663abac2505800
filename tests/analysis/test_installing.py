"""The installed package, and the cache of compiled kernels."""

import os
import shutil
import subprocess
import sys
import tempfile

import pytest

from bsq.parsers.native import cache
from tests.support.command import spawn
from tests.support.paths import QCIF, ROOT


def test_the_cache_key_covers_every_file_with_compiled_code():
    keyed = {path for pattern in cache._KERNEL_SOURCES for path in cache._PARSERS.glob(pattern)}
    marks = ("\n@kernel", "\n@inline", "\n@entry")
    compiled = {
        path for path in cache._PARSERS.rglob("*.py") if any(mark in path.read_text() for mark in marks)
    }
    assert compiled and compiled <= keyed


@pytest.mark.skipif(os.name != "posix", reason="moves the cache by POSIX variables")
def test_the_cache_falls_back_to_a_folder_that_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for variable in ("BSQ_CACHE_DIR", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "file" / "below"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert cache.cache_root() == tmp_path / f"bsq-cache-{os.getuid()}"
    assert cache.cache_root().stat().st_mode & 0o077 == 0


def test_a_half_written_cache_is_compiled_anew_and_that_is_said(tmp_path):
    copy = shutil.copytree(cache.kernel_folder(), tmp_path / "kernels" / cache.kernel_folder().name)
    for file in copy.rglob("stillness.*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    first, second = (spawn("analyze", QCIF, BSQ_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert b"compiling" in first.stderr
    assert (second.returncode, second.stderr, second.stdout) == (0, b"", first.stdout)


def test_a_clone_named_bsq_is_imported_from_the_folder_above(tmp_path):
    (tmp_path / "bsq").symlink_to(ROOT)
    for arguments in (["-c", "import bsq, bsq.pixels; bsq.analyze"], ["-m", "bsq", "--version"]):
        assert subprocess.run([sys.executable, *arguments], cwd=tmp_path).returncode == 0
