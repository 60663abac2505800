"""`bsq monitor` as people and scripts meet it."""

import io
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import pytest
from rich.console import Console

import bsq
from bsq.cli.printers.live_table import LiveTable
from tests.support.command import COMMAND, run
from tests.support.paths import ROOT

from . import senders
from .harness import DEADLINE, NEVER, eventually
from .senders import LOOPBACK, clip, datagrams, free_port, send
from .test_metrics import scrape

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it takes signals or a pseudo-terminal")


@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_a_last_report_while_inputs_block(command, stack, number):
    silent = stack.enter_context(senders.silent_server())
    urls = [f"{scheme}={scheme}://{LOOPBACK}:{silent.port}/a/b" for scheme in ("http", "rtsp", "rtmp")]
    child = command(*urls, "-", f"udp=udp://{free_port()}", "--no-signal-after", NEVER, stdin=subprocess.PIPE)
    eventually(lambda: len(silent.requests) == 3)
    child.process.send_signal(number)
    assert child.status() == 0  # long before FFmpeg would give up
    assert not "".join(child.stderr)
    assert {each["stream"] for each in child.all("status", state="stopped")} == {
        *("http", "rtsp", "rtmp", "stdin", "udp")
    }


def test_a_stop_reports_the_window_under_way_and_no_false_damage(probe, monkeypatch):
    for stage in ("RECEIVED", "MEASURED", "REPORTED", "WRITTEN"):
        monkeypatch.setattr(f"bsq.monitor.probe._{stage}_BY", DEADLINE)
    port = free_port()
    monkeypatch.setattr("bsq.monitor.feeds.datagrams._QUIET_SECONDS", NEVER)
    running = probe(f"udp://{port}", window=300)
    running.listening()
    data = clip("crf=20:slices=4", frames=41)
    send(port, datagrams(data[:-940]))  # the last picture is still on its way
    eventually(lambda: running.now.counters.frames > 30)
    running.probe.stop()
    [window] = running.windows(1)
    assert (window["frames"], window["damaged_share"]) == (40, 0)


@posix_only
def test_a_reader_that_does_not_read_stalls_neither_measuring_nor_the_exit(command):
    child = command("-", "--window", 1, "--listen", 0, "--max-lag", NEVER, stdin=subprocess.PIPE, read=False)
    child.process.stdin.write(clip(layout="h264") * 20)
    child.process.stdin.flush()
    eventually(lambda: scrape(child.server())["bsq_frames_total"] > 1000)
    child.process.send_signal(signal.SIGTERM)
    assert child.status() == 0


def test_it_ends_when_its_reader_goes(command, tmp_path):
    (tmp_path / "clip.ts").write_bytes(clip())
    child = command(tmp_path / "clip.ts", "--loop", "--window", 1, read=False)
    child.process.stdout.readline()
    child.process.stdout.close()
    assert child.status() == 0
    assert "Traceback" not in "".join(child.stderr)


def test_a_pipe_that_ends_beside_other_channels_is_an_alert(command):
    child = command("-", f"udp://{free_port()}", "--no-signal-after", 0.5)
    child.wait("alert", stream="stdin", alert="no_signal", state="firing")
    assert child.process.poll() is None


@posix_only
def test_a_terminal_gets_the_table(tmp_path):
    (tmp_path / "clip.ts").write_bytes(clip(frames=30))
    screen, terminal = os.openpty()
    arguments = [*COMMAND, "monitor", f"news={tmp_path}/clip.ts"]
    with subprocess.Popen(arguments, stdout=terminal, cwd=ROOT, env=os.environ | {"TERM": "xterm"}) as child:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # which is how Linux ends a terminal
            while chunk := os.read(screen, 4096):
                shown += chunk
        os.close(screen)
    assert child.returncode == 0
    assert b"kbit/s" in shown and b"ended after 30 frames" in shown and b'"event"' not in shown


def test_the_table_fits_80_columns_and_gives_reasons(probe, stack, monkeypatch):
    server = stack.enter_context(senders.http_server({"/": clip()}, live=True, hold=True))
    running = probe(f"news=http://{LOOPBACK}:{server.port}/", f"sport=http://{LOOPBACK}:{server.port}/no")
    running.wait_for_reason("404")
    eventually(lambda: running.now.metrics)
    news, sport = running.probe.snapshots()
    console = Console(file=io.StringIO(), width=80)
    monkeypatch.setattr("bsq.cli.printers.common._UNWRAPPED", 80)
    console.print(LiveTable(io.StringIO()).render([news, sport]))
    _, _, _, second, first, reason, _ = console.file.getvalue().splitlines()
    assert first.split()[:6] == [
        "news",
        "receiving",
        f"{news.metrics['score']:.1f}",
        f"{news.metrics['score_error']:.1f}",
        news.metrics["grade"],
        f"{news.metrics['vqm']:.3f}*",
    ]
    assert second.split()[:4] == ["sport", "connecting", "-", "-"]
    assert reason == "sport: the server returned 404 Not Found"


