import os
import signal
import subprocess
import time

import numpy as np
import pytest
from matplotlib.image import imread

from bsq.foveation import foveate
from tests.support.command import COMMAND, run, spawn
from tests.support.paths import ROOT

from .clips import codecs_of, frames_of, write_clip


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def words(result):
    return " ".join(result.stderr.split())


@pytest.mark.parametrize("frames", [1, 2])
def test_hevc_of_fewer_frames_than_the_encoder_holds_back(frames, tmp_path, out):
    """glibc fills new memory on request, so that a read of unset memory always shows."""
    write_clip(tmp_path / "short.mkv", times=(0, 40)[:frames])
    result = spawn("foveate", tmp_path / "short.mkv", out, "--codec", "hevc", MALLOC_PERTURB_="165")
    assert result.returncode == 0, result.stderr
    assert len(frames_of(out)) == frames


def test_it_encodes_and_says_what_it_wrote(clip, out):
    result = run("foveate", clip, out, "--codec", "hevc", "--qp", 27)
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.startswith(f"{out}: 3 frames, 0.1 s, {out.stat().st_size:,} bytes")
    assert "Blocks at 0, 1, 2 and 3 degrees" in result.stdout
    assert codecs_of(out) == ["hevc"]


def test_the_filter_can_be_asked_for(clip, out, tmp_path):
    foveate(clip, tmp_path / "filtered.mp4", prefilter=True)
    assert run("foveate", clip, out, "--prefilter").exit_code == 0
    assert out.read_bytes() == (tmp_path / "filtered.mp4").read_bytes()


def test_notices_go_to_stderr(tmp_path):
    clip = write_clip(tmp_path / "in.mkv", audio="aac")
    assert (
        run("foveate", clip, tmp_path / "out.264").stderr
        == f"bsq: {clip}: stream 1 (aac audio) is left out\n"
    )
    assert run("foveate", clip, tmp_path / "out.264", "--no-audio").stderr == ""


def test_it_filters_from_a_pipe_into_a_pipe(clip, tmp_path):
    foveate(clip, tmp_path / "out.y4m", distance=50)
    result = spawn("foveate", "-", "-", "--distance", 50, stdin=clip.read_bytes())
    assert result.returncode == 0, result.stderr
    assert result.stdout == (tmp_path / "out.y4m").read_bytes()


@pytest.mark.parametrize("has_file", [False, True])
def test_a_closed_pipe_is_a_fault_only_if_it_costs_a_file(clip, tmp_path, has_file):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "foveate", clip, "-", *(["--y4m", tmp_path / "out.y4m"] if has_file else [])]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, cwd=ROOT)
    os.close(writer)
    assert (result.returncode, b"Broken pipe" in result.stderr) == (int(has_file), has_file)
    assert names_in(tmp_path) == ["in.mkv"]


