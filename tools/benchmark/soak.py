"""Whether `bsq monitor` leaks, or cries wolf: python -m tools.benchmark.soak

Five clean channels of tiny pictures are sent over loopback as fast as the probe measures them: MPEG-TS over
UDP, H.264 in RTP, HLS in TS and in fMP4, and DASH. Each round is two minutes of video with an advert, and
the timestamps wrap. After each the probe is scraped, shows its thumbnails, and reloads a file that changes
a threshold and takes a sixth channel in or out.
"""

import argparse
import json
import signal
import socket
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from prometheus_client.parser import text_string_to_metric_families

from tools.benchmark import broadcast
from tools.benchmark.broadcast import LOOPBACK, LiveList, Multiplexer, Origin, Programme, RtpSender
from tools.benchmark.monitor import DEADLINE, ProbeProcess, free_ports, get, running_probe
from tools.fuzz.streams import RATE

# A piece at a time, or the probe's memory would follow the chance peaks of its backlog.
ROUND, _PIECE_SECONDS = (*[broadcast.TINY] * 5, (80, 48)), 20  # the size of each; the last is the advert
ROUND_SECONDS = len(ROUND) * _PIECE_SECONDS
CHANNELS = ("udp", "rtp", "ts", "fmp4", "dash")
_HELD_BACK = RATE  # frames that wait for later ones, at most
_POLL_SECONDS = 0.3
_COMPARED_ROUNDS = 5
_FLAT_MIB = 2.0


class Station:
    """Sends the channels. Its `folder` gets an SDP file."""

    def __init__(self, origin: Origin, folder: Path) -> None:
        self._udp_port, self._rtp_port = free_ports(2)
        sdp = folder / "soak.sdp"
        sdp.write_text(
            f"v=0\nc=IN IP4 {LOOPBACK}\nm=video {self._rtp_port} RTP/AVP 96\na=rtpmap:96 H264/90000\n"
        )
        self._lists = [LiveList(origin.files, kind, kind, ROUND_SECONDS) for kind in CHANNELS[2:]]
        self._multiplexer = Multiplexer(time=broadcast.TS_WRAP - ROUND_SECONDS / 2)
        self._lists[0].multiplexer.time = self._multiplexer.time
        self._rtp = RtpSender(broadcast.RTP_WRAP - ROUND_SECONDS / 2)
        self._size, self._seconds = broadcast.TINY, 0  # the latest, and how many were sent as datagrams
        self.trickle()
        urls = [
            f"udp://{LOOPBACK}:{self._udp_port}",
            str(sdp),
            *(origin.url + each.path for each in self._lists),
        ]
        self.urls = dict(zip(CHANNELS, urls, strict=True))

    def play(self, size: tuple[int, int], seconds: int) -> None:
        """The advert has PIDs or an init segment of its own."""
        self._size, self._seconds = size, self._seconds + seconds
        pictures, programme = (
            broadcast.moving(size),
            Programme(0x100 if size == broadcast.TINY else 0x200, True),
        )
        self._multiplexer.programmes[1] = self._lists[0].multiplexer.programmes[1] = programme
        for each in self._lists:
            each.add(broadcast.second_of_video(size), seconds)
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for _ in range(seconds):
                for datagram in broadcast.datagrams(self._multiplexer.play(pictures)):
                    sender.sendto(datagram, (LOOPBACK, self._udp_port))
                for datagram in self._rtp.play(pictures):
                    sender.sendto(datagram, (LOOPBACK, self._rtp_port))
                time.sleep(0.005)

    def trickle(self) -> None:
        """A list that stands still is joined anew at its end, and what lies before that is never read."""
        for each in self._lists:
            each.add(broadcast.second_of_video(self._size))

    def sent(self) -> dict[str, int]:
        """The frames of each channel."""
        seconds = [self._seconds] * 2 + [each.count for each in self._lists]
        return {name: RATE * count for name, count in zip(CHANNELS, seconds, strict=True)}


class Usage(NamedTuple):
    mib: float
    threads: int
    descriptors: int


