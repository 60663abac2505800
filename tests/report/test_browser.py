import os
import shutil
import subprocess

import pytest

from tests.support.command import run

from .material import clip_of, numbered

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--enable-logging=stderr", "--dump-dom"),
)


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_chromium_logs_nothing(tmp_path):
    """The page's policy turns any request, and any script but its own, into a console message."""
    clip, page = tmp_path / "clip.264", tmp_path / "page.html"
    clip.write_bytes(clip_of(numbered()))
    run("analyze", clip, "--report", page)
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [CHROMIUM, *FLAGS, *as_root, f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    browser = subprocess.run(command, capture_output=True, text=True, timeout=180)
    assert "Worst moments" in browser.stdout
    assert [line for line in browser.stderr.splitlines() if ":CONSOLE" in line] == []
