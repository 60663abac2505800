"""One picture gives one figure, however it is stored."""

import math

import av
import numpy as np
import pytest
from pytest import approx

from bsq import pixels
from bsq.pixels import RawVideo, compare
from tests.support.paths import SAMPLES

from .clips import convert, decode, ffmpeg_figures, noisy, scene, scenes, write


def said(result, words):
    return any(words in notice for notice in result["notices"])


def assert_psnr_is_ffmpegs(reference, distorted):
    result = compare(reference, distorted, "psnr")
    expected = ffmpeg_figures("psnr", "lavfi.psnr.psnr.y", reference, distorted)
    assert [frame["psnr"] for frame in result["frames"]] == approx(expected, abs=1e-4)
    pooled = -10 * math.log10(np.mean([10 ** (-each / 10) for each in expected]))
    assert result["summary"]["psnr"] == approx(pooled, abs=1e-4)
    return result


def test_psnr_and_ssim_of_real_encodes_are_ffmpegs():
    clips = SAMPLES / "ladder/bunny_128k.264", SAMPLES / "ladder/bunny_024k.264"
    assert assert_psnr_is_ffmpegs(*clips)["notices"] == []
    ssim = [frame["ssim"] for frame in compare(*clips, "ssim")["frames"]]
    assert ssim == approx(ffmpeg_figures("ssim", "lavfi.ssim.Y", *clips), abs=2e-6)


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv422p10le", "yuv444p12le", "yuv411p", "gray16le"])
def test_psnr_is_ffmpegs_in_each_format(tmp_path, pixel_format):
    pictures = scenes(3, height=33, width=51)
    worse = [noisy(each, 3 + 9 * number) for number, each in enumerate(pictures)]
    reference = write(tmp_path / "a.mkv", pictures, pixel_format=pixel_format)
    assert_psnr_is_ffmpegs(reference, write(tmp_path / "b.mkv", worse, pixel_format=pixel_format))


@pytest.mark.parametrize("full_range", [False, True])
def test_a_smaller_input_is_scaled_as_ffmpeg_scales(tmp_path, full_range):
    reference = write(tmp_path / "a.mkv", [scene()], full_range=full_range)
    distorted = write(tmp_path / "b.mkv", [scene()[::2, ::2]], full_range=full_range)
    result = assert_psnr_is_ffmpegs(reference, distorted)
    assert result["notices"] == [f"{distorted}: scaled from 48x32 to the reference's 96x64 (bicubic)"]


def test_metrics_without_reference_see_the_input_as_it_was_coded(tmp_path):
    reference = write(tmp_path / "a.mkv", [scene(80, 80)], full_range=True)
    distorted = write(tmp_path / "b.mkv", [scene()], "libx264")
    result = compare(reference, distorted, "blockiness,blur")
    assert result["summary"] == compare(None, distorted)["summary"]
    assert said(result, "the shapes differ")


def test_vmaf_does_not_depend_on_threads_and_follows_motion(tmp_path):
    reference = write(tmp_path / "a.mkv", scenes(3))
    distorted = write(tmp_path / "b.mkv", scenes(3), "libx264")
    one, three = (compare(reference, distorted, "vmaf", threads=count)["frames"] for count in (1, 3))
    assert one == three
    still = [
        pixels.vmaf(*(decode(path)[n].to_ndarray()[:64] for path in (reference, distorted))) for n in (0, 1)
    ]
    assert one[0]["vmaf"] == still[0]
    assert one[1]["vmaf"] > still[1]


def test_images_give_the_figures_of_their_arrays(tmp_path):
    reference, distorted = noisy(scene(), 20, seed=5), noisy(scene())
    result = compare(write(tmp_path / "a.png", [reference]), write(tmp_path / "100%d.png", [distorted]))
    for name, metric in pixels.METRICS.items():
        expected = getattr(pixels, name)(*[reference] * metric.needs_reference, distorted)
        assert result["summary"][name] == approx(expected), name


@pytest.mark.parametrize(
    ("coding", "notice"),
    [
        ({"full_range": True}, "from full range to the reference's limited"),
        ({"matrix": "itu709"}, "from bt709 to the reference's bt601"),
        ({"matrix": "bt2020", "full_range": True}, "from bt2020"),
        ({"pixel_format": "yuv444p10le"}, "bit depths differ, 12 and 10"),
        ({"pixel_format": "bgr0"}, "from full range"),
    ],
)
def test_another_coding_of_the_same_colours_leaves_only_rounding(tmp_path, coding, notice):
    reference = write(tmp_path / "a.mkv", [scene()], pixel_format="yuv444p12le")
    distorted = write(tmp_path / "b.mkv", [scene()], **{"pixel_format": "yuv444p"} | coding)
    result = compare(reference, distorted, "chebyshev,sgqm")
    assert result["summary"]["chebyshev"] < 1.2
    assert result["summary"]["sgqm"] < 4
    assert said(result, notice)


@pytest.mark.parametrize("matrix", ["itu601", "itu709"])
@pytest.mark.parametrize("full_range", [False, True])
def test_sgqm_of_video_is_that_of_its_colours(tmp_path, matrix, full_range):
    pictures = [np.kron(scene(seed=seed), np.ones((2, 2, 1), np.uint8)) for seed in (0, 1)]
    pictures[1][..., 1] = 255 - pictures[0][..., 0]
    coding = {"pixel_format": "yuv444p12le", "matrix": matrix, "full_range": full_range}
    paths = [write(tmp_path / f"{n}.mkv", [each], **coding) for n, each in enumerate(pictures)]
    assert compare(*paths, "sgqm")["summary"]["sgqm"] == approx(pixels.sgqm(*pictures), rel=0.01)


