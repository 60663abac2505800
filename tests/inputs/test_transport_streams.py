"""Our own MPEG-TS layer: packets, programmes, tables and faults."""

import math
import os
from collections import defaultdict
from random import Random

import pytest

import bsq
from bsq.inputs.transport.demuxer import TransportDemuxer
from bsq.inputs.transport.health import TransportHealth
from tests.support.command import run, run_json
from tests.support.streams import Pipe, figures
from tools.fuzz.deliveries import TS_PACKET, pieces, repacked, section_crc
from tools.fuzz.delivery_mutations import MUTATIONS, mutate_delivery

from .delivered import account, analyzed, pid_of, video

BIG, SMALL = (176, 144), (64, 48)


def packets_of(size=BIG, **options):
    return pieces(repacked(video(size=size), "mpegts", **options), TS_PACKET)


def pat(programs, counter):
    body = b"\0\1\xc1\0\0" + b"".join(
        number.to_bytes(2) + (0xE000 | pid).to_bytes(2) for number, pid in programs.items()
    )
    section = b"\0" + (0xB000 | len(body) + 4).to_bytes(2) + body
    return (bytes([0x47, 0x40, 0, 0x10 | counter % 16, 0]) + section + section_crc(section)).ljust(
        TS_PACKET, b"\xff"
    )


def multiplex(first_ends=None):
    """Programmes 3 and 7, packet by packet in turn. The PAT may drop the first after a share of it."""
    first = packets_of(BIG, mpegts_service_id="3")
    second = packets_of(SMALL, mpegts_service_id="7", mpegts_start_pid="600", mpegts_pmt_start_pid="700")
    placed = [
        (at / len(each), packet)
        for each in (first, second)
        for at, packet in enumerate(each)
        if pid_of(packet) != 17
    ]
    mixed, tables = [], 0
    for share, packet in sorted(placed, key=lambda pair: pair[0]):
        is_over = first_ends is not None and share > first_ends
        if pid_of(packet) == 0:
            mixed.append(pat({7: 700} if is_over else {3: 0x1000, 7: 700}, tables))
            tables += 1
        elif not (is_over and pid_of(packet) in (0x100, 0x1000)):
            mixed.append(packet)
    return b"".join(mixed)


@pytest.mark.parametrize(("before", "after"), [(0, 0), (4, 0), (0, 16)], ids=["188", "192", "204"])
@pytest.mark.parametrize("step", [61, 1316, 9000])
def test_packets_of_any_size_in_chunks_of_any_size(before, after, step):
    data = b"".join(bytes(before) + packet + bytes(after) for packet in packets_of())
    assert figures(Pipe(data, step)) == figures(video(size=BIG))


def test_what_is_legal_or_harmless_is_no_damage():
    packets = packets_of()
    doubled = [each for at, packet in enumerate(packets) for each in [packet] * (1 + (at % 7 == 0))]
    null = b"\x47\x1f\xff\x10" + bytes(184)
    for data in (
        b"".join(doubled),
        null.join(packets),
        b"".join(packets) + bytes(70_000),
        bytes(70_000) + b"".join(packets),
        b"".join(packet for packet in packets if pid_of(packet) == 0x100),  # no tables at all
        b"".join(packets[3:]),  # the first picture comes before them
    ):
        assert figures(data) == figures(video(size=BIG))


def test_fifteen_lost_packets_are_not_taken_for_a_duplicate():
    packets, demuxer = packets_of(), TransportDemuxer()
    video_places = [at for at, each in enumerate(packets) if pid_of(each) == 0x100][40:55]
    demuxer.push(b"".join(packet for at, packet in enumerate(packets) if at not in video_places))
    assert demuxer.pids[0x100].continuity_errors == 1


@pytest.mark.parametrize(
    "options",
    [
        {"mpegts_start_pid": "600"},
        {"mpegts_start_pid": "600", "mpegts_service_id": "9", "mpegts_pmt_start_pid": "99"},
    ],
)
def test_the_video_is_followed_to_another_pid_and_back(options):
    advert = packets_of(SMALL, start=30, **options)
    assert account(b"".join(packets_of() + advert + packets_of(start=2.4))) == (180, 7.2, 0, 0)
    assert (
        analyzed(b"".join(packets_of() + advert), stream=1)["stream"]["width"] == 64
    )  # as FFmpeg numbers it


