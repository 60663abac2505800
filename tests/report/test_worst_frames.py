"""The decoded frame is the very picture of the maps."""

import io

import av
import numpy as np
import pytest

import bsq
from bsq.inputs.source import open_source
from bsq.inspection.gop_extract import gop_extracts
from bsq.report.worst_frames import worst_frames
from tests.support.paths import SHARED, needs_shared
from tests.support.streams import access_units, encode, joined, remux

from .material import PLAIN, clip_of, number_shown, numbered

PYRAMID = "keyint=12:bframes=3:b-pyramid=normal"


def evidence(source, indices=None):
    pictures = [each for each in bsq.pictures(source) if indices is None or each.index in indices]
    return worst_frames(lambda: source, pictures)


def shown(source, indices=None):
    return [number_shown(each.rgb) for _, each in sorted(evidence(source, indices).items())]


def cut(source, wanted):
    with open_source(source) as opened:
        return [[packet.number for packet in each.packets] for each in gop_extracts(opened.units, wanted)]


@pytest.mark.parametrize("params", [PYRAMID, f"{PYRAMID}:interlaced=1", f"{PYRAMID}:open-gop=1:slices=2"])
def test_reordered_pictures_show_their_own_number(params):
    pictures = numbered(params)
    assert shown(clip_of(pictures)) == [number for _, number in pictures] != list(range(40))


@pytest.mark.parametrize("layout", ["mp4", "mpegts"])
def test_in_containers(layout):
    pictures = numbered(PYRAMID)
    source = remux(clip_of(pictures), layout, size=(128, 64))
    assert shown(source, {3, 26, 39}) == [pictures[index][1] for index in (3, 26, 39)]


def test_skipped_leading_pictures_do_not_shift_the_frames():
    pictures = numbered(PYRAMID)
    assert shown(clip_of(pictures[5:])) == [number for _, number in pictures[12:]]


def test_pictures_that_refer_to_before_the_start_have_maps_only():
    pictures = numbered("keyint=12:bframes=3:b-pyramid=0:open-gop=1")[9:]
    assert [number for _, number in pictures[:5]] == [12, 9, 10, 11, 16]
    found = evidence(clip_of(pictures), range(5))
    assert [number_shown(found[index].rgb) for index in (0, 4)] == [12, 16]
    for index in (1, 2, 3):
        assert (found[index].maps.picture.type, found[index].rgb) == ("B", None)
        assert "before the start of the stream" in found[index].remark


def test_lost_pictures_do_not_shift_the_frames():
    pictures = list(numbered("keyint=12:bframes=2:b-pyramid=0"))
    del pictures[14], pictures[2]
    assert shown(clip_of(pictures)) == [number for _, number in pictures]


def test_a_picture_that_lost_a_slice_has_its_frame_and_its_hole():
    pictures = list(numbered(f"{PLAIN}:slices=2"))
    pictures[15] = (pictures[15][0].rpartition(b"\0\0\1")[0], 15)
    found = evidence(clip_of(pictures), {15})[15]
    assert number_shown(found.rgb) == 15
    assert found.maps.lost.all(axis=1).tolist() == [False, False, True, True]


def test_only_the_pictures_since_the_last_idr_picture_are_decoded():
    assert cut(clip_of(numbered(PYRAMID)), {2, 25, 27}) == [[0, 1, 2], [24, 25, 26, 27]]


@pytest.mark.parametrize("params", [f"{PYRAMID}:open-gop=1", f"{PLAIN}:intra-refresh=1:ref=1"])
def test_a_stream_without_idr_pictures_is_entered_at_a_recovery_point(params):
    pictures = numbered(params, 200)
    [packets] = cut(clip_of(pictures), {190})
    assert 80 < packets[0] < 130
    assert shown(clip_of(pictures), {190}) == [pictures[190][1]]


def test_maps_stand_alone_far_from_any_key_picture(monkeypatch):
    monkeypatch.setattr("bsq.inspection.gop_extract.MOST_BYTES", 100)
    found = evidence(clip_of(numbered(PYRAMID)), {9})[9]
    assert (found.maps.picture.index, found.rgb) == (9, None)
    assert "no key picture" in found.remark


def test_nothing_is_shown_of_an_input_that_has_changed():
    picture = list(bsq.pictures(clip_of(numbered(PYRAMID))))[4]
    found = worst_frames(lambda: clip_of(numbered()), [picture])
    assert found[4] == (None, None, "the input has changed since it was analysed")


@needs_shared("conformance")
def test_a_field_shows_its_own_lines_of_its_own_frame():
    path = SHARED / "conformance/streams/gen_jm_paff_temporal.264"
    pictures = list(bsq.pictures(path))
    with av.open(path) as container:
        frames = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    orders = sorted({picture.poc // 2 for picture in pictures})
    found = evidence(path)
    fields = [picture for picture in pictures if picture.structure in ("top", "bottom")]
    assert fields
    for field in fields:
        lines = frames[orders.index(field.poc // 2)][int(field.structure == "bottom") :: 2]
        assert np.array_equal(found[field.index].rgb[::2], lines)


@needs_shared("conformance")
@pytest.mark.parametrize(
    ("name", "tool"), [("dp", "data partitioning"), ("fmo4_raster", "slice groups (FMO)")]
)
def test_maps_stand_alone_where_ffmpeg_cannot_decode(name, tool):
    found = evidence(SHARED / f"conformance/streams/gen_jm_{name}.264", {2})[2]
    assert (found.maps.picture.index, found.rgb, found.remark) == (2, None, f"FFmpeg cannot decode {tool}")


def test_a_damaged_idr_picture_is_concealed_from_the_frame_before_as_a_player_does():
    pictures = access_units(encode(40, "keyint=10:bframes=0:slices=3"))
    del pictures[10][-1]
    stream = joined(pictures)
    with av.open(io.BytesIO(stream)) as player:
        player.streams.video[0].codec_context.thread_count = 1
        shown = [frame.to_ndarray(format="rgb24") for frame in player.decode()]
    found = worst_frames(lambda: stream, [list(bsq.pictures(stream))[11]])
    assert np.array_equal(found[11].rgb, shown[11])