def test_eight_bits_shifted_to_ten_are_identical(tmp_path):
    samples = convert(scene()).to_ndarray()
    deep = RawVideo((samples.astype("<u2") << 2).tobytes(), 96, 64, "yuv420p10le")
    plain = RawVideo(samples.tobytes(), 96, 64)
    for inputs in ((deep, plain), (plain, deep)):
        assert compare(*inputs, "mse,sgqm,ssim")["summary"] == {"mse": 0, "sgqm": 0, "ssim": 1}


@pytest.mark.parametrize("pixel_format", ["nv12", "nv21", "yuyv422", "p010le", "yuv420p10be", "yuva420p"])
def test_packed_formats_keep_their_luma(tmp_path, pixel_format):
    planar = convert(scene(), "yuv422p" if "422" in pixel_format else "yuv420p")
    reference = write(tmp_path / "a.mkv", [planar])
    packed = write(tmp_path / "b.yuv", [planar.reformat(format=pixel_format)])
    result = compare(reference, RawVideo(packed, 96, 64, pixel_format), "mse,sgqm")
    assert result["summary"] == {"mse": 0, "sgqm": 0}


@pytest.mark.parametrize("pixel_format", ["gray", "ya8", "rgba", "pal8", "gray16be", "rgb48be"])
def test_every_kind_of_png_keeps_its_grey(tmp_path, pixel_format):
    grey = scene()[..., 0]
    ramp = np.arange(256, dtype=np.uint8)
    arrays = {
        "gray": grey,
        "rgba": np.dstack([grey] * 4),
        "pal8": (255 - grey, np.stack([ramp | 255, *[ramp[::-1]] * 3], axis=1)),
        "gray16be": grey * np.uint16(257),
        "rgb48be": np.dstack([grey] * 3) * np.uint16(257),
    }
    source = "gray" if pixel_format == "ya8" else pixel_format
    frame = av.VideoFrame.from_ndarray(arrays[source], source).reformat(format=pixel_format)
    reference = write(tmp_path / "a.png", [np.dstack([grey] * 3)])
    assert compare(reference, write(tmp_path / "b.png", [frame]), "mse")["summary"]["mse"] == 0


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("quarters", range(4))
def test_pictures_are_turned_as_a_player_turns_them(tmp_path, quarters, mirrored):
    upright = np.rot90(scene(), quarters)[:, :: -1 if mirrored else 1]
    reference = write(tmp_path / "a.mkv", [upright], pixel_format="yuv444p")
    stored = write(tmp_path / "b.mp4", [scene()], pixel_format="yuv444p", rotation=(90 * quarters, mirrored))
    result = compare(reference, stored, "mse,sgqm")
    assert result["summary"] == {"mse": 0, "sgqm": 0}
    assert said(result, "as it asks to be shown") == bool(quarters or mirrored)
    assert said(result, f"turned {360 - 90 * quarters} degrees clockwise") == bool(quarters and not mirrored)


def test_a_turned_input_is_scaled_to_the_upright_size(tmp_path):
    reference = write(tmp_path / "a.mkv", [np.rot90(scene())], pixel_format="yuv422p")
    small = convert(scene(), "yuv422p").reformat(48, 32, interpolation="BICUBIC")
    result = compare(reference, write(tmp_path / "b.mp4", [small], rotation=(90,)), "psnr,sgqm")
    assert result["summary"]["psnr"] > 45
    assert said(result, "from 32x48 to the reference's 64x96")


def test_range_and_matrix_can_be_given_for_an_input_that_states_none(tmp_path):
    coding = {"full_range": True, "matrix": "itu709"}
    tagged = write(tmp_path / "a.mkv", [scene()], **coding)
    raw = RawVideo(write(tmp_path / "b.yuv", [scene()], **coding), 96, 64)
    guessed = compare(raw, tagged, "mse")
    assert said(guessed, "states no range") and said(guessed, "taken as bt709")
    assert guessed["summary"]["mse"] > 10
    told = compare(raw, tagged, "mse", full_range=True, matrix="bt709")
    assert (told["summary"], told["notices"]) == ({"mse": 0}, [])


def test_a_mislabelled_range_is_noticed(tmp_path):
    honest = write(tmp_path / "a.mkv", [scene()])
    lying = write(tmp_path / "b.mkv", [scene()], full_range=True, tags={"color_range": 1})
    assert said(compare(honest, lying, "mse"), "stretched from limited to full")
    assert said(compare(lying, honest, "mse"), "squeezed from full to limited")


@pytest.mark.parametrize(
    ("tags", "notice"),
    [
        ({"color_trc": 16}, "the reference is SDR and the distorted input PQ"),
        ({"color_primaries": 9}, "primaries differ"),
        ({"colorspace": 8}, "matrix 8 is not supported"),
    ],
)
def test_colours_that_are_not_converted_are_named(tmp_path, tags, notice):
    reference = write(tmp_path / "a.mkv", [scene()], tags={"color_primaries": 1})
    assert said(compare(reference, write(tmp_path / "b.mkv", [scene()], tags=tags), "mse"), notice)


def test_a_stream_that_changes_size_is_scaled_throughout(tmp_path):
    large, small = (write(tmp_path / f"{n}.h264", [scene()[::n, ::n]] * 2, "libx264") for n in (1, 2))
    result = compare(large.read_bytes() * 2, large.read_bytes() + small.read_bytes(), "mse,ssim")
    assert [0 < frame["mse"] < 100 for frame in result["frames"]] == [False, False, True, True]
    assert said(result, "changes midway")
