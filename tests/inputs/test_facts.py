"""What engineers look up first: rates, the GOP, bitrates and the picture's shape."""

import struct

import pytest

from tests.support.streams import access_units, annex_b, encode, figures, joined, nal_units, remux

from .delivered import TINY, account, analyzed, video
from .material import avcc, flv, sample

DISPLAYED = (176, 144)


def with_sps_bits(stream, old, new):
    """Replaces a run of bits in each SPS."""

    def changed(sps):
        plain = sps.replace(b"\0\0\3", b"\0\0")
        bits = f"{int.from_bytes(plain):0{8 * len(plain)}b}"
        assert old in bits
        plain = int(bits.replace(old, new), 2).to_bytes(len(plain))
        return plain.replace(b"\0\0", b"\0\0\3")

    return annex_b(changed(unit) if unit[0] & 31 == 7 else unit for unit in nal_units(stream))


@pytest.mark.parametrize(("structures", "rate"), [((5, 4, 6, 3), 20), ((7,), 12.5), ((8, 7), 10), ((0,), 25)])
def test_pic_struct_sets_the_pace_of_a_raw_stream(structures, rate):
    pictures = access_units(encode(20, "pic-struct=1", size=TINY))
    for number, units in enumerate(pictures):
        timing = bytes([6, 1, 1, structures[number % len(structures)] << 4, 0x80])
        units[:] = [timing if unit.startswith(b"\6\1") else unit for unit in units]
    result = analyzed(joined(pictures))
    assert (result["stream"]["frame_rate"], result["stream"]["frame_rate_from"]) == (rate, "vui")
    assert result["summary"]["seconds"] == pytest.approx(20 / rate)


def test_a_clock_tick_is_no_frame_rate():
    ticking = with_sps_bits(encode(10, size=TINY), f"{1:032b}{50:032b}", f"{1:032b}{180_000:032b}")
    assert account(remux(ticking, "mp4", size=TINY)) == (10, 0.4, 0, 0)
    result = analyzed(ticking)
    assert (result["stream"]["frame_rate"], result["summary"]["seconds"], result["problems"]) == (
        None,
        None,
        [],
    )


def test_gop_and_bitrates():
    stream = encode(60, "keyint=12:b-adapt=0:bframes=2", size=TINY)
    filler = b"\x0c" + b"\xff" * 498 + b"\x80"
    result = analyzed(joined([*units, filler] for units in access_units(stream)), window=1)
    facts, rates = result["stream"], [each["kbit_per_second"] / 25 for each in result["windows"]]
    assert (facts["gop_frames"], facts["longest_gop_frames"], facts["gop_pattern"]) == (
        12,
        12,
        "IBBPBBPBBPBP",
    )
    assert facts["peak_kbit_per_second"] == pytest.approx(
        max(sum(rates[start : start + 25]) for start in range(60))
    )
    assert facts["carried_kbit_per_second"] == pytest.approx(
        result["summary"]["kbit_per_second"] + 100, abs=0.1
    )


def rotated(data, cosine, sine):
    start = data.index(b"tkhd") + 44
    return (
        data[:start]
        + struct.pack(">5i", cosine << 16, sine << 16, 0, -sine << 16, cosine << 16)
        + data[start + 20 :]
    )


@pytest.mark.parametrize(
    ("cosine", "sine", "degrees", "display"),
    [(0, 1, 90, "600x900"), (-1, 0, 180, "900x600"), (0, -1, 270, "600x900")],
)
def test_the_display_honours_rotation(cosine, sine, degrees, display):
    data = video(size=DISPLAYED)
    turned = analyzed(rotated(data, cosine, sine), display=display)
    assert turned["stream"]["rotation"] == degrees
    assert turned["summary"]["score"] == analyzed(data, display="900x600")["summary"]["score"]


def test_the_display_honours_the_pixel_aspect_ratio():
    wide = analyzed(encode(10, "sar=4/1"), display="704x144")
    assert wide["stream"]["pixel_aspect_ratio"] == "4:1"
    assert wide["summary"]["score"] == pytest.approx(
        analyzed(encode(10), display="352x288")["summary"]["score"]
    )


def test_an_edit_list_that_hides_frames_gets_a_notice():
    data = video()
    assert "edit list" not in str(analyzed(data)["notices"])
    start = data.index(b"elst") + 12
    edited = data[:start] + (int.from_bytes(data[start : start + 4]) // 6).to_bytes(4) + data[start + 4 :]
    assert "lets a player show 10 of its 60 frames" in analyzed(edited)["notices"][0]


def test_a_recorder_s_own_headers_are_no_damage():
    stream = encode(20, size=TINY)
    framed = figures(
        joined([b"\xfd\x12\x34", *units, b"\xfa\x0e\x02" + b"\xd5" * 99] for units in access_units(stream))
    )
    assert (framed["windows"], framed["problems"]) == (figures(stream)["windows"], [])
    assert len(framed["notices"]) == len(figures(stream)["notices"]) + 1


def test_start_codes_inside_an_avcc_record():
    first, *rest = access_units(stream := encode(20, size=TINY))
    record = avcc([b"\0\0\0\1" + unit for unit in first[:2]])
    assert figures(flv(record, map(sample, [first[2:], *rest]))) == figures(stream)
