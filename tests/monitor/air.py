"""A probe that listens on a port, and what is put on the air there."""

import functools

import numpy as np

from tests.support.streams import RATE, scene
from tools import footage
from tools.benchmark.broadcast import Picture, datagrams
from tools.fuzz.streams import access_units, annex_b

from .harness import DEADLINE, eventually
from .senders import free_port, send

QCIF = (176, 144)
HELD_BACK = 24  # frames, at most, that wait for later ones
_AT_ONCE = 40  # datagrams, which any socket's buffer holds


@functools.cache
def still(is_black):
    """A second of one picture."""
    size = QCIF
    frame = np.full((size[1] * 3 // 2, size[0]), 128, np.uint8)
    frame[: size[1]] = 16 if is_black else scene(0, size)[..., 0]
    options = {"x264-params": f"cpu-independent=1:keyint={RATE}:bframes=0:crf=30"}
    stream = footage.annex_b(footage.encode_x264([frame] * RATE, footage.size_of(frame), options, RATE))
    return [Picture(annex_b(units), 0) for units in access_units(stream)]


def put(running, port, packets):
    """As fast as the probe takes them."""
    feeds = [channel.feed for channel in running.probe.lineup.channels.values()]
    for start in range(0, len(packets), _AT_ONCE):
        send(port, packets[start : start + _AT_ONCE])
        eventually(lambda: not any(feed._listener and feed._listener.wait(0) for feed in feeds))


def measured(running, frames, name=None):
    """Waits for about so many frames, and for the events that they caused. Gives the channel's counters."""

    def counters():
        return (running.channel(name) if name else running.now).counters

    eventually(lambda: counters().frames >= frames - HELD_BACK, lambda: (counters(), running.events[-3:]))
    assert running.probe.outputs.output.drain(DEADLINE)
    return counters()


def on_air(probe, frames, **options):
    """A probe that has measured these frames of a multiplexer."""
    port = free_port()
    running = probe(f"news=udp://{port}", **{"window": 300, **options})
    running.listening()
    put(running, port, datagrams(frames))
    measured(running, len(frames))
    return running
