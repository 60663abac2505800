import math

import numpy as np
import pytest

from bsq.foveation import foveate
from tools.foveation_experiment import PLAIN_QPS, QPS, Curves, Point, bd_rate, extract, spread_runs

from .clips import lumas_of, write_clip


def point(qp):
    """Six steps of QP halve the size."""
    return Point(2 ** (20 - qp / 6), 60 - qp / 2, 120 - qp)


def test_bd_rate_is_the_extra_size_at_equal_quality():
    anchor = [(point(qp).psnr, point(qp).size) for qp in QPS]
    assert bd_rate(anchor, [(psnr, 1.1 * size) for psnr, size in anchor]) == pytest.approx(10)
    assert bd_rate(anchor, [(psnr + 3, size) for psnr, size in anchor]) == pytest.approx(-50)
    assert math.isnan(bd_rate(anchor, [(psnr + 30, size) for psnr, size in anchor]))


def test_raising_qp_is_read_off_the_plain_curve_at_the_same_size():
    foveated = {qp: Point(point(qp + 3).size, point(qp).psnr - 2, point(qp).vmaf - 1) for qp in QPS}
    effect = Curves({qp: point(qp) for qp in PLAIN_QPS}, foveated).effect(37)
    assert effect == pytest.approx((100 - 100 / math.sqrt(2), 1, 2, 3, 3, 1.5))


def test_the_measured_frames_are_those_of_the_command(tmp_path):
    clip = write_clip(tmp_path / "in.mkv", range(0, 320, 40))
    chosen = spread_runs(8, runs=2, length=2)
    assert chosen == {1, 2, 5, 6}
    extract(clip, chosen, tmp_path / "original.y4m", tmp_path / "filtered.y4m", strength=1)
    foveate(clip, tmp_path / "all.y4m")
    assert np.array_equal(lumas_of(tmp_path / "original.y4m"), lumas_of(clip)[sorted(chosen)])
    assert np.array_equal(lumas_of(tmp_path / "filtered.y4m"), lumas_of(tmp_path / "all.y4m")[sorted(chosen)])
