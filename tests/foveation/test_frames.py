"""What happens to the pictures on their way through `foveate`."""

from fractions import Fraction

import av
import numpy as np
import pytest
from av.sidedata.sidedata import Type as SideData

import bsq
from bsq.foveation import foveate, jnd_thresholds, suppress

from .clips import codecs_of, frames_of, lumas_of, packets_of, planes_of, write_clip

EVERYWHERE = np.full((4, 8, 8), 12.0)
BT2020_PQ = {"colorspace": 9, "color_primaries": 9, "color_trc": 16}


def filtered_alike(luma, thresholds, bits=8):
    """For thresholds that are the same at every eccentricity."""
    return suppress(luma, np.zeros([-(-side // 8) for side in luma.shape], int), thresholds, bits)


def test_strength_zero_is_the_plain_encode(clip, out):
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height, encoder.pix_fmt = 64, 48, "yuv420p"
    encoder.framerate, encoder.time_base, encoder.thread_type = Fraction(25), Fraction(1, 1000), "FRAME"
    encoder.options = {"qp": "20"}
    frames = frames_of(clip)
    for frame in frames:
        frame.pict_type = 0
    plain = out.with_name("plain.264")
    plain.write_bytes(
        b"".join(bytes(packet) for frame in [*frames, None] for packet in encoder.encode(frame))
    )
    assert foveate(clip, out, qp=20, strength=0).eccentricity_shares is None
    assert np.array_equal(lumas_of(out), lumas_of(plain))


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_more_strength_takes_fewer_bits(clip, out, codec):
    sizes = [foveate(clip, out, codec=codec, qp=20, distance=50, strength=each).size for each in (0, 1, 4)]
    assert sizes[0] > sizes[1] > sizes[2] == out.stat().st_size
    assert codecs_of(out) == [codec]


def test_the_salient_place_keeps_the_most_detail(clip, tmp_path):
    only_far = np.zeros((4, 8, 8))
    only_far[1:] = 1000
    outcome = foveate(clip, tmp_path / "out.y4m", thresholds=only_far)
    is_untouched = (lumas_of(clip) == lumas_of(tmp_path / "out.y4m")).reshape(3, 6, 8, 8, 8).all(axis=(2, 4))
    assert is_untouched[:, 1, 1].all()
    assert not is_untouched[:, 3:].any()
    assert outcome.eccentricity_shares[0] == pytest.approx(is_untouched.mean())


@pytest.mark.parametrize(
    ("format", "bits"), [("yuv420p", 8), ("yuv422p10le", 10), ("yuv444p12le", 12), ("gray", 8)]
)
def test_y4m_holds_the_filtered_luma_and_the_chroma_as_it_was(tmp_path, format, bits):
    clip = write_clip(tmp_path / "in.mkv", size=(50, 38), format=format)
    foveate(clip, tmp_path / "out.y4m", thresholds=EVERYWHERE, strength=0.5)
    for before, after in zip(frames_of(clip), frames_of(tmp_path / "out.y4m"), strict=True):
        (luma, *chroma), (new_luma, *new_chroma) = planes_of(before), planes_of(after)
        assert after.format.name == format
        assert np.array_equal(new_luma, filtered_alike(luma, EVERYWHERE / 2, bits))
        assert np.array_equal(new_chroma, chroma)


def test_filtering_does_not_reach_the_frames_that_the_decoder_predicts_from(tmp_path):
    clip = write_clip(
        tmp_path / "in.mp4", codec="libx264", options={"qp": "10", "sc_threshold": "0", "bf": "0"}
    )
    foveate(clip, tmp_path / "out.y4m", thresholds=EVERYWHERE)
    expected = [filtered_alike(luma, EVERYWHERE) for luma in lumas_of(clip)]
    assert np.array_equal(lumas_of(tmp_path / "out.y4m"), expected)


def test_the_extra_y4m_is_what_a_lossless_encoder_was_given(clip, out, tmp_path):
    foveate(clip, out, qp=0, thresholds=EVERYWHERE, y4m=tmp_path / "out.y4m")
    assert np.array_equal(lumas_of(out), lumas_of(tmp_path / "out.y4m"))
    assert not np.array_equal(lumas_of(out), lumas_of(clip))


@pytest.mark.parametrize("format", ["yuv420p", "yuv420p10le"])
def test_intra_frames_have_the_qp_that_was_asked_for(tmp_path, out, format):
    foveate(write_clip(tmp_path / "in.mkv", format=format), out, qp=30, intra=True, strength=0)
    assert [(each.type, each.qp_mean) for each in bsq.pictures(out)] == [("I", 30)] * 3


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_the_frame_types_are_the_encoders_choice_unless_intra(tmp_path, out, codec):
    clip = write_clip(tmp_path / "in.mp4", codec="libx264", options={"g": "1", "qp": "45"})
    foveate(clip, out, codec=codec, strength=0)
    assert [frame.key_frame for frame in frames_of(out)] == [True, False, False]
    foveate(clip, out, codec=codec, strength=0, intra=True)
    assert [frame.key_frame for frame in frames_of(out)] == [True] * 3


def test_a_lower_crf_takes_more_bits(clip, out):
    assert foveate(clip, out, crf=15, strength=0).size > foveate(clip, out, crf=35, strength=0).size


@pytest.mark.parametrize("codec", ["h264", "hevc"])
@pytest.mark.parametrize(("size", "format"), [((50, 38), "yuv420p"), ((51, 37), "yuv444p")])
def test_any_size_is_kept(tmp_path, out, codec, size, format):
    outcome = foveate(write_clip(tmp_path / "in.mkv", size=size), out, codec=codec)
    assert [(each.width, each.height, each.format.name) for each in frames_of(out)] == [(*size, format)] * 3
    assert any("4:4:4" in notice for notice in outcome.notices) == (format == "yuv444p")


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_depth_colour_tags_and_pixel_shape_are_kept(tmp_path, out, codec):
    tags = {"color_range": 2, **BT2020_PQ}
    shape = Fraction(4, 3)
    clip = write_clip(
        tmp_path / "in.mp4", format="yuv420p10le", codec="libx264", sample_aspect_ratio=shape, **tags
    )
    outcome = foveate(clip, out, codec=codec, qp=4)
    frame = frames_of(out)[0]
    assert frame.format.name == "yuv420p10le"
    assert {name: getattr(frame, name) for name in tags} == tags
    assert np.abs(lumas_of(out) - lumas_of(clip)).mean() < 4
    assert outcome.notices == ["it is HDR, and the thresholds are made for standard dynamic range"]
    with av.open(str(out)) as container:
        assert container.streams.video[0].sample_aspect_ratio == shape


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_the_mastering_display_and_light_levels_are_kept(tmp_path, out, codec):
    display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    options = {"x264-params": f"mastering-display={display}:cll=1000,400"}
    clip = write_clip(
        tmp_path / "in.mp4", format="yuv420p10le", codec="libx264", options=options, **BT2020_PQ
    )
    foveate(clip, out, codec=codec, strength=0)
    for kind in (SideData.MASTERING_DISPLAY_METADATA, SideData.CONTENT_LIGHT_LEVEL):
        assert bytes(frames_of(out)[0].side_data[kind]) == bytes(frames_of(clip)[0].side_data[kind])


@pytest.mark.parametrize("name", ["out.mp4", "out.y4m"])
def test_full_range_samples_are_not_squeezed(tmp_path, name):
    clip = write_clip(tmp_path / "in.avi", codec="mjpeg", format="yuvj420p")
    foveate(clip, tmp_path / name, qp=0, strength=0)
    assert frames_of(tmp_path / name)[0].color_range == 2
    assert np.array_equal(lumas_of(tmp_path / name), lumas_of(clip))


@pytest.mark.parametrize("format", ["rgb24", "rgba"])
def test_rgb_keeps_its_colours(tmp_path, out, format):
    clip = write_clip(tmp_path / "in.mov", codec="png", format=format)
    outcome = foveate(clip, out, qp=0, strength=0)
    before, after = (frames_of(path)[0].to_ndarray(format="rgb24").astype(int) for path in (clip, out))
    assert np.abs(after - before).max() <= 2
    assert outcome.notices[0] == f"its {format} frames are converted to yuv444p"
    assert ("its transparency is left out" in outcome.notices) == (format == "rgba")


def test_a_matrix_that_ffmpeg_cannot_undo_is_kept(tmp_path, out):
    ictcp = 14
    clip = write_clip(tmp_path / "in.264", codec="libx264", colorspace=ictcp)
    foveate(clip, out)
    assert frames_of(out)[0].colorspace == ictcp


def test_bits_that_the_encoder_cannot_take_are_mentioned(tmp_path, out):
    outcome = foveate(write_clip(tmp_path / "in.mkv", format="yuv420p12le"), out, strength=0)
    assert outcome.notices == ["its yuv420p12le frames are converted to yuv420p10le"]


@pytest.fixture
def upright_phone(tmp_path):
    return write_clip(tmp_path / "in.mp4", codec="libx264", prepare=lambda _, v: v.set_display_rotation(-90))


@pytest.mark.parametrize("name", ["out.mp4", "out.mkv"])
def test_rotation_is_kept_and_sets_the_picture_height(upright_phone, tmp_path, name):
    outcome = foveate(upright_phone, tmp_path / name, distance=5)
    assert frames_of(tmp_path / name)[0].rotation == -90
    assert np.array_equal(outcome.thresholds, jnd_thresholds(64, 5))


def test_a_table_describes_the_picture_as_it_is_shown(upright_phone, tmp_path):
    lopsided = np.zeros((4, 8, 8))
    lopsided[:, 1:, :] = 1000
    outcome = foveate(upright_phone, tmp_path / "out.y4m", thresholds=lopsided)
    expected = np.rot90(filtered_alike(np.rot90(lumas_of(upright_phone)[0], -1), lopsided))
    assert np.abs(lumas_of(tmp_path / "out.y4m")[0] - expected).max() <= 1  # halves round either way
    assert outcome.notices == [
        "it asks to be shown turned 90 degrees clockwise, which only MP4, MOV and MKV can say"
    ]


@pytest.mark.parametrize(("order", "mark"), [("tff", b" It "), ("bff", b" Ib ")])
def test_the_fields_of_interlaced_video_stay_apart_and_in_order(tmp_path, out, order, mark):
    clip, y4m = tmp_path / "in.y4m", tmp_path / "out.y4m"
    write_clip(clip, codec="rawvideo")
    clip.write_bytes(clip.read_bytes().replace(b" Ip ", mark, 1))
    (notice,) = foveate(clip, out, thresholds=EVERYWHERE, y4m=y4m).notices
    assert notice.startswith("it is interlaced, so it is filtered")
    for first_line in (0, 1):
        expected = filtered_alike(lumas_of(clip)[0, first_line::2], EVERYWHERE)
        assert np.array_equal(lumas_of(y4m)[0, first_line::2], expected)
    assert mark in y4m.read_bytes()[:60]
    foveate(out, y4m, strength=0)
    assert mark in y4m.read_bytes()[:60]


def test_a_change_of_size_is_scaled_and_mentioned(tmp_path, out):
    parts = [
        write_clip(tmp_path / "part.264", size=s, codec="libx264").read_bytes() for s in ((64, 48), (96, 64))
    ]
    (tmp_path / "in.264").write_bytes(b"".join(parts))
    outcome = foveate(tmp_path / "in.264", out)
    assert lumas_of(out).shape == (6, 48, 64)
    assert outcome.notices == ["its size changes to 96x64; all is scaled to the first size"]


def test_hevc_intra_frames_carry_no_encoder_banner(clip, tmp_path):
    foveate(clip, tmp_path / "out.265", intra=True, strength=0)
    assert codecs_of(tmp_path / "out.265") == ["hevc"]
    assert b"x265" not in b"".join(packets_of(tmp_path / "out.265", "video"))
