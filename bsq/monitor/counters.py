"""What a channel has counted since the probe started."""

from dataclasses import dataclass, field
from typing import Any

from ..inputs.rtp.packets import RtpCounters


def _counter(description: str) -> Any:
    return field(default=0, metadata={"description": description})


@dataclass
class Counters(RtpCounters):
    """Each is a key of `status` events and a Prometheus counter. Only one thread writes to each."""

    frames: int = _counter("Frames measured.")
    video_bytes: int = _counter("Bytes of H.264 measured.")
    lost_frames: float = _counter("Frames that never arrived, or could not be recognised.")
    damaged_frames: float = _counter("Damaged picture area, in whole frames; lost frames are included.")
    problems: int = _counter("Faults found in the bitstream.")
    timestamp_jumps: int = _counter("Timestamps that ran backwards or leapt by more than 2 seconds.")
    reconnects: int = _counter("Times that the input was opened again.")
    rtp_lost_packets: int = _counter("RTP packets that the network lost.")
    rtp_reordered_packets: int = _counter("RTP packets that came out of order and were put back.")
    rtp_discarded_packets: int = _counter("RTP packets that came twice, or too late to be used.")
    skipped_pictures: int = _counter("Pictures left out because the probe was behind.")
    overflow_packets: int = _counter("Datagrams that this machine dropped because the probe was behind.")
