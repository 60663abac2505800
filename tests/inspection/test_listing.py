import json
import random
import struct

import pytest

import bsq
from bsq.inspection.listing import Listing
from tests.builder import EXTENDED, Bits, Intra16x16, Pcm, Pps, Sps, Stream, l0, nal_unit
from tests.support.command import run
from tests.support.streams import Pipe, annex_b, encode, remux

UUID = bytes(range(1, 17))


def listed(data):
    result = run("inspect", "-", "--format", "jsonl", stdin=bytes(data))
    assert result.exit_code == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def sei(*messages):
    bits = Bits()
    for kind, payload in messages:
        for byte in bytes([kind, *[255] * (len(payload) // 255), len(payload) % 255]) + payload:
            bits.fixed(8, byte)
    return nal_unit(6, 0, bits)


def messages_of(data):
    return {message["name"]: message for unit in reversed(listed(data)) for message in unit["messages"]}


def test_every_unit_has_its_place_size_and_fields():
    stream = Stream(Sps(2)).idr([Pcm()], qp=30).slice([Pcm()], first_mb=1).picture("P")
    data, units = bytes(stream), listed(stream)
    assert [data[unit["offset"] :][: unit["size"]] for unit in units] == stream.units
    assert [(unit["type"], unit["picture"]) for unit in units] == [
        (7, None),
        (8, None),
        (5, 0),
        (5, 0),
        (1, 1),
    ]
    assert units[0]["fields"]["pic_width_in_mbs_minus1"] == 1
    assert units[1]["fields"]["deblocking_filter_control_present_flag"] == 1
    assert (units[3]["fields"]["first_mb_in_slice"], units[3]["fields"]["slice_qp_delta"]) == (1, 4)
    assert {(unit["schema"], unit["error"]) for unit in units} == {(1, None)}


def test_pictures_are_numbered_as_everywhere_in_a_container_and_after_a_cut():
    stream = Stream(Sps(2)).idr().picture("P").idr([Pcm()]).slice([Pcm()], first_mb=1).picture("P")
    del stream.units[2]
    for data in (bytes(stream), remux(bytes(stream), "matroska", size=(32, 16))):
        assert [unit["picture"] for unit in listed(data) if unit["type"] in (1, 5)] == [None, 0, 0, 1]
        assert [picture.slices for picture in bsq.pictures(data)] == [2, 1]


def test_a_name_that_comes_again_is_numbered():
    fields = listed(Stream().idr().picture("P", mmco=((1, 0), (4, 2))))[-1]["fields"]
    name = "memory_management_control_operation"
    assert [fields[key] for key in (name, f"{name}#2", f"{name}#3")] == [1, 4, 0]


def test_data_partitions_and_layer_headers():
    stream = Stream(Sps(profile=EXTENDED)).idr().picture("P", [l0(luma={0: [1]})], slice_id=0)
    stream.units.append(bytes([20, 0b01000000, 0b00000000, 0b10_011_101, 0x80]))
    *_, partition, layer = listed(stream)
    assert (partition["name"], partition["fields"]["slice_id"]) == ("slice data partition C", 0)
    assert [layer["fields"][name] for name in ("non_idr_flag", "view_id", "temporal_id")] == [1, 2, 3]


def test_an_encoders_vui_timing_and_hdr_messages():
    settings = (
        "nal-hrd=vbr:bitrate=200:vbv-maxrate=300:vbv-bufsize=300:tff=1:sar=7/5:colorprim=bt2020"
        ":keyint=2:open-gop=1:bframes=1:b-adapt=0:intra-refresh=0:cll=1000,400:alternative-transfer=arib-std-b67"
        ":mastering-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
    )
    data = encode(4, settings)
    vui = listed(data)[0]["fields"]
    assert [vui[name] for name in ("sar_width", "sar_height", "colour_primaries")] == [7, 5, 9]
    found = {name: message["fields"] for name, message in messages_of(data).items()}
    mastering = [13250, 34500, 7500, 3000, 34000, 16000, 15635, 16450, 10_000_000, 50]
    assert list(found["mastering_display_colour_volume"].values()) == mastering
    assert list(found["content_light_level_info"].values()) == [1000, 400]
    assert found["alternative_transfer_characteristics"] == {"preferred_transfer_characteristics": 18}
    assert (found["pic_timing"]["pic_struct"], found["pic_timing"]["clock_timestamp_flag[1]"]) == (3, 0)
    assert list(found["recovery_point"].values()) == [0, 1, 0, 0]
    delays = [found["buffering_period"][f"initial_cpb_removal_delay{end}[0]"] for end in ("", "_offset")]
    assert sum(delays) == pytest.approx(90_000, rel=0.01)  # the buffer holds a second
    table = run("inspect", "-", stdin=data).stdout
    for words in ("x264 - core", "=18 (HLG)", "=10000000 (1000 cd/m2)", "9 (BT.2020)", "the same as the one"):
        assert words in table


def test_a_time_code_is_read_by_the_parameter_set_of_the_slice_after_it():
    bits = Bits()
    for size, value in [(4, 0), (1, 1), (2, 0), (1, 0), (5, 4), (3, 0), (8, 17)]:
        bits.fixed(size, value)
    for size, value in [(1, 1), (6, 59), (1, 1), (6, 7), (1, 0), (24, 2**24 - 5), (1, 1)]:
        bits.fixed(size, value)
    timing = sei((1, bits.to_bytes()))
    data = annex_b([Sps().unit(), timing]) + encode(1, "pic-struct=1")
    fields = listed(data)[1]["messages"][0]["fields"]
    assert [fields[name] for name in ("n_frames", "seconds_value", "minutes_value")] == [17, 59, 7]
    assert fields["time_offset"] == -5 and "hours_value" not in fields


def test_user_data_and_unknown_messages_keep_their_bytes():
    unit = sei((4, b"\xff\x07ab"), (5, UUID + b"\0" * 300), (99, b"\1\2"))
    registered, unregistered, unknown = listed(annex_b([Sps().unit(), unit]))[1]["messages"]
    assert list(registered["fields"].values()) == [255, 7, "6162"]
    assert (unregistered["size"], list(unregistered["fields"].values())) == (316, [UUID.hex(), "00" * 300])
    assert unknown == {"type": 99, "size": 2, "name": None, "fields": {"sei_payload": "0102"}, "error": None}


def test_text_from_the_stream_cannot_steer_the_terminal():
    text = b"\x1b]0;title\x07 [bold]made by an encoder[/bold]"
    unit = sei((5, UUID + text), (4, b"\xb5\x00\x31GA94\x03\x40"))
    table = run("inspect", "-", stdin=annex_b([Sps().unit(), unit])).stdout
    assert r"\x1b]0;title\x07 [bold]made" in table and "\x1b" not in table
    assert "(closed captions)" in table


def test_a_broken_message_keeps_its_first_fields_and_its_neighbours():
    unit = sei((144, struct.pack(">HB", 1000, 1)), (147, b"\x10"), (5, UUID + b"long enough"))[:-5]
    light, transfer, cut = listed(annex_b([Sps().unit(), unit]))[1]["messages"]
    assert light["fields"] == {"max_content_light_level": 1000}
    assert light["error"] == "the data ends inside max_pic_average_light_level"
    assert transfer["error"] is None
    assert cut["error"] == "payloadSize is 27, which runs past the end of the NAL unit"


def test_a_broken_unit_is_listed_with_its_first_fields_and_the_cause():
    stream = Stream().idr().picture("P", pps=Pps(id=3)).picture("P")
    stream.units.insert(2, Sps(2000).unit())
    _, _, huge, _, orphan, sound = listed(stream)
    assert huge["fields"]["pic_width_in_mbs_minus1"] == 1999 and "over the limit" in huge["error"]
    assert list(orphan["fields"])[-1] == "pic_parameter_set_id"
    assert (orphan["error"], sound["error"]) == ("picture parameter set 3 is missing", None)
    result = run("inspect", "-", stdin=bytes(stream))
    assert "error: picture parameter set 3 is missing" in result.stdout
    assert "2 units could not be read in full" in result.stderr


def test_no_corruption_drops_a_unit():
    stream = Stream(Sps(2)).idr([Intra16x16()]).slice([Intra16x16()], first_mb=1).picture("P").picture("B")
    sound = [*stream.units, sei((0, b"\x81"), (1, b"\1"), (6, b"\xc4"), (137, UUID + UUID[:8])), b"\x09\x10"]
    chance = random.Random(1)
    for _ in range(300):
        units = [bytearray(unit) for unit in sound]
        for unit in chance.sample(units, 2):
            unit[chance.randrange(len(unit))] = chance.randrange(2, 256)
            del unit[chance.randint(1, 2 * len(unit)) :]
        found = list(Listing(annex_b([sound[0], *units])))
        assert [unit.type for unit in found[1:]] == [unit[0] & 31 for unit in units]


def test_units_come_before_the_input_ends():
    pipe = Pipe(bytes(Stream().idr([Pcm()]).picture("P")) * 3000)
    units = iter(Listing(pipe))
    assert [next(units).type for _ in range(4)] == [7, 8, 5, 1]
    assert pipe.read(1)


def test_a_containers_gap_is_listed():
    gap = listed(remux(encode(6), "matroska")[:-200])[-1]
    assert gap["type"] is None and "cut short" in gap["error"]
