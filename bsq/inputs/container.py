"""H.264 in MP4, Matroska, MPEG-TS and whatever else FFmpeg can unpack. The parsing is ours."""

from collections.abc import Iterator

import av
from av.container import InputContainer
from av.stream import Discard, Stream
from av.video.stream import VideoStream

from ..errors import BsqError, NotH264Error
from ..parsers.framing.nal import InputFault, Unit
from ..parsers.framing.samples import SampleSplitter
from ..parsers.limits import MAX_PICTURE_BYTES
from ..support.text import counted
from .ffmpeg import in_words, video_streams
from .opened import OpenedSource
from .timing import Packet, TransportGaps, with_decoding_times

_ENCRYPTED_TAGS = ("encv", "drmi", "zavc")
_CODEC_NAMES = {"libdav1d": "av1"}
ENCRYPTED = "the video is encrypted; decrypt it first"


UNPACKING = {
    "ignore_editlist": "1",  # it says what to show; every coded picture counts
    "fflags": "+nofillin",  # the timestamps that FFmpeg would make up are often wrong
    "skip_frame": "all",  # FFmpeg would decode a few pictures to describe the stream
}


def live_options(look: float = 1.0) -> dict[str, str]:
    """For a live stream. FFmpeg holds back all that it reads in the `look` seconds of its probing."""
    # Without decoding times that time never passes, so one key picture must satisfy it.
    probing = {"skip_frame": "nokey", "fpsprobesize": "0", "max_ts_probe": "0"}
    return UNPACKING | probing | {"analyzeduration": str(round(look * av.time_base))}


def unpack(container: InputContainer, index: int | None) -> OpenedSource:
    stream, notice = choose_stream(container, index)
    return OpenedSource(container.format.name.partition(",")[0], demux(container, stream), notice)


def _codec(stream: Stream) -> str:
    name = stream.codec_context.name if stream.codec_context else "an unknown codec"
    return _CODEC_NAMES.get(name, name)


def choose_stream(container: InputContainer, index: int | None) -> tuple[VideoStream, str | None]:
    """The H.264 stream to read, and a notice if it was one of several."""
    videos = video_streams(container)
    candidates = [stream for stream in videos if _codec(stream) == "h264"]
    if any(stream.codec_context and stream.codec_context.codec_tag in _ENCRYPTED_TAGS for stream in videos):
        raise BsqError(ENCRYPTED)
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


def demux(container: InputContainer, stream: Stream) -> Iterator[Unit]:
    """The stream's NAL units. A container that breaks midway ends with the cause."""
    for other in container.streams:
        other.discard = Discard.default if other.index == stream.index else Discard.all
    splitter, gaps = SampleSplitter(), TransportGaps()
    is_transport = container.format.name == "mpegts"
    ending: list[InputFault] = []
    yield from splitter.configure(stream.codec_context.extradata or b"")
    for packet, time in with_decoding_times(_packets(container, stream, ending), container.format.name):
        if packet.has_sidedata("encryption_info"):
            raise BsqError(ENCRYPTED)
        if packet.has_sidedata("new_extradata"):
            yield from splitter.finish() + splitter.configure(bytes(packet.get_sidedata("new_extradata")))
        if is_transport and (gap := gaps.before(packet, time)):
            yield from (*splitter.finish(), gap)
        if packet.size > MAX_PICTURE_BYTES:
            yield from (*splitter.finish(), packet_too_long(packet.pos))
        else:
            pts = None if packet.pts is None else float(packet.pts * packet.time_base)
            yield from splitter.push(bytes(packet), packet.pos, time, pts)
    yield from splitter.finish() + ending


def packet_too_long(offset: int | None) -> InputFault:
    cause = f"no video packet ends within the limit of {MAX_PICTURE_BYTES >> 20} MiB"
    return InputFault(cause, offset, over_limit=True)


def _packets(container: InputContainer, stream: Stream, ending: list[InputFault]) -> Iterator[Packet]:
    """If they end before their time, the cause is put in `ending`."""
    count, fault = 0, None
    try:
        for packet in container.demux(stream):
            if not packet.size and packet.dts is None and packet.pts is None:
                break
            count += 1
            yield packet
    except av.FFmpegError as error:
        fault = InputFault(f"the input could not be read to its end: {in_words(error)}", ends_input=True)
    if container.format.name.startswith("mov") and count < stream.frames:
        samples = counted(stream.frames, "video sample")
        fault = InputFault(f"the file is cut short: {count:,} of its {samples} are there")
    ending += filter(None, [fault])