def _wait_for_frames(port: int, station: Station) -> int:
    """Returns how many were measured."""
    deadline, sent = time.monotonic() + DEADLINE, station.sent()
    while time.monotonic() < deadline:
        lines = get(port, "/metrics").decode().splitlines(keepends=True)
        [family] = text_string_to_metric_families(
            "".join(line for line in lines if "bsq_frames_total" in line)
        )
        measured = {each.labels["stream"]: int(each.value) for each in family.samples}
        if all(measured[name] >= sent[name] - _HELD_BACK for name in CHANNELS):
            return sum(measured[name] for name in CHANNELS)
        station.trickle()
        time.sleep(_POLL_SECONDS)
    raise SystemExit(f"{sent} frames were sent, but only {measured} measured")


def _write_config(path: Path, urls: dict[str, str], number: int) -> None:
    """The pauses between rounds are the soak's own, and no silence or lag of a channel."""
    channels = urls | ({"extra": urls["udp" if number % 4 else "ts"]} if number % 2 == 0 else {})
    text = f"[defaults]\nno_signal_after = {DEADLINE}\nmax_lag = {DEADLINE}\nalert_below = {1 + number % 2}\n"
    for name, url in channels.items():
        text += f'[[channel]]\nname = "{name}"\nurl = {json.dumps(url)}\n'
    path.write_text(text)


def _usage(probe: ProbeProcess) -> Usage:
    usage = probe.usage
    return Usage(usage.memory_info().rss / 2**20, usage.num_threads(), usage.num_fds())


def _least(usages: list[Usage]) -> Usage:
    """Freed memory goes back to the system only now and then, and a request holds a thread for a moment."""
    return Usage(*map(min, zip(*usages, strict=True)))


def soak(origin: Origin, folder: Path, rounds: int) -> bool:
    station, config, history = Station(origin, folder), folder / "soak.toml", []
    [port] = free_ports(1, socket.SOCK_STREAM)
    _write_config(config, station.urls, 1)
    with running_probe("--config", str(config), "--listen", str(port), "--evidence", str(folder)) as probe:
        probe.wait_until_listening(set(CHANNELS))
        print("round     frames     MiB  threads  descriptors")
        for number in range(1, rounds + 1):
            for size in ROUND:
                station.play(size, _PIECE_SECONDS)
                frames = _wait_for_frames(port, station)
            for route in ("/channels.json", *(f"/thumbnail?stream={name}" for name in CHANNELS)):
                get(port, route)
            time.sleep(_POLL_SECONDS)  # for the threads of those requests to end
            history.append(_usage(probe))
            _write_config(config, station.urls, number + 1)
            probe.usage.send_signal(signal.SIGHUP)
            if number % _COMPARED_ROUNDS == 0 or number == rounds:
                print(
                    "{:5} {:10,} {:7.1f} {:8} {:12}".format(
                        number, frames, *_least(history[-_COMPARED_ROUNDS:])
                    ),
                    flush=True,
                )
        probe.stop()
    alerts = [event for event in probe.events if event["event"] == "alert"]
    print(
        f"{len(alerts)} alerts in {rounds * ROUND_SECONDS / 60:,.0f} minutes of each channel",
        *alerts[:5],
        sep="\n",
    )
    warm, last = _least(history[rounds // 4 :][:_COMPARED_ROUNDS]), _least(history[-_COMPARED_ROUNDS:])
    is_flat = (
        last.mib - warm.mib < _FLAT_MIB
        and last.threads <= warm.threads
        and last.descriptors <= warm.descriptors
    )
    return is_flat and not alerts


def main() -> None:
    parser = argparse.ArgumentParser(description="Watch bsq monitor's memory, threads and file descriptors.")
    parser.add_argument("--rounds", type=int, default=67, help="the default makes a million frames")
    rounds = parser.parse_args().rounds
    if rounds < (fewest := 3 * _COMPARED_ROUNDS):
        parser.error(f"it takes at least {fewest} rounds")
    with tempfile.TemporaryDirectory() as folder, Origin() as origin:
        if not soak(origin, Path(folder), rounds):
            raise SystemExit("the probe raised an alert, or grew after the first quarter")


if __name__ == "__main__":
    main()
