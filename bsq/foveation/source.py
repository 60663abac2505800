"""The input: decoded frames of its video, between the untouched packets of its other streams."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias, cast

import av
from av.container import InputContainer
from av.format import Flags
from av.stream import Disposition
from av.video.stream import VideoStream

from ..errors import BsqError
from ..inputs.urls import NETWORK_PROTOCOLS, is_url, redacted
from ..text import counted
from .clock import Clock

Item: TypeAlias = "av.VideoFrame | av.Packet[Any]"

_NETWORK_TIMEOUT = 30.0
_DEFAULT_RATE = Fraction(25)
_LENGTH_TOLERANCE = 0.1  # seconds, beyond a frame, by which a whole file may end before it says


class Source:
    """Iterate once. Frames and packets come with timestamps that are ready to be written."""

    def __init__(self, name: str, container: InputContainer, fps: float | None, notices: list[str]) -> None:
        self.name = name
        self.container = container
        self.video = self._choose_video()
        self._notices = notices
        self.is_retimed = fps is not None
        self._is_raw = _has_flag(container, Flags.no_timestamps)
        self.rate = self._frame_rate(fps)
        self.time_base = 1 / self.rate if self.is_retimed or self._is_raw else _time_base(self.video)
        # A transport stream counts from wherever the broadcaster's clock stood.
        has_no_zero = _has_flag(container, Flags.ts_discont)
        self._origin = Fraction(container.start_time or 0, av.time_base) if has_no_zero else Fraction(0)
        self._clock = Clock(self.time_base, self._origin)
        self._damaged = 0
        self._damaged_packets = 0
        self._reached = 0.0
        self._position = 0
        self._items = self._read()
        self._ahead: list[Item] = []
        self.first_frame = self._read_to_first_frame()
        self._start = self.first_frame.time

    def __iter__(self) -> Iterator[Item]:
        return itertools.chain(self._ahead, self._items)

    @property
    def seconds(self) -> float:
        """The length of the video read so far."""
        return float(self._clock.end * self.time_base) - self._start

    def share_read(self) -> float | None:
        size = self.container.size
        return min(self._position / size, 1) if size and size > 0 else None

    def _read_to_first_frame(self) -> av.VideoFrame:
        for item in self._items:
            self._ahead.append(item)
            if isinstance(item, av.VideoFrame):
                return item
        raise BsqError(f"{self.name}: no frame of its video can be decoded")

    def _read(self) -> Iterator[Item]:
        clocks: dict[int, Clock] = {}
        for packet in self._packets():
            if packet.stream is self.video:
                yield from self._decoded(packet)
            elif packet.size:
                self._damaged_packets += packet.is_corrupt
                # Subtitles may share a time, so they are left alone unless the whole clock moves.
                if packet.stream.type == "audio" or (packet.stream.type == "subtitle" and self._origin):
                    clock = clocks.setdefault(packet.stream_index, Clock(packet.time_base, self._origin))
                    packet.pts = packet.dts = clock.stamp(packet.pts, packet.duration or 0)
                yield packet
        self._note_faults()

    def _choose_video(self) -> VideoStream:
        for stream in self.container.streams.video:
            if not stream.disposition & Disposition.attached_pic:
                if stream.codec_context is None:
                    raise BsqError(f"{self.name}: there is no decoder for its video")
                return stream
        raise BsqError(f"{self.name}: it has no video stream")

    def _frame_rate(self, fps: float | None) -> Fraction:
        if fps is not None:
            return Fraction(fps).limit_denominator(1001)
        # For a raw stream FFmpeg makes up all rates but the decoder's.
        rate = self.video.codec_context.framerate if self._is_raw else self.video.guessed_rate
        if not rate:
            self._notices.append(f"it states no frame rate, so {_DEFAULT_RATE} fps is assumed; see --fps")
        return rate or _DEFAULT_RATE

    def _packets(self) -> Iterator["av.Packet[Any]"]:
        try:
            for packet in self.container.demux():
                self._position = max(self._position, packet.pos or 0)
                if packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * packet.time_base
                    self._reached = max(self._reached, float(end))
                yield packet
        except av.FFmpegError as error:
            raise BsqError(f"{self.name}: it cannot be read to its end: {error.strerror}") from None

    def _decoded(self, packet: "av.Packet[Any]") -> Iterator[av.VideoFrame]:
        try:
            frames = self.video.decode(packet)
        except av.FFmpegError:
            self._damaged += 1
            return
        for frame in frames:
            self._damaged += frame.is_corrupt
            if self.is_retimed or self._is_raw:
                given, frame.duration = None, 1
            else:
                # AVI knows only the order of decoding, and FFmpeg's guess at the rest fails on B frames.
                given = frame.dts if self.container.format.name == "avi" else frame.best_effort_timestamp
                frame.duration = frame.duration or round(1 / (self.rate * self.time_base))
            frame.pts, frame.time_base = self._clock.stamp(given, frame.duration), self.time_base
            yield frame

    def _note_faults(self) -> None:
        if self._damaged:
            self._notices.append(f"it is damaged: {counted(self._damaged, 'frame')} concealed or lost")
        if self._damaged_packets:
            self._notices.append(
                f"it is damaged: {counted(self._damaged_packets, 'packet')} beside the video"
            )
        if self._clock.mended:
            self._notices.append(
                f"{counted(self._clock.mended, 'timestamp')} did not rise and had to be moved"
            )
        stated = (self.container.duration or 0) / av.time_base
        if 0 < self._reached < stated - _LENGTH_TOLERANCE - 1 / self.rate:
            self._notices.append(
                f"it is cut short: it ends after {self._reached:.1f} of {stated:.1f} seconds"
            )


@contextmanager
def open_video(source: str, fps: float | None, notices: list[str]) -> Iterator[Source]:
    """A path, a URL, or - for standard input. What the user should know is added to `notices`."""
    name = redacted(source)
    # FFmpeg does the reading itself: it would take a Ctrl-C inside a Python file for the end of the input.
    if is_url(source):
        address, protocols = source, NETWORK_PROTOCOLS
    elif source == "-":
        address, protocols = "pipe:0", "pipe"
    else:
        address, protocols = f"file:{Path(source).absolute()}", "file,crypto"
    try:
        container = av.open(
            address,
            "r",
            container_options={"protocol_whitelist": protocols},
            metadata_errors="replace",
            timeout=_NETWORK_TIMEOUT if is_url(source) else None,
        )
    except av.ExitError:
        raise BsqError(f"{name}: no answer within {_NETWORK_TIMEOUT:g} seconds") from None
    except (av.InvalidDataError, av.EOFError):
        raise BsqError(f"{name}: it is not a video, or its header is cut short or corrupt") from None
    except av.FFmpegError as error:
        raise BsqError(f"{name}: {error.strerror}") from None
    with container:
        if container.format.name == "tty":  # FFmpeg would draw the text
            raise BsqError(f"{name}: it is text, not a video")
        yield Source(name, container, fps, notices)


def _has_flag(container: InputContainer, flag: Flags) -> bool:
    return bool(container.format.flags & cast(int, flag.value))


def _time_base(stream: VideoStream) -> Fraction:
    return stream.time_base or Fraction(1, av.time_base)
