"""The pixels of an excerpt's wanted pictures, from FFmpeg."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

import av
import numpy as np
from numpy.typing import NDArray

from .excerpts import Excerpt, Packet

_OPTIONS = {
    "flags": "+output_corrupt+unaligned",  # crop to the sample, as the maps do
    "flags2": "+showall",
    "strict": "strict",  # else it guesses how deep pictures are reordered, and drops one when it is wrong
}


class Decoded(NamedTuple):
    rgb: NDArray[np.uint8] | None  # a whole frame, also for a field
    remark: str | None = None


def decode(excerpt: Excerpt) -> dict[int, Decoded]:
    """By picture index. Each packet's index is its timestamp, which stays with it through reordering."""
    if tool := next(filter(None, (packet.exotic_tool for packet in excerpt.packets)), None):
        return dict.fromkeys(excerpt.wanted, Decoded(None, f"FFmpeg cannot decode {tool}"))
    # A frame has the timestamp of its first field.
    stamps = {
        packet.number: packet.number - packet.is_second_field
        for packet in excerpt.packets
        if packet.number in excerpt.wanted
    }
    entry = excerpt.packets[0]
    is_sure = entry.is_idr or entry.is_recovery_point or entry.number == 0
    doubt = None if is_sure else "decoding began at a plain I picture, so a player may show other pixels"
    found: dict[int | None, Decoded] = {}
    for frame in _frames(excerpt.packets):
        if frame.pts in stamps.values() and frame.pts not in found:
            remark = "FFmpeg lacked some of what this picture refers to" if frame.is_corrupt else doubt
            found[frame.pts] = Decoded(np.asarray(frame.to_ndarray(format="rgb24"), np.uint8), remark)
    # FFmpeg would predict them from grey, and not say so.
    orphan = Decoded(None, "this picture may refer to others from before the start of the stream")
    found |= dict.fromkeys(_leading(excerpt.packets), orphan)
    missing = Decoded(None, "FFmpeg could not decode this picture")
    return {index: found.get(stamp, missing) for index, stamp in stamps.items()}


def _leading(packets: list[Packet]) -> list[int]:
    """The pictures that follow an open GOP's first one in the stream, but are shown before it."""
    entry, *rest = packets
    group = takewhile(lambda packet: packet.sets is None and not entry.is_idr, rest)
    return [packet.number for packet in group if packet.poc < entry.poc and not packet.is_second_field]


def _frames(packets: list[Packet]) -> Iterator[av.VideoFrame]:
    decoder = av.CodecContext.create("h264", "r")
    decoder.options, decoder.thread_count = _OPTIONS, 1  # with slice threads it conceals no loss
    for each in packets:
        packet = av.Packet(each.data)
        packet.pts = each.number
        with suppress(av.FFmpegError):
            yield from decoder.decode(packet)
    with suppress(av.FFmpegError):
        yield from decoder.decode(None)
