"""Whether `bsq monitor` leaks: python -m tools.benchmark.soak

Round after round, the ffmpeg program (5.0 or later) sends a small stream over loopback UDP, RTP, HTTP and
RTMP, faster than it plays, and goes away. After each round the probe is scraped and its resources counted.
"""

import argparse
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import NamedTuple

from tools.benchmark.monitor import LOOPBACK, ProbeProcess, free_ports, running_probe
from tools.fuzz.streams import encode

FRAMES_PER_ROUND = 520  # of each channel
_SPEED = 20
_SILENCE_SECONDS = 2.0
_ROUND_DEADLINE = 120
_WARM_ROUNDS = 10  # in which allocators and caches fill
_COMPARED_ROUNDS = 5
_FLAT_MIB = 2.0


class Usage(NamedTuple):
    mib: float
    threads: int
    descriptors: int


def _channels(folder: Path) -> dict[str, tuple[str, list[str]]]:
    """By name: what the probe reads, and how ffmpeg sends to it."""
    udp, rtp, rtcp = free_ports(3)
    http, rtmp = free_ports(2, socket.SOCK_STREAM)
    sdp = folder / "soak.sdp"
    sdp.write_text(f"v=0\nc=IN IP4 {LOOPBACK}\nm=video {rtp} RTP/AVP 96\na=rtpmap:96 H264/90000\n")
    udp_url, http_url = f"udp://{LOOPBACK}:{udp}", f"http://{LOOPBACK}:{http}/live"
    rtmp_url = f"rtmp://{LOOPBACK}:{rtmp}/live/soak"
    return {
        "udp": (udp_url, ["-f", "mpegts", f"{udp_url}?pkt_size=1316&localaddr={LOOPBACK}"]),
        "rtp": (str(sdp), ["-f", "rtp", f"rtp://{LOOPBACK}:{rtp}?rtcpport={rtcp}&localaddr={LOOPBACK}"]),
        "http": (http_url, ["-f", "mpegts", "-listen", "1", http_url]),
        "rtmp": (rtmp_url, ["-f", "flv", "-listen", "1", rtmp_url]),
    }


def _send_round(clip: Path, outputs: list[list[str]]) -> None:
    command = ["ffmpeg", "-v", "quiet", "-nostdin", "-readrate", str(_SPEED), "-i", str(clip), "-c", "copy"]
    senders = [subprocess.Popen([*command, *output], stdout=subprocess.DEVNULL) for output in outputs]
    try:
        for sender in senders:
            sender.wait(_ROUND_DEADLINE)
    finally:
        for sender in senders:
            sender.kill()


def _usage_at_rest(probe: ProbeProcess) -> Usage:
    """The least of several looks, since an attempt to connect holds a socket for a moment."""
    looks = []
    for _ in range(5):
        time.sleep(_SILENCE_SECONDS / 4)
        usage = probe.usage
        looks.append(Usage(usage.memory_info().rss / 2**20, usage.num_threads(), usage.num_fds()))
    return _least(looks)


def _least(usages: list[Usage]) -> Usage:
    return Usage(*map(min, zip(*usages, strict=True)))


def soak(folder: Path, rounds: int) -> bool:
    clip, channels = folder / "clip.ts", _channels(folder)
    clip.write_bytes(encode(FRAMES_PER_ROUND, "keyint=26:crf=32", layout="mpegts"))
    [port] = free_ports(1, socket.SOCK_STREAM)
    inputs = [f"{name}={target}" for name, (target, _) in channels.items()]
    options = ("--listen", str(port), "--no-signal-after", str(_SILENCE_SECONDS), "--max-lag", "30")
    scraper = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    history = []
    with running_probe(*inputs, *options) as probe:
        probe.wait_until_listening({"udp", "rtp"})
        print("round     MiB  threads  descriptors")
        for number in range(1, rounds + 1):
            _send_round(clip, [output for _, output in channels.values()])
            scraper.open(f"http://{LOOPBACK}:{port}/metrics", timeout=_ROUND_DEADLINE).close()
            history.append(usage := _usage_at_rest(probe))
            if number in (1, rounds) or number % 10 == 0:
                print(f"{number:5} {usage.mib:7.1f} {usage.threads:8} {usage.descriptors:12}", flush=True)
        counters, _ = probe.stop()
    returns = sum(event.get("state") == "receiving" for event in probe.events) - len(channels)
    print(f"{counters['frames']:,} frames measured of {rounds * len(channels) * FRAMES_PER_ROUND:,} sent")
    print(f"{returns} returns of a sender, in {counters['reconnects']} attempts to reconnect")
    # The least of several rounds, since freed memory goes back to the system only now and then.
    warm, last = _least(history[_WARM_ROUNDS:][:_COMPARED_ROUNDS]), _least(history[-_COMPARED_ROUNDS:])
    return (
        last.mib - warm.mib < _FLAT_MIB
        and last.threads <= warm.threads
        and last.descriptors <= warm.descriptors
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Watch bsq monitor's memory, threads and file descriptors.")
    parser.add_argument("--rounds", type=int, default=51)
    rounds = parser.parse_args().rounds
    if rounds < (fewest := _WARM_ROUNDS + 2 * _COMPARED_ROUNDS):
        parser.error(f"it takes at least {fewest} rounds")
    if not shutil.which("ffmpeg"):
        parser.error("it needs the ffmpeg program")
    with tempfile.TemporaryDirectory() as folder:
        if not soak(Path(folder), rounds):
            raise SystemExit(f"the probe grew after round {_WARM_ROUNDS}")


if __name__ == "__main__":
    main()
