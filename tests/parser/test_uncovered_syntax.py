"""Syntax of which the conformance set has little or nothing, and x264 none."""

from dataclasses import replace
from itertools import pairwise, permutations, product
from random import Random

import pytest

import bsq
from tests.builder import (
    Bits,
    Direct,
    Intra16x16,
    IntraNxN,
    Pcm,
    Pps,
    Si,
    Skip,
    SliceGroups,
    Sps,
    Stream,
    Vector,
    bi,
    ffmpeg,
    l0,
    nal_unit,
)
from tests.builder.assorted import random_macroblocks
from tests.builder.probes import clean_pictures, slice_positions, stored_frames
from tests.builder.scene import Scene
from tests.builder.slice_groups import group_of_each_macroblock, slice_addresses
from tests.support.streams import nal_type

EXTENDED = 88  # the profile with slice groups, data partitions, SP and SI


class TestLongTermFields:
    def test_an_idr_field_and_mmco_6_make_a_long_term_pair(self):
        scene = Scene("mbaff").field(long_term=True)
        scene.assert_lists("0t -", second_field=True, mmco=[(6, 0)])
        scene.other_field(mmco=[(6, 0)]).frames()
        scene.assert_lists("1b 1t 0b 0t -", structure="bottom", ask_ffmpeg=False)
        scene.assert_lists("1 0 -", ask_ffmpeg=False)

    @staticmethod
    def two_long_term_frames():
        """Frame 0 has index 1, frame 1 index 0, and frame 2 is short-term."""
        return Scene("mbaff").frames(2).frames(mmco=[(4, 2), (3, 1, 1), (3, 0, 0)])

    def test_they_alternate_by_index_after_the_short_term_fields(self):
        scene = self.two_long_term_frames()
        scene.assert_lists("2t 2b 1t 1b 0t 0b -", structure="top")
        scene.assert_lists("2b 2t 1b 1t 0b", "2t 2b 1b 1t 0b", structure="bottom")

    def test_they_start_from_the_own_parity_wherever_the_short_term_fields_end(self):
        scene = self.two_long_term_frames().field()
        scene.assert_lists("2b 3t 2t 1b 1t 0b 0t -", second_field=True)

    @pytest.mark.parametrize(
        ("structure", "number", "expected"),
        [("top", 3, "0t 2t"), ("top", 2, "0b 2t"), ("bottom", 1, "1b 2b"), ("bottom", 0, "1t 2b")],
    )
    def test_long_term_pic_num_is_odd_for_the_own_parity(self, structure, number, expected):
        self.two_long_term_frames().assert_lists(expected, structure=structure, reorder_l0=[(2, number)])

    def test_mmco_2_drops_one_field_and_with_it_the_frame(self):
        scene = self.two_long_term_frames().field(mmco=[(2, 1)]).other_field()
        scene.assert_lists("3t 3b 2t 2b 0t 1b 0b -", structure="top")
        scene.assert_lists("3 2 0 -", ask_ffmpeg=False)

    def test_mmco_3_converts_a_frame_field_by_field_and_drops_the_index_s_holder(self):
        scene = Scene("mbaff").frames(long_term=True).frames(2).field(mmco=[(3, 1, 0), (3, 2, 0)])
        scene.assert_lists("1b 3t 1t 2b 2t -", second_field=True)
        scene.other_field().assert_lists("3 1 2 -")

    def test_mmco_4_drops_both_fields(self):
        scene = self.two_long_term_frames().field(mmco=[(4, 1)])
        scene.assert_lists("2b 3t 2t 1b 1t -", second_field=True)

    def test_mmco_6_drops_the_index_s_holder_but_not_the_own_first_field(self):
        scene = self.two_long_term_frames().field(mmco=[(6, 0)])
        scene.assert_lists("2b 2t 0b 3t 0t -", second_field=True, mmco=[(6, 0)])
        scene.other_field(mmco=[(6, 0)]).assert_lists(
            "2t 2b 3t 3b 0t 0b -", structure="top", ask_ffmpeg=False
        )

    def test_the_sliding_window_spares_them(self):
        scene = Scene("mbaff", max_ref_frames=2).frames(long_term=True)
        scene.field().other_field().field().other_field().assert_lists("2t 2b 0t 0b -", structure="top")


