import struct

import pytest

from bsq.monitor.counters import Counters
from bsq.monitor.feeds.base import Discontinuity
from bsq.monitor.feeds.rtp import Packet, Reorderer, parse_packet
from bsq.monitor.feeds.rtp_h264 import h264_pieces
from bsq.parsers.pictures.parser import StreamParser

from .senders import FRAMES, clip, h264_in_rtp


def ordered(arrivals, seconds_apart=0.001):
    """Each arrival is a sequence number, or that and a source."""
    counters = Counters()
    order, out = Reorderer(counters), []
    for count, arrival in enumerate(arrivals):
        number, source = arrival if isinstance(arrival, tuple) else (arrival, 1)
        out += order.push(Packet(33, number, 0, source, b""), count * seconds_apart)
    return ["seam" if isinstance(each, Discontinuity) else each.sequence for each in out], counters


def test_order_is_restored_across_the_wrap():
    assert ordered([65534, 0, 65535, 65535, 1])[0] == [65534, 65535, 0, 1]


def test_a_missing_packet_is_awaited_only_so_long():
    arrivals = [1, 3, 4, 5, 2, 6]
    assert ordered(arrivals)[0] == [1, 2, 3, 4, 5, 6]
    out, counters = ordered(arrivals, seconds_apart=0.15)
    assert (out, counters.rtp_lost_packets, counters.rtp_discarded_packets) == ([1, 3, 4, 5, 6], 1, 1)


def test_a_stray_is_ignored_and_a_restart_is_followed():
    assert ordered([1, 40_000, (7, 2), 2])[0] == [1, 2]
    assert ordered([9000, *range(10)])[0] == [9000, "seam", *range(10)]


def test_sources_extension_and_padding_are_not_payload():
    header = struct.pack("!BBHII", 0xB1, 0xE0, 5, 6, 7) + b"csrc" + b"\xbe\xde\0\1ext!"
    assert parse_packet(header + b"video\0\0\3") == Packet(96, 5, 6, 7, b"video", marker=True)


@pytest.mark.parametrize("datagram", [b"", b"\x80\x60", b"\x47" + bytes(187), b"\x80\xc8" + bytes(26)])
def test_what_is_not_rtp(datagram):
    assert parse_packet(datagram) is None


@pytest.mark.parametrize("params", ["", "slices=3"])
def test_no_lost_packet_goes_unseen_or_counts_twice(params):
    packets = [parse_packet(each) for each in h264_in_rtp(clip(params))]
    stamps = list(dict.fromkeys(packet.timestamp for packet in packets))
    for lost in [number for number, packet in enumerate(packets) if packet.timestamp in stamps[11:20]]:
        rest = [*packets[:lost], packets[lost + 1]._replace(lost_before=1), *packets[lost + 2 :]]
        parser = StreamParser()
        steps = [step for unit in h264_pieces(rest, []) for step in parser.push(unit)] + parser.finish()
        assert sum(step.fields for step in steps) == 2 * FRAMES, lost
        assert any(step.problems for step in steps)
