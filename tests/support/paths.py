"""Where the tests find their material."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "sample_streams"
QCIF = SAMPLES / "bunny_qcif_baseline.264"
SHARED = ROOT.parent / "shared"


def needs_shared(folder):
    return pytest.mark.skipif(
        not (SHARED / folder).is_dir(),
        reason=f"../shared/{folder} is not there; it is no part of the repository",
    )
