"""One input of a comparison, decoded frame by frame."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import Any, NamedTuple

import av

from ..errors import BsqError
from ..text import counted
from .frame import MATRICES, Coding, Frame
from .opening import Input, input_name, open_video
from .planes import Layout, Orientation, Unpacker, stated_full_range, stated_matrix

# Containers without a clock, for which FFmpeg makes up 25 frames a second.
_BARE_STREAMS = ("h264", "hevc", "vvc")
_UNTIMED = ("rawvideo", "image2", "mjpeg")


class Decoded(NamedTuple):
    picture: av.VideoFrame
    number: int
    seconds: float | None


class Assumed(NamedTuple):
    """What holds for frames that do not say."""

    full_range: bool | None
    matrix: str


class Video:
    """Iterates once. Opening decodes the first frame, or raises BsqError."""

    def __init__(self, given: Input, stack: ExitStack) -> None:
        self.name = input_name(given)
        self.decoded = 0
        self.has_ended = False
        self._notices: dict[str, None] = {}
        self._damaged = 0
        self._unpack, self._unpack_scaled = Unpacker(), Unpacker()
        with self._naming_errors():
            self._container, streams = open_video(given, stack)
            self._stream = streams[0]
            self.frame_rate = self._stated_frame_rate()
            frames = self._decode()
            first = next(frames, None)
            if first is None:
                raise BsqError(f"no frame of its {self._stream.codec_context.name} video can be decoded")
        self._frames = chain([first], frames)
        self.first = first.picture
        self.layout = Layout.holding(self.first.format)
        self.orientation = Orientation.of(self.first)
        self.size = self.orientation.size(self.first.width, self.first.height)
        if len(streams) > 1:
            self._note(f"the first of its {len(streams)} video streams was read")
        if any(self.orientation):
            self._note(f"{self.orientation}, as it asks to be shown")
        if any(component.is_alpha for component in self.first.format.components):
            self._note("its alpha channel is ignored")

    def __iter__(self) -> Iterator[Decoded]:
        return self

    def __next__(self) -> Decoded:
        with self._naming_errors():
            return next(self._frames)

    def frame(self, picture: av.VideoFrame, assumed: Assumed, size: tuple[int, int] | None = None) -> Frame:
        """Upright, in its own coding, and scaled to `size` if that is given."""
        layout = Layout.holding(picture.format)
        with self._naming_errors():
            if size is None:
                planes = self._unpack(picture, layout, (picture.width, picture.height))
            else:
                planes = self._unpack_scaled(picture, layout, self.orientation.size(*size))
            if 8 < layout.bits < 16 and planes[0].max() >> layout.bits:
                raise BsqError(f"its samples do not fit {layout.bits} bits: the pixel format is wrong")
        planes = [self.orientation.apply(plane) for plane in planes]
        if layout.family == "gbrp":
            green, blue, red = planes
            return Frame.of_rgb(red, green, blue, layout.bits)
        coding = self.coding(picture, assumed)
        if layout.family == "gray":
            return Frame.of_grey(planes[0], coding)
        y, cb, cr = planes
        return Frame(y, cb, cr, coding)

    def coding(self, picture: av.VideoFrame, assumed: Assumed) -> Coding:
        layout = Layout.holding(picture.format)
        if layout.family == "gbrp":
            return Coding(layout.bits)
        opinions = (stated_full_range(picture), assumed.full_range, layout.family == "gray")
        full_range = next(opinion for opinion in opinions if opinion is not None)
        matrix = stated_matrix(picture) or assumed.matrix
        if matrix not in MATRICES:
            self._note(f"its colour {matrix} is not supported, and was read as {assumed.matrix}")
            matrix = assumed.matrix
        return Coding(layout.bits, full_range, matrix)

    @property
    def share_read(self) -> float | None:
        stream = self._stream
        seconds = float((stream.duration or 0) * (stream.time_base or 0))
        expected = stream.frames or seconds * float(stream.average_rate or 0)
        return min(self.decoded / expected, 1) if expected else None

    @property
    def notices(self) -> list[str]:
        damage = f"damaged in {counted(self._damaged, 'place')}; what FFmpeg made of it was measured"
        return [f"{self.name}: {notice}" for notice in [*self._notices, *[damage] * bool(self._damaged)]]

    def describe(self, assumed: Assumed) -> dict[str, Any]:
        coding = self.coding(self.first, assumed)
        return {
            "input": self.name,
            "width": self.size[0],
            "height": self.size[1],
            "pixel_format": self.first.format.name,
            "range": "full" if coding.full_range else "limited",
            "matrix": None if self.layout.family in ("gbrp", "gray") else coding.matrix,
            "frame_rate": self.frame_rate,
            "frames": self.decoded if self.has_ended else None,
        }

    def _decode(self) -> Iterator[Decoded]:
        previous = None
        for picture in self._pictures():
            self._damaged += picture.is_corrupt
            current = (picture.width, picture.height, picture.format.name)
            if previous and current != previous:
                self._note("its size or pixel format changes midway")
            previous = current
            self.decoded += 1
            yield Decoded(picture, self.decoded - 1, self._seconds(picture))
        self.has_ended = True

    def _pictures(self) -> Iterator[av.VideoFrame]:
        decoder = self._stream.codec_context
        decoder.thread_count = 1  # on more, FFmpeg conceals damage differently each time
        if decoder.name == "mjpeg":  # it would give half a picture, and no word of it
            decoder.options = {"err_detect": "explode"}
        try:
            for packet in self._container.demux(self._stream):
                try:
                    yield from self._stream.decode(packet)
                except av.FFmpegError:
                    self._damaged += 1
        except av.FFmpegError as error:
            self._note(f"it could not be read to its end: {error.strerror}")
            yield from self._stream.decode(None)

    def _seconds(self, picture: av.VideoFrame) -> float | None:
        if self.frame_rate is None:
            return None
        # AVI has decoding times only.
        if self._container.format.name in (*_BARE_STREAMS, "avi") or picture.pts is None:
            return (self.decoded - 1) / self.frame_rate
        return picture.time

    def _stated_frame_rate(self) -> float | None:
        kind, stream = self._container.format.name, self._stream
        if kind in _UNTIMED or kind.endswith("_pipe"):
            return None
        # Either of a container's two rates may count fields or empty packets as frames.
        rates = (
            [stream.codec_context.framerate]
            if kind in _BARE_STREAMS
            else [stream.average_rate, stream.guessed_rate]
        )
        return min((float(rate) for rate in rates if rate), default=None)

    def _note(self, notice: str) -> None:
        self._notices[notice] = None

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except BsqError as error:
            raise BsqError(f"{self.name}: {error}") from None
        except (av.FFmpegError, OSError) as error:
            raise BsqError(f"{self.name}: {error.strerror or error}") from None
