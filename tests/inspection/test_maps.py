import numpy as np
import pytest

import bsq
from tests.builder import (
    Direct,
    Inter,
    Intra16x16,
    IntraNxN,
    Part,
    Pcm,
    Pps,
    Skip,
    Split,
    Sps,
    Stream,
    Vector,
    bi,
    ffmpeg,
    in_fields,
    l0,
    x264,
)
from tests.support.paths import SAMPLES
from tests.support.streams import Pipe

NONE, INSIDE, PER_LINE = bsq.Maps.NO_EDGE, bsq.Maps.INSIDE_8X8, bsq.Maps.PER_LINE


def last_maps(stream):
    return list(bsq.maps(bytes(stream)))[-1]


def type_names(maps):
    return [[bsq.Maps.Type(code).name for code in row] for row in maps.type]


def test_strengths_lie_at_the_left_and_top_of_their_blocks():
    macroblocks = [l0(0, 0), l0(4, 0, luma={3: [1]}), IntraNxN(transform_8x8=True)]
    maps = last_maps(Stream(Sps(3), Pps(transform_8x8=True)).idr().picture("P", macroblocks))
    assert maps.vertical[0].tolist() == [NONE, 0, 0, 0, 1, 0, 0, 0, 4, INSIDE, 3, INSIDE]
    assert maps.vertical[1, 4:8].tolist() == [1, 2, 2, 0]
    assert maps.horizontal[:, 5].tolist() == [NONE, 2, 2, 0]
    assert not maps.vertical_off.any()


def test_edges_between_slices_are_switched_off_but_keep_their_strength():
    maps = last_maps(Stream(Sps(2)).idr([Intra16x16()], deblocking_idc=2).slice([Intra16x16()], first_mb=1))
    assert np.argwhere(maps.vertical_off).tolist() == [[row, 4] for row in range(4)]
    assert maps.vertical[0, 4] == 4 and not maps.horizontal_off.any()


def test_types_qp_and_bits():
    halves = [Part(Vector(1, 1)), Part(Vector(2, 2))]
    first = [Intra16x16(qp_delta=3), IntraNxN(), Pcm(), Skip()]
    second = [l0(), Inter("16x8", halves), Inter("8x16", halves), Inter("8x8", halves * 2)]
    stream = Stream(Sps(4, 2)).idr().picture("P", first + second).picture("B", [Direct(), *[Skip()] * 7])
    _, forward, both = bsq.maps(bytes(stream))
    assert type_names(forward) == [
        ["I_16x16", "I_4x4", "I_PCM", "P_Skip"],
        ["Inter_16x16", "Inter_16x8", "Inter_8x16", "Inter_8x8"],
    ]
    assert type_names(both)[0][:2] == ["B_Direct", "B_Skip"]
    assert (forward.qp == 29).all()
    assert [*forward.bits[0, 2:], forward.bits[1, 0]] == [384 * 8, 0, 4]


def test_vectors_and_references_by_block_and_list():
    small = Split("4x4", [Part(Vector(x, -x)) for x in (1, 2, 3, 4)])
    quarters = Inter("8x8", [Part(Vector(9, 9)), small, Part(l1=Vector(-7, 5)), Part(Vector(8, 8))])
    macroblocks = [bi((5, -6, 1), (-300, 2, 0)), quarters, Intra16x16()]
    maps = last_maps(Stream(Sps(3)).idr().picture("P").picture("B", macroblocks, sizes=(2, 1)))
    assert (maps.vectors[:, :4] == [[5, -6], [-300, 2]]).all() and (maps.references[:, :4] == [1, 0]).all()
    assert maps.vectors[:, 4:8, 0, 0].tolist() == [[9, 9, 1, 2], [9, 9, 3, 4], [0, 0, 8, 8], [0, 0, 8, 8]]
    assert maps.references[2, 4].tolist() == [-1, 0] and maps.vectors[2, 4, 1].tolist() == [-7, 5]
    assert (maps.references[:, 8:] == -1).all() and not maps.vectors[:, 8:].any()


