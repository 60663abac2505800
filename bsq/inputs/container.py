"""MP4, Matroska, MPEG-TS and whatever else FFmpeg can unpack. It only unpacks: the parsing is ours."""

from collections.abc import Iterator
from typing import Any

import av
from av.container import InputContainer
from av.stream import Discard, Disposition, Stream

from ..errors import BsqError, NotH264Error
from ..parsers.framing.nal import NalUnit, Unframed
from ..parsers.framing.samples import SampleSplitter
from ..text import counted
from ..windows import LONGEST_FRAME_SECONDS

_ENCRYPTED_TAGS = ("encv", "drmi", "zavc")
_CODEC_NAMES = {"libdav1d": "av1"}
_ENCRYPTED = "the video is encrypted; decrypt it first"


def open_container(target: Any, protocols: str, timeout: float | None = None) -> InputContainer:
    """`protocols` are those through which the input may open others, as a playlist does."""
    options = {
        "protocol_whitelist": protocols,
        "ignore_editlist": "1",  # it says what to show; every coded picture counts
        "skip_frame": "all",  # FFmpeg would decode a few pictures to describe the stream
    }
    container: InputContainer = av.open(
        target, "r", options=options, metadata_errors="replace", timeout=timeout
    )
    return container


def _codec(stream: Stream) -> str:
    name = stream.codec_context.name if stream.codec_context else "an unknown codec"
    return _CODEC_NAMES.get(name, name)


def choose_stream(container: InputContainer, index: int | None) -> tuple[Stream, str | None]:
    """The H.264 stream to read, and a notice if it was one of several."""
    videos = [
        stream for stream in container.streams.video if not stream.disposition & Disposition.attached_pic
    ]
    candidates = [stream for stream in videos if _codec(stream) == "h264"]
    if any(stream.codec_context and stream.codec_context.codec_tag in _ENCRYPTED_TAGS for stream in videos):
        raise BsqError(_ENCRYPTED)
    if not videos:
        raise NotH264Error("it has no video stream")
    if not candidates:
        raise NotH264Error(f"the video is {_codec(videos[0])}, not H.264")
    listed = ", ".join(f"{stream.index} ({stream.width}x{stream.height})" for stream in candidates)
    if index is not None:
        for stream in candidates:
            if stream.index == index:
                return stream, None
        raise BsqError(f"stream {index} is not H.264 video; the H.264 streams are {listed}")
    # A transport stream may announce programs that it does not carry.
    chosen = next((stream for stream in candidates if stream.width), candidates[0])
    notice = f"stream {chosen.index} was read; --stream chooses among {listed}"
    return chosen, notice if len(candidates) > 1 else None


def demux(container: InputContainer, stream: Stream) -> Iterator[NalUnit | Unframed]:
    """The stream's NAL units. A container that breaks midway ends with the cause."""
    for other in container.streams:
        other.discard = Discard.default if other.index == stream.index else Discard.all
    splitter, gaps = SampleSplitter(), _TransportGaps()
    is_transport = container.format.name == "mpegts"
    has_times = container.format.name != "h264"  # FFmpeg makes them up for a raw stream
    yield from splitter.configure(stream.codec_context.extradata or b"")
    try:
        for packet in container.demux(stream):
            if not packet.size and packet.dts is None:
                break
            if packet.has_sidedata("encryption_info"):
                raise BsqError(_ENCRYPTED)
            if packet.has_sidedata("new_extradata"):
                yield from splitter.finish() + splitter.configure(bytes(packet.get_sidedata("new_extradata")))
            time = float(packet.dts * packet.time_base) if has_times and packet.dts is not None else None
            if is_transport and (gap := gaps.before(packet, time)):
                yield from (*splitter.finish(), gap)
            yield from splitter.push(bytes(packet), packet.pos, time)
    except av.FFmpegError as error:
        yield from splitter.finish()
        yield Unframed(f"the input could not be read to its end: {error.strerror}")
    yield from splitter.finish()


class _TransportGaps:
    """Finds whole pictures that went missing, of which a non-reference one leaves no trace in H.264.

    It takes a broken continuity counter and a gap in the timestamps: sound streams have either alone.
    """

    def __init__(self) -> None:
        self._broken = False
        self._time: float | None = None
        self._step = 0.0

    def before(self, packet: "av.Packet[Any]", time: float | None) -> Unframed | None:
        broken, self._broken = self._broken, packet.is_corrupt
        step = time - self._time if time is not None and self._time is not None else 0.0
        self._time = time
        if not broken:
            self._step = step
            return None
        lost = round(step / self._step) - 1 if 0 < self._step < step <= LONGEST_FRAME_SECONDS else 0
        if lost < 1:
            self._step = step
            return None
        cause = f"transport stream packets are missing, and with them {counted(lost, 'picture')}"
        return Unframed(cause, packet.pos, lost_pictures=lost)
