"""Which frames meet, and how their figures are pooled."""

import math
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import sobel

from bsq import BsqError, pixels
from bsq.pixels import RawVideo, compare
from tests.support.paths import QCIF

from .clips import noisy, scenes, write

PICTURES = scenes(70, height=16, width=16)


def errors(result):
    return [frame["mse"] for frame in result["frames"]]


@pytest.fixture
def clip(tmp_path):
    return lambda name, pictures, **options: write(tmp_path / f"{name}.mkv", pictures, **options)


def test_unequal_lengths_are_named(clip):
    long, short = clip("long", PICTURES[:9]), clip("short", PICTURES[:8])
    for inputs, counts in (((long, short), (9, 8)), ((short, long), (8, 9))):
        result = compare(*inputs, "mse")
        assert errors(result) == [0] * 8
        expected = "the frame counts are {} (reference) and {} (distorted); 8 pairs compared"
        assert result["notices"] == [expected.format(*counts)]


def test_a_far_longer_input_is_not_decoded_to_its_end():
    result = compare(RawVideo(bytes(4 * 3000), 2, 2, "gray"), RawVideo(bytes(4), 2, 2, "gray"), "mse")
    assert result["reference"]["frames"] is None
    assert "counts are over 1,002 (reference) and 1" in result["notices"][0]


def test_an_offset_is_suggested_and_works_either_way(clip):
    whole, late = clip("whole", PICTURES[:15]), clip("late", PICTURES[3:15])
    for inputs, offset in (((whole, late), 3), ((late, whole), -3)):
        assert compare(*inputs, "mse")["notices"][-1].endswith(f"--offset {offset}")
        result = compare(*inputs, "mse", offset=offset)
        assert (errors(result), result["notices"]) == ([0] * 12, [])
    assert compare(whole, late, "mse", offset=1)["notices"][-1].endswith("--offset 3")
    with pytest.raises(BsqError, match=r"late\.mkv: an offset of -12 leaves none of its 12 frames"):
        compare(whole, late, "mse", offset=-12)


def test_a_lost_frame_is_noticed_and_pairing_by_time_confines_it(clip):
    kept = [number for number in range(70) if number != 35]
    inputs = clip("whole", PICTURES), clip("lossy", [PICTURES[number] for number in kept], times=kept)
    assert "lost 1 frame" in compare(*inputs, "mse")["notices"][-1]
    result = compare(*inputs, "mse", by_time=True)
    assert [number for number, error in enumerate(errors(result)) if error] == [35]
    assert "70 pairs compared, 1 of them with a repeated frame" in result["notices"][0]


def test_unequal_rates(clip):
    fast, slow = clip("fast", PICTURES[:8], fps=30), clip("slow", PICTURES[:8:2], fps=15)
    assert "rates differ, 30 and 15; frames were paired in order" in compare(fast, slow, "mse")["notices"][0]
    assert [bool(error) for error in errors(compare(fast, slow, "mse", by_time=True))] == [False, True] * 4
    assert errors(compare(slow, fast, "mse", by_time=True)) == [0] * 4


def test_a_bare_stream_has_its_own_rate_and_raw_video_has_none():
    assert compare(None, QCIF, "blur", frames=1)["distorted"]["frame_rate"] == 30
    with pytest.raises(BsqError, match="states no frame rate"):
        compare(QCIF, RawVideo(bytes(6), 2, 2), "mse", by_time=True)


@pytest.mark.parametrize("by_time", [False, True])
def test_stopping_early_is_no_difference_in_length(clip, by_time):
    result = compare(clip("a", PICTURES[:9]), clip("b", PICTURES[:4]), "mse", frames=4, by_time=by_time)
    assert (errors(result), result["notices"]) == ([0] * 4, [])


def test_numbered_images_are_a_sequence(tmp_path):
    for number in range(3):
        write(tmp_path / f"frame{number + 1:02}.png", [PICTURES[number]])
    video = write(tmp_path / "all.mkv", PICTURES[:3], pixel_format="bgr0")
    assert errors(compare(tmp_path / "frame%02d.png", video, "mse")) == [0] * 3


def grey(pictures):
    return RawVideo(np.array(pictures, np.uint8).tobytes(), *pictures[0].shape[::-1], "gray")


def test_a_perfect_frame_leaves_the_pooled_psnr_finite():
    flat = np.full((4, 4), 100)
    result = compare(grey([flat, flat]), grey([flat, flat + 2]), "psnr,chebyshev,mse")
    assert [frame["psnr"] for frame in result["frames"]] == [None, approx(20 * math.log10(255 / 2))]
    assert result["summary"] == {"psnr": approx(10 * math.log10(255**2 / 2)), "chebyshev": 2, "mse": 2}


def test_epsnr_takes_its_threshold_from_the_whole_sequence():
    picture = np.random.default_rng(0).integers(0, 100, (64, 64))
    references, distorted = [picture] * 16 + [picture * 0], [noisy(picture)] * 16 + [picture * 0 + 9]
    result = compare(grey(references), grey(distorted), "epsnr")
    edges = abs(sobel(sobel(picture, 0, mode="nearest"), 1, mode="nearest")) >= 260
    expected = pixels.psnr([picture[edges]], [noisy(picture)[edges]])
    assert result["summary"]["epsnr"] == approx(expected) != pixels.epsnr(picture, noisy(picture))
    assert [frame["epsnr"] for frame in result["frames"]] == [approx(expected)] * 16 + [None]


def test_damage_is_measured_and_named():
    stream = bytearray(QCIF.read_bytes())
    stream[3000:3200] = bytes(range(1, 201))
    result = compare(QCIF, bytes(stream), "mse", frames=60)
    assert result["summary"]["mse"] > 0
    assert result["notices"][0].startswith("<bytes>: damaged in")


def test_no_frame_is_kept():
    def peak_bytes(frames):
        tracemalloc.start()
        compare(QCIF, QCIF, "psnr,ssim,jnd,epsnr", frames=frames)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    short = peak_bytes(100)
    assert peak_bytes(200) - short < 100 * 176 * 144 / 10