def add_frame(stream, coding, kind, row, poc, in_frame=None, in_fields=({}, {})):
    """Two rows like `row`, coded as "fields", or in MBAFF as "frame pairs" or "field pairs"."""
    if coding == "fields":
        stream.picture(kind, row, structure="top", poc=poc, **in_fields[0])
        stream.second_field(kind, row, **in_fields[1])
    else:
        pairs = [replace(mb, field=coding == "field pairs") for mb in row for _ in range(2)]
        stream.picture(kind, pairs, poc=poc, delta_poc_bottom=1, **in_frame or {})


def assert_direct_motion(stream, column, expected):
    """In both rows of the last frame, which FFmpeg must give as the only B frame."""
    stored = stored_frames(stream)[-1]
    for row, x, y in product((0, 1), (0, 3), (0, 3)):
        assert stored.motion(row, column, x, y) == expected
    clean_pictures(stream)
    (frame,) = (frame for frame in ffmpeg.decode(bytes(stream)) if frame.pict_type == 3)
    parts = [part for part in ffmpeg.partitions(frame) if part.left // 16 == column]
    found = {(part.lx, part.vector(stored.is_field(0, column))) for part in parts}
    assert found == {(lx, vector[:2]) for lx, vector in enumerate(expected)}


CODINGS = ["fields", "frame pairs", "field pairs"]


@pytest.mark.parametrize("long_term", [False, True], ids=["short-term", "long-term"])
@pytest.mark.parametrize("colocated", CODINGS)
@pytest.mark.parametrize("current", CODINGS)
class TestDirectPrediction:
    def test_temporal_does_not_scale_a_vector_into_a_long_term_picture(self, current, colocated, long_term):
        """Frames 0, 1 and 2 have the counts 0, 2 and 16. The last points at the first, then marks it."""
        stream = Stream(Sps(1, 2, "mbaff")).idr(delta_poc_bottom=1).picture("I", poc=2, delta_poc_bottom=1)
        in_frame, in_field = (
            ([(4, 1), (3, 1, 0)], [(4, 1), (3, 3, 0), (3, 4, 0)]) if long_term else (None, None)
        )
        row = [l0(16, 8, ref=1 if colocated == "frame pairs" else 2)]
        fields = ({"sizes": (3,)}, {"sizes": (3,), "mmco": in_field})
        add_frame(stream, colocated, "P", row, 16, {"sizes": (2,), "mmco": in_frame}, fields)
        options = {"spatial_direct": False, "reference": False}
        fields = [options | {"sizes": (6, 1)}] * 2
        add_frame(stream, current, "B", [Direct()], 4, options | {"sizes": (3, 1)}, fields)

        pictures_in_frame = 1 if current == "frame pairs" else 2
        y = 8 * (1 if colocated == "frame pairs" else 2) // pictures_in_frame  # equations 8-193 and 8-194
        if long_term:  # list 0 has the frames 1, 2, 0
            expected = Vector(16, y, 2 * pictures_in_frame), Vector()
        else:  # it has 1, 0, 2, and the B picture lies a quarter of the way
            expected = Vector(4, y // 4, pictures_in_frame), Vector(-12, -3 * y // 4)
        assert_direct_motion(stream, 0, expected)

    def test_spatial_ignores_stillness_in_a_long_term_picture(self, current, colocated, long_term):
        """colZeroFlag: clause 8.4.1.2.2."""
        stream = Stream(Sps(2, 2, "mbaff")).idr(delta_poc_bottom=1)
        add_frame(stream, colocated, "P", [l0(1, -1)] * 2, 8)
        stream.picture("I", poc=16, mmco=[(4, 1), (3, 0, 0)] if long_term else None)
        frame, field = ({"reference": False, "reorder_l1": [(2, number)] * long_term} for number in (0, 1))
        add_frame(stream, current, "B", [bi((8, 4), (-8, 6)), Direct()], 4, frame, (field, field))
        assert_direct_motion(stream, 1, (Vector(8, 4), Vector(-8, 6)) if long_term else (Vector(), Vector()))


@pytest.mark.parametrize("coding", ["fields", "mbaff"])
@pytest.mark.parametrize(("top_poc", "bottom_poc", "x"), [(8, 9, 4), (9, 8, 12)])
def test_a_frame_takes_direct_motion_from_the_nearer_field_of_a_long_term_pair(
    coding, top_poc, bottom_poc, x
):
    """Table 8-6 and its note."""
    stream = Stream(Sps(1, 2, coding)).idr(long_term=True)
    stream.picture("P", [l0(4, 2)], structure="top", poc=top_poc)
    stream.second_field("P", [l0(12, 2, ref=1)], poc=bottom_poc, sizes=(2,))
    stream.picture("I", poc=16, mmco=[(4, 2), (3, 0, 1)])
    lists = {"sizes": (2, 1), "reorder_l1": [(2, 1)]}
    stream.picture("B", [Direct()] * 2, poc=4, spatial_direct=False, reference=False, **lists)
    assert_direct_motion(stream, 0, (Vector(x, 4, ref=1), Vector()))


class TestBitDepths:
    depths = pytest.mark.parametrize(("luma", "chroma"), [(8, 10), (10, 8), (9, 14), (14, 11)])

    @depths
    @pytest.mark.parametrize(("chroma_format", "chroma_samples"), [(0, 0), (1, 128), (2, 256), (3, 512)])
    def test_pcm_samples_have_the_depth_of_their_plane(self, luma, chroma, chroma_format, chroma_samples):
        sps = Sps(4, 1, profile=244, chroma_format=chroma_format, luma_depth=luma, chroma_depth=chroma)
        (picture,) = clean_pictures(Stream(sps).idr([Pcm(), IntraNxN(), Pcm(0), IntraNxN()]))
        assert (picture.intra_mbs, picture.residual_bits) == (4, 2 * (256 * luma + chroma_samples * chroma))

    @depths
    def test_qp_wraps_by_the_luma_depth(self, luma, chroma):
        """Equation 7-37."""
        least = -6 * (luma - 8)
        stream = Stream(Sps(4, 1, profile=244, luma_depth=luma, chroma_depth=chroma))
        stream.idr([Intra16x16(qp_delta=-1), Intra16x16(qp_delta=2), Pcm(), IntraNxN()], qp=least)
        (picture,) = clean_pictures(stream)
        assert (picture.qp_min, picture.qp_max) == (least + 1, 51)
        assert picture.qp_mean == (51 + 3 * (least + 1)) / 4


class TestSizeChange:
    @staticmethod
    def moving(sps):
        """Every macroblock differs from all around it, and the B picture takes its motion from them."""
        macroblocks = [l0(8 * address) for address in range(sps.width * sps.height)]
        stream = Stream(sps).idr().picture("P", macroblocks, poc=4)
        return bytes(stream.picture("B", poc=2, spatial_direct=False, reference=False))

    @pytest.mark.parametrize("sizes", [[(2, 2), (4, 3), (2, 2)], [(3, 2), (2, 3), (1, 1)]])
    def test_ends_the_window_and_the_figures_follow_it(self, sizes):
        data = b"".join(self.moving(Sps(*size)) for size in sizes)
        result = bsq.analyze(data, window=100)
        windows = [
            (each["first_frame"], each["frames"], each["width"], each["height"]) for each in result["windows"]
        ]
        assert windows == [(3 * i, 3, 16 * width, 16 * height) for i, (width, height) in enumerate(sizes)]
        assert result["problems"] == []
        assert any("changes" in notice for notice in result["notices"])
        between = [16 * (2 * width * height - width - height) for width, height in sizes]
        expected = [pair for samples in between for pair in ((0, samples), (samples, 0), (samples, 0))]
        assert [(picture.bs1, picture.bs4) for picture in bsq.pictures(data)] == expected

    def test_a_parameter_set_that_is_sent_again_does_not(self):
        result = bsq.analyze(2 * self.moving(Sps(2, 2)), window=100)
        assert [window["frames"] for window in result["windows"]] == [6]


class TestUnpairedFields:
    @pytest.mark.parametrize(
        ("options", "frames"),
        [
            pytest.param({"structure": "bottom", "frame_num": 1}, 2, id="a pair"),
            pytest.param({"structure": "bottom"}, 3, id="another frame_num"),
            pytest.param({"structure": "top"}, 3, id="the same parity"),
            pytest.param({}, 3, id="a frame"),
        ],
    )
    def test_each_is_a_frame(self, options, frames):
        stream = Stream(Sps(2, 2, "fields")).idr().picture("P", structure="top").picture("P", **options)
        structures = [picture.structure for picture in clean_pictures(stream)]
        assert structures == ["frame", "top", options.get("structure", "frame")]
        assert bsq.analyze(bytes(stream))["summary"]["frames"] == frames

    def test_a_reference_field_does_not_pair_with_a_non_reference_one_before_it(self):
        scene = Scene("mbaff").frames().field(reference=False).field("bottom")
        scene.assert_lists("0t 2b 0b -", structure="top", ask_ffmpeg=False)

    def test_fields_refer_to_them_and_frames_do_not(self):
        scene = Scene("mbaff").frames().field("bottom").frames()
        scene.assert_lists("2t 2b 0t 1b 0b -", structure="top")
        scene.assert_lists("2 0 -", ask_ffmpeg=False)

    def test_each_takes_a_place_in_the_sliding_window(self):
        scene = Scene("mbaff", max_ref_frames=2).frames().field().field()
        scene.assert_lists("2t 1t -", structure="top")


def fixed_maps(random, width, height):
    """Of the types 0, 1, 2 and 6."""
    units = width * height

    def rectangle():
        (left, right), (top, bottom) = (sorted(random.choices(range(side), k=2)) for side in (width, height))
        return top * width + left, bottom * width + right

    for count in (2, 3, 5, 8):
        yield SliceGroups(0, count, run_lengths=tuple(random.randint(1, width) for _ in range(count)))
        yield SliceGroups(1, count)
        yield SliceGroups(2, count, rectangles=tuple(rectangle() for _ in range(count - 1)))
        yield SliceGroups(6, count, ids=tuple(random.choices(range(count), k=units)))


def position(header, address):
    """The row in the frame, and the column: clause 6.4.1."""
    row, column = divmod(address // (1 + header.mbaff), header.sps.width)
    if header.mbaff:
        return 2 * row + address % 2, column
    return 2 * row + (header.structure == "bottom") if header.is_field else row, column


def add_by_groups(stream, macroblock, **options):
    """A P picture with a slice for each group, of macroblock(group). Returns the slices' headers."""
    header = replace(stream.header, idr_pic_id=None, first_mb=0, **options)
    groups, headers = group_of_each_macroblock(header), []
    for group in dict.fromkeys(groups):
        macroblocks, first_mb = [macroblock(group)] * groups.count(group), groups.index(group) >> header.mbaff
        if headers:
            stream.slice(macroblocks, first_mb=first_mb, qp=20 + group)
        else:
            stream.picture("P", macroblocks, qp=20 + group, **options)
        headers.append(replace(stream.header, first_mb=first_mb))
    return headers


def start_without_groups(sps, groups):
    """The groups are in a second parameter set, which is returned too."""
    stream, pps = Stream(sps).idr(), Pps(id=1, slice_groups=groups)
    stream.units.append(pps.unit())
    return stream, pps


class TestSliceGroups:
    @staticmethod
    def assert_maps_match(sps, groups, cycles=(0,), structure="frame"):
        stream, pps = start_without_groups(sps, groups)
        expected = []
        for cycle in cycles:
            headers = add_by_groups(
                stream, lambda _: Skip(), pps=pps, change_cycle=cycle, structure=structure
            )
            expected += [[position(each, address) for address in slice_addresses(each)] for each in headers]
        assert slice_positions(stream)[1:] == expected, (sps.width, sps.height, groups)

    @pytest.mark.parametrize("direction", [0, 1])
    def test_box_out_at_every_step(self, direction):
        for width, height in [*product(range(1, 7), repeat=2), (11, 2), (2, 11), (9, 4), (3, 10)]:
            groups = SliceGroups(3, direction=direction)
            self.assert_maps_match(Sps(width, height, profile=EXTENDED), groups, range(width * height + 1))

    @pytest.mark.parametrize("direction", [0, 1])
    @pytest.mark.parametrize("map_type", [3, 4, 5])
    def test_growing_maps_at_other_rates(self, map_type, direction):
        for width, height, rate in [
            (1, 1, 1),
            (3, 1, 1),
            (1, 4, 1),
            (5, 3, 2),
            (4, 4, 5),
            (2, 7, 14),
            (11, 9, 13),
        ]:
            groups = SliceGroups(map_type, direction=direction, change_rate=rate)
            cycles = range(-(-width * height // rate) + 1)
            self.assert_maps_match(Sps(width, height, profile=EXTENDED), groups, cycles)

    def test_fixed_maps(self):
        for width, height in product((1, 2, 5, 8), (1, 3, 4)):
            for groups in fixed_maps(Random(width * height), width, height):
                self.assert_maps_match(Sps(width, height, profile=EXTENDED), groups)

    @pytest.mark.parametrize(
        ("coding", "structure"),
        [("fields", "frame"), ("fields", "top"), ("mbaff", "bottom"), ("mbaff", "frame")],
    )
    def test_map_units_of_interlaced_video(self, coding, structure):
        growing = [SliceGroups(kind, direction=direction) for kind in (3, 4, 5) for direction in (0, 1)]
        for groups in [*fixed_maps(Random(0), 4, 3), *growing]:
            self.assert_maps_match(Sps(4, 6, coding, profile=EXTENDED), groups, [5], structure)

    @pytest.mark.parametrize(
        ("groups", "drawn"),
        [
            (SliceGroups(0, 3, run_lengths=(3, 1, 2)), "0001 2200 0122"),
            (SliceGroups(1, 3), "0120 1201 0120"),
            (SliceGroups(2, 3, rectangles=((5, 6), (2, 7))), "2211 2001 2222"),
            (SliceGroups(3), "1000 1001 1111"),
            (SliceGroups(3, direction=1), "1101 1001 1001"),
            (SliceGroups(4, direction=1), "1111 1110 0000"),
            (SliceGroups(5), "0011 0011 0111"),
            (SliceGroups(6, 4, ids=(3, 3, 0, 1, 2, 3, 1, 1, 0, 0, 2, 3)), "3301 2311 0023"),
        ],
    )
    def test_macroblocks_land_in_their_group_s_places(self, groups, drawn):
        """Each group has its own QP and vector, so edges have strength 1 just where groups meet."""
        stream, pps = start_without_groups(Sps(4, 3, profile=EXTENDED), groups)
        add_by_groups(stream, lambda group: l0(4 * group), pps=pps, change_cycle=5)
        rows, stored = drawn.split(), stored_frames(stream)[-1]
        assert ["".join(str(stored.qp(y, x) - 20) for x in range(4)) for y in range(3)] == rows
        meetings = sum(a != b for line in (*rows, *zip(*rows, strict=True)) for a, b in pairwise(line))
        assert clean_pictures(stream)[-1].bs1 == 16 * meetings


def three_slices_a_picture(pps=None, partitioned=False):
    """An IDR picture, two P pictures and a B picture, of assorted macroblocks."""
    random, stream = Random(2), Stream(Sps(4, 3, profile=EXTENDED), pps)
    stream.idr([Intra16x16()] * 4).slice([IntraNxN()] * 4, first_mb=4).slice(first_mb=8)
    stream.picture("P", [Skip()] * 4).slice([Skip()] * 4, first_mb=4).slice(first_mb=8)
    for kind in "PB":
        ids = range(3) if partitioned else [None] * 3
        stream.picture(kind, random_macroblocks(random, 6, kind), sizes=(2, 2), slice_id=ids[0])
        stream.slice(random_macroblocks(random, 2, kind), first_mb=6, slice_id=ids[1])
        stream.slice(random_macroblocks(random, 4, kind), first_mb=8, slice_id=ids[2])
    return stream


def without_sizes(pictures):
    return [replace(picture, slice_bytes=0) for picture in pictures]


@pytest.mark.parametrize("order", list(permutations(range(3)))[1:], ids=str)
def test_the_order_of_slices_changes_nothing(order):
    stream = three_slices_a_picture()
    expected = clean_pictures(stream)
    stream.units[2:] = [stream.units[first + place] for first in range(2, 14, 3) for place in order]
    assert [picture.slices for picture in expected] == [3] * 4
    assert clean_pictures(stream) == expected


@pytest.mark.parametrize("slice_id", [None, 0], ids=["whole", "partitioned"])
def test_redundant_slices_are_left_out(slice_id):
    pps = Pps(redundant_pictures=True)
    plain, doubled = (Stream(Sps(2, 1, profile=EXTENDED), pps).idr() for _ in range(2))
    doubled.slice([Pcm()] * 2, redundant_pic_cnt=1)
    for stream in (plain, doubled):
        stream.picture("P", [l0(luma={3: [2]}), l0(4)], slice_id=slice_id)
    doubled.slice([Intra16x16(), l0(luma={0: [1]})], redundant_pic_cnt=1, qp=40)
    doubled.slice([Intra16x16()], redundant_pic_cnt=2, first_mb=1)
    assert clean_pictures(doubled.picture("P")) == clean_pictures(plain.picture("P"))


class TestDataPartitions:
    def test_change_nothing_but_the_size(self):
        whole, parted = three_slices_a_picture(), three_slices_a_picture(partitioned=True)
        assert {nal_type(unit) for unit in parted.units} >= {2, 3, 4}
        assert without_sizes(clean_pictures(parted)) == without_sizes(clean_pictures(whole))

    def test_pcm_samples_lie_in_partition_b(self):
        stream = Stream(Sps(3, 1, profile=EXTENDED)).idr()
        stream.picture("P", [Intra16x16(luma_dc=[5]), Pcm(), IntraNxN(luma={0: [1, 2]})], slice_id=7)
        picture = clean_pictures(stream)[-1]
        assert (picture.intra_mbs, picture.coefficients, picture.coefficient_sum) == (3, 3, 8)

    def test_constrained_intra_does_not_count_an_inter_neighbour_s_levels(self):
        stream = Stream(Sps(2, 1, profile=EXTENDED), Pps(constrained_intra=True)).idr()
        stream.picture("P", [l0(luma={5: [2] * 16}), IntraNxN(luma={0: [7, 1]})], slice_id=0)
        picture = clean_pictures(stream)[-1]
        assert (picture.coefficients, picture.coefficient_sum) == (18, 40)

    @pytest.mark.parametrize("lost", [3, 4], ids=["B", "C"])
    def test_one_that_is_needed_and_missing_is_damage(self, lost):
        stream = Stream(Sps(2, 1, profile=EXTENDED)).idr()
        stream.picture("P", [l0(luma={0: [1]}), Intra16x16(luma_dc=[1])], slice_id=0)
        stream.units = [unit for unit in stream.units if nal_type(unit) != lost]
        result = bsq.analyze(bytes(stream))
        assert [problem["picture"] for problem in result["problems"]] == [1]
        assert result["summary"]["damaged_share"] == 0.5


@pytest.mark.parametrize(("profile", "is_svc", "slice_type"), [(118, 0, 20), (83, 1, 20), (138, 0, 21)])
def test_further_views_and_layers_are_left_out_with_a_notice(profile, is_svc, slice_type):
    """Their subset SPS has the base one's id and another size, and their slices would parse."""
    stream = three_slices_a_picture()
    expected, notices = clean_pictures(stream), bsq.analyze(bytes(stream))["notices"]
    extension = Bits()
    extension.u(24, is_svc << 23 | 0x004047)
    prefix = nal_unit(14, 1, extension)
    subset_sps = bytes([0x60 | 15, profile]) + Sps(8, 6).unit()[2:]
    slices = stream.units[2:]
    stream.units[2:] = [subset_sps]
    for first in range(0, len(slices), 3):
        picture = slices[first : first + 3]
        stream.units += [unit for base in picture for unit in (prefix, base)]
        stream.units += [bytes([0x20 | slice_type]) + prefix[1:4] + base[1:] for base in picture]
    assert clean_pictures(stream) == expected
    (notice,) = set(bsq.analyze(bytes(stream))["notices"]) - set(notices)
    assert "MVC or SVC" in notice


def test_si_macroblocks_have_the_syntax_of_intra_4x4():
    """Table 7-12. The I types follow it, each one higher than in an I slice."""
    macroblocks = [Si(), Si(luma={0: [3, 1]}, qp_delta=4), IntraNxN(), Intra16x16(qp_delta=-2)]
    stream = Stream(Sps(5, 1, profile=EXTENDED)).idr([*macroblocks, Pcm()], "SI")
    assert ffmpeg.qps(ffmpeg.decode(bytes(stream))[0])[0, :4].tolist() == [26, 30, 30, 28]
    (picture,) = clean_pictures(stream)
    assert (picture.type, picture.intra_mbs, picture.bs3, picture.bs4) == ("I", 5, 5 * 96, 4 * 16)
    assert (picture.qp_mean, picture.coefficient_sum) == ((26 + 30 + 30 + 28 + 28) / 5, 4)


def test_partitions_may_follow_all_of_their_picture_s_partitions_a():
    """Clause 7.4.1.2.5, where arbitrary slice order is allowed."""
    stream = three_slices_a_picture(partitioned=True)
    expected = clean_pictures(stream)
    start = [place for place, unit in enumerate(stream.units) if nal_type(unit) == 2][-3]
    stream.units[start:] = sorted(stream.units[start:], key=nal_type)
    assert clean_pictures(stream) == expected


@pytest.mark.parametrize("lost", [3, 4], ids=["B", "C"])
def test_a_missing_partition_is_named_as_the_cause(lost):
    stream = Stream(Sps(2, 1, profile=EXTENDED)).idr()
    stream.picture("P", [l0(luma={0: [1]}), Intra16x16(luma_dc=[1])], slice_id=0)
    stream.units = [unit for unit in stream.units if nal_type(unit) != lost]
    (problem,) = bsq.analyze(bytes(stream))["problems"]
    assert "partition" in problem["cause"]