def test_of_60_channels_the_dead_one_is_on_top_of_a_small_terminal(probe, stack, monkeypatch):
    server = stack.enter_context(senders.http_server({"/": clip()}, live=True, hold=True))
    running = probe(f"http://{LOOPBACK}:{server.port}/")
    eventually(lambda: running.now.metrics)
    dead = probe(f"dead=udp://{free_port()}", no_signal_after=0.5)
    dead.wait("alert")
    channels = [*(replace(running.now, name=f"tv{number}") for number in range(59)), dead.now]
    table = LiveTable(screen := io.StringIO())
    monkeypatch.setattr("bsq.cli.printers.common._UNWRAPPED", 80)
    table.console.size = (80, 24)
    table.console.print(table.render(channels))
    totals, _, _, first, *rest = lines = screen.getvalue().splitlines()
    assert len(lines) < 24 and max(map(len, lines)) <= 80
    assert (totals, first.split()[:3]) == ("60 channels:  1 critical  59 fine", ["dead", "no", "signal"])
    assert f"and {59 - sum(line.startswith('tv') for line in rest)} more, none of them worse" in rest


def test_the_display_counts_as_in_analyze(tmp_path):
    (tmp_path / "clip.ts").write_bytes(clip(frames=10))
    lines = run("monitor", tmp_path / "clip.ts", "--display", "704x576").stdout.splitlines()
    [score] = [event["score"] for event in map(json.loads, lines) if event["event"] == "window"]
    plain, scaled = (bsq.analyze(clip(frames=10), display=size)["summary"] for size in (None, "704x576"))
    assert score == scaled["score"] != plain["score"]


def test_a_table_that_is_not_on_a_terminal_is_a_line_an_event(tmp_path):
    (tmp_path / "clip.ts").write_bytes(clip(frames=10))
    result = run("monitor", f"news={tmp_path}/clip.ts", "--format", "table", "--no-signal-after", NEVER)
    *_, window, last = result.stdout.splitlines()
    assert "fps 25" in window and "damaged 0%" in window
    assert last.endswith("news  ended after 10 frames, 0 lost, 0 skipped")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.ts"], 1, "missing.ts: No such file"),
        ([ROOT / "pyproject.toml"], 1, "pyproject.toml: it has no video"),
        ([], 2, "give the channels"),
        (["udp://5000", "--alerts-off", "frozn"], 2, "can be switched off"),
        (["udp://5000", "--alert-mos", "3"], 2, "needs a model"),
        (["udp://5000", "--all", "--program", "3"], 2, "none can be chosen"),
        (["gopher://127.0.0.1"], 1, "the protocol is none of"),
        (["udp://127.0.0.1"], 1, "it needs a port"),
        (["udp://127.0.0.1:5000?sources=127.0.0.1"], 1, "multicast groups only"),
        (["a=udp://5000", "a=udp://5002"], 2, "two inputs are named a"),
        (["-", "b=-"], 2, "only once"),
        (["udp://5000", "--listen", "localhost"], 2, "HOST:PORT"),
        (["udp://5000", "--webhook", "mailto:me"], 2, "http://"),
        (["udp://5000", "--duration", "nan"], 2, "at least"),
        (["udp://5000", "--alert-below", "101"], 2, "at most 100"),
    ],
)
def test_bad_input_is_named(arguments, status, message):
    result = run("monitor", *arguments)
    assert (result.exit_code, message in result.stderr) == (status, True), result.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (senders.sdp(5000).replace("m=video", "m=audio"), "describes no video"),
        (senders.sdp(5000).replace("AVP", "SAVP"), "encrypted"),
        (senders.sdp(5000, parameters="packetization-mode=2"), "interleaved"),
        (senders.sdp(0), "it needs a port"),
    ],
    ids=["audio", "srtp", "interleaved", "no port"],
)
def test_an_unusable_sdp_file_is_named(tmp_path, text, message):
    (tmp_path / "a.sdp").write_text(text)
    result = run("monitor", tmp_path / "a.sdp")
    assert (result.exit_code, message in result.stderr) == (1, True), result.stderr


def test_a_listen_port_in_use_is_named(stack):
    server = stack.enter_context(senders.silent_server())
    result = run("monitor", f"udp://{free_port()}", "--listen", server.port)
    assert (result.exit_code, "Address already in use" in result.stderr) == (1, True)
