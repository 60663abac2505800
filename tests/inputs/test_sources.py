"""Every kind of source gives the same figures."""

import io
import json
import os
import threading

import pytest

import bsq
from tests.support.command import run, run_json, spawn
from tests.support.streams import Pipe, access_units, encode, figures, joined, remux

from .material import clip

LAYOUTS = ["h264", "mp4", "mpegts", "matroska"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_path_bytes_file_and_pipe(layout, tmp_path):
    data, path = clip(layout), tmp_path / "clip"
    path.write_bytes(data)
    inside = io.BytesIO(b"another file" + data)
    inside.seek(12)
    with path.open("rb") as file:
        for source in (path, str(path), bytearray(data), memoryview(data), file, inside, Pipe(data, step=7)):
            assert figures(source) == figures(clip())
        assert not file.closed


@pytest.mark.parametrize(
    "name", ["clip.mp4", "CLIP.H264", "a b ñ 视频.ts", "clip.m3u8", "12:30.jpg", "%d.png"]
)
@pytest.mark.parametrize("layout", ["h264", "matroska"])
def test_the_name_says_nothing(name, layout, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(clip(layout))
    result = run_json("analyze", name)
    assert (result["input"], result["summary"]) == (name, bsq.analyze(clip())["summary"])


def test_standard_input_with_the_index_at_the_end():
    done = spawn("analyze", "-", "--format", "json", stdin=clip("mp4"))
    assert json.loads(done.stdout)["summary"] == bsq.analyze(clip())["summary"]


def test_a_long_pipe_is_kept_on_disk(monkeypatch):
    monkeypatch.setattr("bsq.inputs.rewind._KEPT_IN_MEMORY", 1000)
    assert figures(Pipe(clip("mp4"))) == figures(clip())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_named_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=(clip("mp4"),), daemon=True).start()
    assert figures(path) == figures(clip())


def test_what_is_no_source_is_a_type_error():
    for source in (3, io.StringIO("text")):
        with pytest.raises(TypeError, match="binary"):
            bsq.analyze(source)


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_http(layout, ranges, server):
    server.ranges = ranges
    params = "qp=1"  # longer than FFmpeg's buffer, so that an index at the end takes a seek
    url = server.offer(encode(24, params, layout=layout), "clip.avi")
    assert figures(url) == figures(encode(24, params))


def test_playlist_on_disk_and_over_http(server, tmp_path):
    pictures = access_units(clip())
    files = {
        f"{start}.ts": remux(
            joined(pictures[start : start + 12]), "mpegts", times=range(40 * start, 1000, 40)
        )
        for start in (0, 12)
    }
    entries = "".join(f"#EXTINF:0.48,\n{name}\n" for name in files)
    files["list.m3u8"] = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n{entries}#EXT-X-ENDLIST\n".encode()
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
        url = server.offer(data, name)
    assert figures(url) == figures(tmp_path / "list.m3u8") == figures(clip())


def test_http_failures_are_one_line_without_the_secret(server):
    text = server.offer(b"<html>Please log in</html>" * 20)
    for url, cause in ((f"{text}.gone", "404"), (text, "not a video")):
        result = run("analyze", f"{url}?token=secret")
        assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (1, "", 1)
        assert cause in result.stderr
        assert "secret" not in result.stderr


@pytest.mark.parametrize("layout", ["h264", "mpegts", "matroska"])
def test_a_download_that_breaks_off_is_not_taken_for_the_whole(layout, server, capfd):
    server.breaks_at = 15_000
    result = bsq.analyze(server.offer(clip(layout)))
    assert result["summary"]["frames"] < 24
    assert "the download broke off" in result["problems"][-1]["cause"]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("command", ["compare - --metrics blur --format csv", "foveate - -"])
def test_every_command_reads_a_piped_mp4_with_its_index_at_the_end(command, tmp_path):
    data = encode(24, "qp=1", layout="mp4")  # too long for FFmpeg's own buffer
    (tmp_path / "clip.mp4").write_bytes(data)
    name, _, *rest = command.split()
    piped, stored = spawn(name, "-", *rest, stdin=data), spawn(name, tmp_path / "clip.mp4", *rest)
    assert (piped.returncode, piped.stdout) == (0, stored.stdout) and stored.stdout
