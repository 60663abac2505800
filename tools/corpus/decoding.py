"""What a viewer sees: FFmpeg's decode, concealment included, one frame for each reference frame."""

from contextlib import suppress
from dataclasses import dataclass

import av

from tools import footage
from tools.corpus.encoders import AccessUnit
from tools.footage import Frame


@dataclass(frozen=True)
class Playback:
    frames: list[Frame]
    # Numbers of the frames that the decoder did not give, in whose place the previous one stays.
    repeated: list[int]


def play(units: list[AccessUnit], count: int) -> Playback:
    """Frame numbers go through the decoder as timestamps, and say where each frame that comes out belongs."""
    decoder = av.CodecContext.create("h264", "r")
    # FFmpeg conceals differently, or not at all, on several threads.
    decoder.thread_count = 1
    decoded: dict[int | None, Frame] = {}
    for packet in [*map(_packet, units), None]:
        with suppress(av.InvalidDataError):
            for frame in decoder.decode(packet):
                decoded.setdefault(
                    frame.pts, footage.from_video_frame(frame.reformat(format="yuv420p", threads=1))
                )

    frames = [decoded[0]]
    repeated = []
    for number in range(1, count):
        # A damaged parameter set can change the size.
        if number in decoded and decoded[number].shape == frames[0].shape:
            frames.append(decoded[number])
        else:
            frames.append(frames[-1])
            repeated.append(number)
    return Playback(frames, repeated)


def _packet(unit: AccessUnit) -> av.Packet:  # type: ignore[type-arg]
    # Allocated by FFmpeg, with the zeroed padding that its readers run into after a truncated slice.
    packet = av.Packet(len(unit.data))
    packet.update(unit.data)
    packet.pts = unit.frame_number
    return packet
