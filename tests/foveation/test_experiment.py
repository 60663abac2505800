import math

import pytest

from tools import footage
from tools.foveation_experiment import PLAIN_QPS, Excerpt, Point, effect

from .clips import frames_of, write_clip


def point(qp):
    """Six steps of QP halve the size."""
    return Point(size=2 ** (20 - qp / 6), vmaf=120 - qp, salient_psnr=60 - qp / 2)


def test_raising_qp_is_read_off_the_plain_curve_at_the_same_size():
    foveated = point(37)._replace(size=point(40).size, vmaf=point(37).vmaf - 1)
    found = effect({qp: point(qp) for qp in PLAIN_QPS}, 37, foveated)
    assert found == pytest.approx((100 - 100 / math.sqrt(2), 1, 2, 1.5))


def test_offsets_save_bits_and_lose_quality_away_from_the_salient_blocks_alone(tmp_path):
    frame = frames_of(write_clip(tmp_path / "in.mkv", size=(128, 96)))[0]
    excerpt = Excerpt([footage.from_video_frame(frame)], tmp_path)
    plain, foveated = (excerpt.point("h264", 27, strength=each, distance=0.1) for each in (0, 1))
    assert foveated.size < plain.size
    assert foveated.vmaf < plain.vmaf
    assert foveated.salient_psnr == pytest.approx(plain.salient_psnr, abs=0.5)
