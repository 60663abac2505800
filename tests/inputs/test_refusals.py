"""Bad input gets one line with the cause, exit status 1, and no figure."""

from random import Random

import pytest

import bsq
from tests.support.command import run, spawn
from tests.support.streams import Pipe, annex_b, encode, figures, is_slice, nal_units, remux

from .material import clip, multiplex

CENC = {"encryption_scheme": "cenc-aes-ctr", "encryption_key": "ab" * 16, "encryption_kid": "cd" * 16}
VIDEO_PID = 0x100


def other(codec, layout, pix_fmt="yuv420p"):
    return lambda: encode(2, size=(64, 64), codec=codec, layout=layout, pix_fmt=pix_fmt)


def scrambled(stream, packet_size=188):
    data, random = bytearray(stream), Random(0)
    for start in range(packet_size - 188, len(data), packet_size):
        if int.from_bytes(data[start + 1 : start + 3]) & 0x1FFF in (VIDEO_PID, 0x1011):
            payload = start + 4 + (data[start + 4] + 1 if data[start + 3] & 0x20 else 0)
            data[start + 3] |= 0x80
            data[payload : start + 188] = random.randbytes(start + 188 - payload)
    return bytes(data)


def among_null_packets(stream):
    null = b"\x47\x1f\xff\x10" + b"\xff" * 184
    return b"".join(stream[start : start + 188] + 3 * null for start in range(0, len(stream), 188))


def cut_inside(box, data):
    return data[: data.index(box) + 200]


INPUTS = {
    "empty": (lambda: b"", "it is empty"),
    "text": (lambda: b"Dear reader,\n" * 100, "not a video"),
    "zeros": (lambda: bytes(10_000), "not a video"),
    "noise": (lambda: Random(0).randbytes(50_000), "not a video"),
    "png": (other("png", "image2pipe", "rgb24"), "the video is png, not H.264"),
    "jpeg": (other("mjpeg", "image2pipe", "yuvj420p"), "the video is mjpeg, not H.264"),
    "audio in mp4": (lambda: multiplex("mp4", audio=True), "it has no video stream"),
    "audio in ts": (lambda: multiplex("mpegts", audio=True), "it has no video stream"),
    "raw audio": (lambda: multiplex("adts", audio=True), "it has no video stream"),
    "audio with cover": (lambda: multiplex("mp4", audio=True, cover=True), "it has no video stream"),
    "raw hevc": (other("libx265", "hevc"), "the video is hevc, not H.264"),
    "hevc in mp4": (other("libx265", "mp4"), "the video is hevc, not H.264"),
    "hevc in ts": (other("libx265", "mpegts"), "the video is hevc, not H.264"),
    "raw mpeg-2": (other("mpeg2video", "mpeg2video"), "the video is mpeg2video, not H.264"),
    "mpeg-2 in ts": (other("mpeg2video", "mpegts"), "the video is mpeg2video, not H.264"),
    "vp9 in ivf": (other("libvpx-vp9", "ivf"), "the video is vp9, not H.264"),
    "vp9 in webm": (other("libvpx-vp9", "webm"), "the video is vp9, not H.264"),
    "raw av1": (other("libsvtav1", "obu"), "the video is av1, not H.264"),
    "av1 in mp4": (other("libsvtav1", "mp4"), "the video is av1, not H.264"),
    "no slices": (lambda: annex_b(nal_units(clip())[:3]), "it holds no H.264 picture"),
    "no parameter sets": (
        lambda: annex_b(filter(is_slice, nal_units(clip()))),
        "picture parameter set 0 is missing",
    ),
    "no key picture": (
        lambda: annex_b(unit for unit in nal_units(clip()) if unit[0] & 31 != 5),
        "no IDR picture, recovery point or I picture",
    ),
    "mp4 without index": (lambda: clip("mp4")[:10_000], "its index (moov) cannot be read"),
    "mp4 cut in its index": (lambda: cut_inside(b"moov", clip("mp4")), "its index (moov) cannot be read"),
    "cenc": (lambda: remux(clip(), "mp4", **CENC), "encrypted"),
    "fragmented cenc": (lambda: remux(clip(), "mp4", movflags="frag_keyframe", **CENC), "encrypted"),
    "scrambled ts": (lambda: scrambled(clip("mpegts")), "encrypted (scrambled)"),
    "scrambled m2ts": (lambda: scrambled(remux(clip(), "mpegts", mpegts_m2ts_mode="1"), 192), "scrambled"),
    "scrambled in a wide multiplex": (lambda: among_null_packets(scrambled(clip("mpegts"))), "scrambled"),
}


def assert_refused(name, cause):
    for command in ("analyze", "frames"):
        result = run(command, name)
        assert (result.exit_code, result.stdout) == (1, "")
        (line,) = result.stderr.splitlines()
        assert line.startswith(f"bsq: {name}: ")
        assert cause in line


@pytest.mark.parametrize("name", INPUTS)
def test_the_cause_is_named(name, tmp_path):
    make, cause = INPUTS[name]
    (path := tmp_path / "clip.264").write_bytes(make())
    assert_refused(path, cause)
    with pytest.raises(bsq.BsqError) as refusal:
        bsq.analyze(Pipe(make()))
    assert cause in str(refusal.value)


def test_missing_file(tmp_path):
    assert_refused(tmp_path / "gone.mp4", "No such file")


def test_address_of_an_unknown_kind():
    assert_refused("nothing://127.0.0.1", "nothing:// addresses cannot be read")


def test_directory(tmp_path):
    with pytest.raises(bsq.BsqError, match="directory"):
        bsq.analyze(tmp_path)
    for command in ("analyze", "frames"):
        result = run(command, tmp_path)
        assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (1, "", 1)


def test_ffmpeg_adds_nothing_to_the_line():
    done = spawn("analyze", "-", stdin=clip("mp4")[:10_000])
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (1, b"", 1)


def test_a_clear_program_is_read_beside_a_scrambled_one():
    packed = multiplex("mpegts", (encode(6, size=(64, 48)), (64, 48)), (clip(), (176, 144)))
    assert figures(scrambled(packed))["windows"] == figures(clip())["windows"]
    with pytest.raises(bsq.BsqError, match="scrambled"):
        bsq.analyze(scrambled(packed), stream=0)