def test_names_that_look_like_protocols_or_patterns_are_files(clip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    clip.rename("concat:ü %d.mkv")
    assert run("foveate", "concat:ü %d.mkv", "pipe:%d.MP4").exit_code == 0
    assert len(frames_of(tmp_path / "pipe:%d.MP4")) == 3


def test_progress_counts_every_frame(clip, out):
    calls = []
    foveate(clip, out, strength=0, progress=lambda *call: calls.append(call))
    counts, shares = zip(*calls, strict=True)
    assert counts == (1, 2, 3)
    assert 0 < shares[0] < shares[1] < shares[2] <= 1


def test_the_overlay_is_upright_and_marks_the_salient_place(tmp_path, out):
    clip = write_clip(tmp_path / "in.mp4", codec="libx264", prepare=lambda _, v: v.set_display_rotation(-90))
    result = run("foveate", clip, out, "--overlay", tmp_path / "gaze.png", "--overlay-frame", 9)
    assert "it has no frame 9; the overlay shows its last" in result.stderr
    picture = imread(tmp_path / "gaze.png")
    right_panel = picture[: len(picture) * 4 // 5, picture.shape[1] // 2 :]
    red, green, blue, _ = np.moveaxis(right_panel, 2, 0)
    row, column = np.argwhere((red > blue + 0.3) & (green > blue + 0.3)).mean(axis=0) / red.shape
    assert row < 0.5 < column  # the square is coded at the top left


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("in.mkv", "in.mkv is also an input"),
        ("link.mkv", "link.mkv is also an input"),
        ("out.mp4 --y4m in.mkv", "in.mkv is also an input"),
        ("out.y4m --y4m ./out.y4m", "a name of its own"),
        ("out.webm", "does not end in .mp4"),
        ("nowhere/out.mp4", "not a file in a folder that exists"),
        ("fifo.y4m", "not a plain file"),
        ("out.264 --codec hevc", "raw h264 stream"),
        ("out.mp4 --qp 52", "from 0 to 51"),
        ("out.mp4 --crf nan", "from 0 to 51"),
        ("out.mp4 --qp 20 --crf 20", "not both"),
        ("out.mp4 --preset quick", "one of ultrafast"),
        ("out.mp4 --strength -1", "at least 0"),
        ("out.mp4 --strength nan", "at least 0"),
        ("out.mp4 --distance 0", "positive number"),
        ("out.mp4 --fps 1e-9", "from 0.001"),
        ("out.mp4 --overlay gaze.bmp", "does not end in .png"),
        ("out.mp4 --overlay-frame 1", "needs --overlay"),
        ("out.mp4 --overlay gaze.png --overlay-frame -1", "numbered from 0"),
    ],
)
def test_wrong_usage_is_named_and_touches_nothing(clip, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.mkv").symlink_to(clip)
    os.mkfifo("fifo.y4m")
    before = clip.read_bytes()
    result = run("foveate", "in.mkv", *arguments.split())
    assert result.exit_code == 2
    assert cause in words(result)
    assert names_in(tmp_path) == ["fifo.y4m", "in.mkv", "link.mkv"]
    assert clip.read_bytes() == before


def test_an_input_that_is_redirected_is_not_replaced_either(clip):
    with clip.open("rb") as file:
        result = subprocess.run([*COMMAND, "foveate", "-", clip], stdin=file, capture_output=True, cwd=ROOT)
    assert result.returncode == 2
    assert b"is also an input" in b" ".join(result.stderr.split())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file or directory"),
        (b"", "it is empty"),
        (b"Dear reader,\n" * 9, "it is not a video"),
        (b"1\n00:00:00,000 --> 00:00:01,000\nHello\n", "it holds no video or image"),
        (b"YUV4MPEG2 W64 H48 F25:1\n", "no frame of its rawvideo video can be decoded"),
    ],
)
def test_an_unusable_input_leaves_the_earlier_output(tmp_path, out, content, cause):
    if content is not None:
        (tmp_path / "in.mp4").write_bytes(content)
    out.write_bytes(b"earlier")
    result = run("foveate", tmp_path / "in.mp4", out)
    assert result.exit_code == 1
    assert result.stderr.startswith(f"bsq: {tmp_path / 'in.mp4'}: {cause}")
    assert out.read_bytes() == b"earlier"


def test_a_picture_too_small_for_hevc_is_named(tmp_path, out):
    result = run("foveate", write_clip(tmp_path / "in.mkv", size=(14, 14)), out, "--codec", "hevc")
    assert (result.exit_code, names_in(tmp_path)) == (1, ["in.mkv"])
    assert "14x14 is too small" in result.stderr


def test_outputs_appear_only_when_all_are_complete(clip, out, tmp_path):
    def interrupt(count, share):
        assert out.read_bytes() == b"earlier"
        assert not (tmp_path / "out.y4m").exists()
        if count == 3:
            raise KeyboardInterrupt

    out.write_bytes(b"earlier")
    with pytest.raises(KeyboardInterrupt):
        foveate(clip, out, y4m=tmp_path / "out.y4m", overlay=tmp_path / "gaze.png", progress=interrupt)
    assert names_in(tmp_path) == ["in.mkv", "out.mp4"]
    assert out.read_bytes() == b"earlier"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing_behind(tmp_path, out, number):
    """The input ends as the signal comes, as when Ctrl-C stops a whole pipeline."""
    command = [*COMMAND, "foveate", "-", out, "--codec", "hevc", "--strength", "0"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, cwd=ROOT) as process:
        process.stdin.write(b"YUV4MPEG2 W64 H48 F25:1\n")
        while not names_in(tmp_path):
            process.stdin.write(b"FRAME\n" + bytes(64 * 48 * 3 // 2))
            process.stdin.flush()
            time.sleep(0.01)
        process.send_signal(number)
        _, errors = process.communicate()
    assert (process.returncode, errors, names_in(tmp_path)) == (128 + number, b"", [])