def test_programmes_are_listed_and_chosen_by_number():
    data = multiplex()
    default = analyzed(data)
    assert default["notices"][0] == "programme 3 was read; --program chooses among 3 (176x144), 7 (64x48)"
    assert default["summary"] == analyzed(video(size=BIG))["summary"]
    assert (
        analyzed(data, program=7)["summary"]
        == analyzed(data, stream=1)["summary"]
        == analyzed(video(size=SMALL))["summary"]
    )
    with pytest.raises(bsq.BsqError, match=r"it has no programme 5; those with H\.264 are 3"):
        analyzed(data, program=5)


def test_all_programmes_from_a_pipe(tmp_path):
    for results in (
        analyzed(Pipe(multiplex()), all=True),
        run_json("analyze", "-", "--all", "--report", tmp_path / "all.html", stdin=multiplex()),
    ):
        assert [(each["stream"]["program"], each["stream"]["width"]) for each in results] == [
            (3, 176),
            (7, 64),
        ]
        assert results[1]["input"].endswith("(programme 7)")
    assert "has changed since" not in (tmp_path / "all.html").read_text()
    assert len(analyzed(video(), all=True)) == 1


def test_a_programme_never_turns_into_another():
    result = analyzed(multiplex(first_ends=0.5))
    assert {each["width"] for each in result["windows"]} == {176}
    assert 20 < result["summary"]["frames"] < 40


@pytest.mark.parametrize("option", ["--program 1", "--rendition 0", "--init x.mp4"])
def test_an_option_that_does_not_fit_is_refused(option):
    result = run("analyze", "-", *option.split(), stdin=video())
    assert (result.exit_code, "does not fit this input" in result.stderr) == (1, True)


@pytest.mark.parametrize("size", [TS_PACKET, 100_000])
def test_faults_are_counted_as_they_were_put_in(size):
    packets = packets_of()
    own = [at for at, each in enumerate(packets) if pid_of(each) == 0x100]
    tables = [at for at, each in enumerate(packets) if pid_of(each) == 0]
    packets[own[10]] = b""
    packets[own[20]] *= 3
    packets[own[30]] = b"\0" + packets[own[30]][1:]  # which also loses it
    packets[own[40]] += bytes(400)
    packets[own[50]] = b"\x47\x81" + packets[own[50]][2:]
    packets[tables[2]] = packets[tables[2]][:5] + b"\x42" + packets[tables[2]][6:]
    packets[tables[3]] = packets[tables[3]][:9] + b"\x42" + packets[tables[3]][10:]
    demuxer = TransportDemuxer()
    for chunk in pieces(b"".join(packets), size):
        demuxer.push(chunk)
    assert demuxer.health == TransportHealth(
        sync_losses=1, sync_byte_errors=3, pat_errors=1, continuity_errors=3, transport_errors=1, crc_errors=1
    )


def test_tables_and_pids_that_stay_away_are_counted_once():
    demuxer, null = TransportDemuxer(), b"\x47\x1f\xff\x10" + bytes(184)
    demuxer.push(b"".join(packets_of()), now=0.0)
    for tenth in range(1, 80):
        demuxer.push(null, now=tenth / 10)
    assert demuxer.health == TransportHealth(pat_errors=1, pmt_errors=1, pid_errors=1)


def demuxed(data, step):
    demuxer, units = TransportDemuxer(), defaultdict(list)
    for output in [*map(demuxer.push, pieces(data, step)), demuxer.finish()]:
        for track, more in output:
            units[track.index] += more
    counts = {pid: (each.packets, each.continuity_errors) for pid, each in demuxer.pids.items()}
    return units, counts, demuxer.health


@pytest.mark.parametrize("seed", range(int(os.environ.get("BSQ_PROPERTY_SEEDS", 24))))
def test_packets_in_bulk_give_what_they_give_one_by_one(seed, monkeypatch):
    random = Random(seed)
    advert = packets_of(SMALL, start=30, mpegts_start_pid="600")
    data = random.choice((multiplex(0.6), b"".join(packets_of() + advert + packets_of(muxrate="900000"))))
    for _ in range(seed % 4):
        data = mutate_delivery(random.choice(MUTATIONS["transport"]), data, random)
    in_bulk = demuxed(data, 50_000)
    monkeypatch.setattr("bsq.inputs.transport.demuxer._FEWEST_IN_BULK", math.inf)
    assert in_bulk == demuxed(data, 50_000)
