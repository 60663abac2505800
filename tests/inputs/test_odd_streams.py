"""Odd but ordinary streams give the same figures as clean ones."""

import pytest

import bsq
from tests.builder import Stream
from tests.support.paths import SHARED, needs_shared
from tests.support.streams import (
    Pipe,
    access_units,
    annex_b,
    encode,
    figures,
    is_slice,
    joined,
    nal_type,
    nal_units,
    remux,
)

from .material import PARAMS, clip

FILLER = b"\x0c" + b"\xff" * 30 + b"\x80"
BETWEEN_UNITS = {
    "short start codes": b"\0\0\1",
    "two start codes": b"\0\0\1\0\0\0\1",
    "empty units": b"\0\0\1\0\0\1\0\0\0\0\1",
    "trailing zeros": bytes(99) + b"\1",
    "filler data": annex_b([FILLER, b""]),
    "unknown types": annex_b([bytes([kind, 0xAB, 0xCD]) for kind in (0, 13, 17, 19, 22, 24, 30, 31)] + [b""]),
    "a header alone": annex_b([b"\x06", b"\x09", b""]),
}


def with_sps(change):
    return annex_b(change(unit) if nal_type(unit) == 7 else unit for unit in nal_units(clip()))


@pytest.mark.parametrize("entropy", ["cabac=1", "cabac=0"])
@pytest.mark.parametrize("oddity", BETWEEN_UNITS)
def test_what_lies_between_units_changes_nothing(oddity, entropy):
    stream, between = encode(6, f"slices=2:{entropy}"), BETWEEN_UNITS[oddity]
    odd = between + between.join(nal_units(stream)) + between
    assert figures(odd) == figures(stream)


def test_cabac_zero_words():
    padded = annex_b(unit + b"\0\0\3" * 40 * is_slice(unit) for unit in nal_units(clip()))
    assert figures(padded) == figures(remux(padded, "mp4")) == figures(clip())


def test_access_unit_delimiters_and_end_markers():
    marked = encode(24, f"{PARAMS}:aud=1") + annex_b([b"\x0a", b"\x0b"])
    assert sum(nal_type(unit) == 9 for unit in nal_units(marked)) == 24
    assert figures(marked) == figures(clip())


@pytest.mark.parametrize("junk", [b"recorder header", bytes(100_000), b"\xff" * 100_000], ids=len)
def test_bytes_before_the_first_start_code(junk):
    assert figures(junk + clip()) == figures(Pipe(junk + clip())) == figures(clip())


@pytest.mark.parametrize("spare", [b"\x80", b"\x01", b"\xff\x55"])
def test_sps_with_spare_bytes(spare):
    assert figures(with_sps(lambda sps: sps + spare)) == figures(clip())


def test_sps_that_ends_inside_its_vui():
    cut = with_sps(lambda sps: sps[:-9])
    result = bsq.analyze(cut)
    assert list(bsq.pictures(cut)) == list(bsq.pictures(clip()))
    assert result["problems"] == []
    assert "the VUI of a sequence parameter set is broken" in result["notices"][0]
    assert (result["stream"]["frame_rate"], result["summary"]["kbit_per_second"]) == (None, None)
    assert bsq.analyze(cut, fps=25)["summary"] == bsq.analyze(clip())["summary"]


def test_bytes_after_the_last_macroblock_are_mentioned():
    pictures = access_units(clip())
    pictures[3][-1] += b"\xff" * 20
    result = figures(joined(pictures))
    assert (result["problems"], result["summary"]["bs"]) == ([], figures(clip())["summary"]["bs"])
    assert result["notices"][0] == "bytes after the last macroblock were ignored, first in picture 3"


def test_further_views_are_left_out_and_that_is_said():
    layered = figures(joined([*units, b"\x74\x40\x00\x41\xe0\x55"] for units in access_units(clip())))
    assert layered["windows"] == figures(clip())["windows"]
    assert "only the base one is read" in layered["notices"][0]


def test_alike_idr_pictures_of_a_still_scene_are_not_copies():
    still = bytes(Stream().idr())
    assert bsq.analyze(5 * still)["summary"]["frames"] == 5


def start_of(source):
    result = bsq.analyze(source)
    assert (result["problems"], result["summary"]["damaged_share"]) == ([], 0)
    skipped = result["stream"]["skipped_pictures"]
    assert f"skipped {skipped} pictures" in result["notices"][0]
    return skipped, result["stream"]["pictures"]


@pytest.mark.parametrize("layout", ["h264", "mpegts"])
def test_start_mid_gop_waits_for_the_idr_picture(layout):
    late = joined(access_units(clip())[5:])
    late = late if layout == "h264" else remux(late, layout)
    assert start_of(late) == (7, 12)
    assert figures(late)["windows"] == figures(joined(access_units(clip())[12:]))["windows"]


@pytest.mark.parametrize("layout", ["h264", "mpegts"])
def test_start_at_any_byte(layout):
    expected = figures(joined(access_units(clip())[12:]))["windows"]
    for start in range(1000, 9000, 797):
        assert figures(clip(layout)[start:])["windows"] == expected


@pytest.mark.parametrize("recovery_point", [True, False])
def test_start_at_an_open_gop_does_not_count_leading_pictures_as_damage(recovery_point):
    stream = encode(24, "keyint=12:open-gop=1:b-adapt=0:bframes=2")
    late = [
        [unit for unit in units if recovery_point or nal_type(unit) != 6] for units in access_units(stream)
    ]
    assert start_of(joined(late[4:])) == (6, 14)
    whole, joining = list(bsq.pictures(stream))[10:], list(bsq.pictures(joined(late[4:])))
    assert [picture.type for picture in joining[:4]] == ["I", "B", "B", "P"]
    assert [(each.bs1, each.bs2) for each in joining[3:]] == [(each.bs1, each.bs2) for each in whole[3:]]


def test_start_at_the_recovery_point_of_an_intra_refresh():
    stream = encode(24, "keyint=8:intra-refresh=1:bframes=0:ref=1")
    late = joined(access_units(stream)[3:])
    assert start_of(late) == (5, 16)
    assert [each.bs1 for each in bsq.pictures(late)] == [each.bs1 for each in bsq.pictures(stream)][8:]


@needs_shared("sources")
def test_444_from_an_old_x264():
    result = bsq.analyze(SHARED / "sources" / "cockatoo_720p.mp4")
    assert (result["stream"]["chroma"], result["stream"]["pictures"], result["problems"]) == (
        "4:4:4",
        280,
        [],
    )