def test_an_encoders_vectors_and_qp_equal_ffmpegs():
    data = x264.encode("bframes=0")
    for maps, frame in zip(bsq.maps(data), ffmpeg.decode(data), strict=True):
        assert (maps.qp == ffmpeg.qps(frame)).all()
        parts = ffmpeg.partitions(frame)
        found = [tuple(maps.vectors[part.top // 4, part.left // 4, 0]) for part in parts]
        assert found == [(part.x, part.y) for part in parts]
    assert maps.vectors.any()


def test_a_field_has_only_its_own_rows():
    stream = Stream(Sps(1, 4, "fields")).idr(structure="top").second_field("P", [Skip(), Pcm()])
    top, bottom = bsq.maps(bytes(stream))
    assert (type_names(top), type_names(bottom)) == ([["I_16x16"]] * 2, [["P_Skip"], ["I_PCM"]])
    assert bottom.field.all() and bottom.height == 64 and bottom.horizontal[4, 0] == 3


def test_edges_between_frame_and_field_pairs_get_no_single_strength():
    upper = [*in_fields(l0(), Intra16x16()), l0(), l0()]
    lower = [l0(), l0(), l0(), l0()]
    maps = last_maps(Stream(Sps(2, 4, "mbaff")).idr().picture("P", upper + lower, deblocking_idc=1))
    assert maps.field.tolist() == [[True, False]] * 2 + [[False, False]] * 2
    assert maps.vertical[:, 4].tolist() == [PER_LINE] * 8 + [0] * 8
    assert maps.vertical_off[:, 4].all()
    assert maps.horizontal[::4, 0].tolist() == [NONE, NONE, PER_LINE, 0]


def test_lost_macroblocks_show_nothing_of_earlier_pictures():
    stream = Stream(Sps(2, max_ref_frames=1)).idr()
    for _ in range(6):
        stream.picture("P", [l0(4, 4), l0(8, 8)])
    maps = last_maps(stream.picture("P", [l0(4, 4)]))
    assert maps.lost.tolist() == [[False, True]] and type_names(maps)[0][1] == "LOST"
    assert maps.qp.tolist() == [[26, None]] and maps.bits[0, 1] == 0
    assert (maps.vertical[:, 4:] == NONE).all() and (maps.references[:, 4:] == -1).all()


def test_maps_add_up_to_the_counts_though_threads_reuse_the_buffers():
    for maps in list(bsq.maps(SAMPLES / "bunny_360p_low.mp4", range(20), threads=3)):
        edges, picture = np.stack([maps.vertical, maps.horizontal]), maps.picture
        counts = [picture.bs0, picture.bs1, picture.bs2, picture.bs3, picture.bs4, picture.inner8x8]
        assert [4 * (edges == code).sum() for code in (0, 1, 2, 3, 4, INSIDE)] == counts
        assert maps.qp.mean() == pytest.approx(picture.qp_mean)
    assert (picture.index, maps.width, maps.height, maps.type.shape) == (19, 640, 360, (23, 40))


def test_reading_stops_after_the_last_picture_wanted():
    pipe = Pipe(bytes(Stream().idr([Pcm()]).picture("P").picture("P")) * 3000)
    assert [maps.picture.index for maps in bsq.maps(pipe, [2, 0, 2])] == [0, 2]
    assert pipe.read(1)


def test_a_picture_that_is_not_there_is_an_error():
    data = bytes(Stream().idr().picture("P"))
    found = bsq.maps(data, [1, 5])
    assert next(found).picture.index == 1
    with pytest.raises(bsq.BsqError, match="there is no picture 5; the last is 1"):
        next(found)
    with pytest.raises(ValueError, match="no picture -1"):
        bsq.maps(data, [-1])
    assert list(bsq.maps(data, [])) == []


@pytest.mark.parametrize("later", [0, 1])
def test_a_picture_of_which_nothing_can_be_read_is_an_error(later):
    stream = Stream().idr().picture("P", [Pcm()])
    stream.units[-1] = stream.units[-1][:40]
    for _ in range(later):
        stream.picture("P")
    with pytest.raises(bsq.BsqError, match="no macroblock of picture 1 could be read: slice data"):
        list(bsq.maps(bytes(stream), [1]))
