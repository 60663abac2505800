"""Damage to the container: lost packets, holes, a missing end."""

import pytest

import bsq
from tests.inputs.material import avcc, flv, sample
from tests.support.streams import Pipe, figures, is_slice, joined, remux

from .material import counts, damaged, pictures_of, problems

PACKET = 188


def transport():
    """Its packets, and for each picture the places of those that carry it."""
    data = remux(joined(pictures_of()), "mpegts")
    packets = [data[start : start + PACKET] for start in range(0, len(data), PACKET)]
    places = []
    for place, packet in enumerate(packets):
        if int.from_bytes(packet[1:3]) & 0x1FFF == 0x100:
            places += [[]] if packet[1] & 0x40 else []
            places[-1].append(place)
    return packets, places


def without(packets, lost):
    return b"".join(packet for place, packet in enumerate(packets) if place not in lost)


def test_any_lost_packet_is_found_and_charged_to_its_picture():
    packets, places = transport()
    for picture in range(1, 12):
        for place in places[picture]:
            result = bsq.analyze(without(packets, [place]), threads=1)
            summary = result["summary"]
            assert {problem["picture"] for problem in result["problems"]} == {picture}
            assert (summary["frames"] + summary["lost_frames"], summary["frame_rate"]) == (24, 25)
            assert summary["damaged_share"] >= 1 / 24


def test_lost_non_reference_pictures_are_found_by_counter_and_timestamps():
    packets, places = transport()
    stream = without(packets, places[5] + places[6])
    assert problems(stream) == [(5, "transport stream packets are missing, and with them 2 pictures")]
    assert bsq.analyze(stream)["summary"]["damaged_share"] == 2 / 24
    assert damaged(stream) == []


def test_a_loss_with_two_signs_is_counted_once():
    packets, places = transport()
    result = bsq.analyze(without(packets, places[4]))
    assert (result["problem_count"], result["summary"]["lost_frames"]) == (2, 1)


def test_a_counter_that_restarts_where_segments_are_joined_is_no_loss():
    pictures = pictures_of()
    segments = (
        remux(joined(pictures[start : start + 12]), "mpegts", times=range(40 * start, 1000, 40))
        for start in (0, 12)
    )
    assert figures(b"".join(segments)) == figures(joined(pictures))


@pytest.mark.parametrize("layout", ["ismv", "matroska", "flv", "avi"])
def test_a_file_cut_anywhere_says_so_and_keeps_its_whole_pictures(layout):
    data, clean = remux(joined(pictures_of()), layout), counts(joined(pictures_of()))
    for size in range(len(data) // 2, len(data) - 700, 389):
        result, rows = bsq.analyze(data[:size], threads=1), counts(data[:size])
        assert "the file is cut short" in result["problems"][-1]["cause"]
        assert result["problems"][0]["picture"] == len(rows)
        assert rows == clean[: len(rows)]


@pytest.mark.parametrize("layout", ["matroska", "flv", "avi"])
def test_a_cut_file_on_a_pipe(layout):
    data = remux(joined(pictures_of()), layout)[:-3000]
    assert figures(Pipe(data)) == figures(data)


def test_fragmented_mp4_cut_in_a_fragment_header_keeps_the_fragments_before():
    data = remux(joined(pictures_of()), "ismv")
    for kept in (20, 100, 200):
        cut = data[: data.rindex(b"moof") + kept]
        assert counts(cut) == counts(joined(pictures_of()))[:12]
        assert [picture for picture, _ in problems(cut)] == [12]


def test_mp4_that_ends_between_samples():
    data = remux(joined(pictures_of()), "mp4", movflags="frag_keyframe")
    cut = data[: data.index(pictures_of()[7][0]) - 4]
    expected = [
        {
            "picture": 7,
            "macroblock": None,
            "cause": "the file is cut short: 7 of its 12 video samples are there",
        }
    ]
    assert figures(cut)["problems"] == figures(Pipe(cut))["problems"] == expected


def test_a_trailer_after_an_mp4_file_is_no_cut():
    assert problems(remux(joined(pictures_of()), "mp4") + b"\x7fSEFT trailer") == []


def test_a_cut_sample_whose_length_looks_like_a_start_code():
    pictures = pictures_of()
    samples = [sample(filter(is_slice, units)) for units in pictures]
    place = next(place for place, body in enumerate(samples) if body.startswith(b"\0\0\1"))
    samples[place] = samples[place][:-50]
    found = problems(flv(avcc(pictures[0][:2]), samples))
    assert found[0] == (place, "a NAL unit's length runs past the end of its packet")


def test_a_sample_of_zeros_is_a_lost_picture():
    data, hole = remux(joined(pictures_of()), "mp4"), sample(pictures_of()[5])
    holed = data.replace(hole, bytes(len(hole)))
    assert problems(holed) == [(5, "a sample holds only zeros")]
    assert bsq.analyze(holed)["summary"]["lost_frames"] == 1
