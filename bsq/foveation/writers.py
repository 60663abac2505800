"""Where filtered frames go: through an encoder into a container, or as they are into Y4M."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import Any

import av
from av.container import OutputContainer
from av.video.frame import PictureType
from av.video.stream import VideoStream

from ..errors import BsqError
from .destinations import RAW_STREAMS, Y4M
from .encoding import Encoding
from .output_format import OutputFormat
from .passthrough import Passthrough, describe, labels, others
from .source import Source

_KEEP_ROTATION = ("mp4", "mov", "matroska")
_FEWEST_REORDERED = 3  # frames
_SMALLEST_HEVC_SIDE = 16


class Writer:
    """Takes the frames and packets of a source in their order, and then `finish`."""

    def __init__(
        self,
        output: OutputContainer,
        source: Source,
        output_format: OutputFormat,
        encoding: Encoding,
        notices: list[str],
    ) -> None:
        self._output = output
        self._source = source
        self._notices = notices
        self._container = output.format.name
        self._keeps_time = self._container not in (Y4M, *RAW_STREAMS)
        self._passthrough: Passthrough | None = None
        self._count = 0
        self._start: float | None = None
        self._drift = 0.0
        self._stream = self._add_stream(output_format, encoding)
        self._describe_frames(output_format)
        if self._keeps_time:
            output.metadata.update(source.container.metadata)
            output.set_chapters(source.container.chapters())
            self._stream.metadata.update(labels(source.stream))

    def add_passthrough(self, audio: bool) -> None:
        if self._keeps_time:
            self._passthrough = Passthrough(self._source, self._output, audio, self._notices)
        else:
            self._notices += [f"{describe(stream)} is left out" for stream in others(self._source, audio)]

    def write(self, frame: av.VideoFrame) -> None:
        frame.pict_type = PictureType.NONE  # or the encoder would copy the input's frame types
        own_timing = frame.pts, frame.duration, frame.time_base
        if not self._keeps_time:
            self._start = frame.time if self._start is None else self._start
            self._drift = max(self._drift, abs(frame.time - self._start - self._count / self._source.rate))
            frame.pts, frame.duration, frame.time_base = self._count, 1, 1 / self._source.rate
        self._output.mux(self._stream.encode(frame))
        frame.pts, frame.duration, frame.time_base = own_timing
        self._count += 1

    def carry(self, packet: "av.Packet[Any]") -> None:
        if self._passthrough:
            self._passthrough.write(packet)

    def finish(self) -> None:
        last = self._stream.encode(None)
        if self._count < _FEWEST_REORDERED:  # libx265 then takes its decoding times from unset memory
            for packet in last:
                packet.dts = packet.pts
        self._output.mux(last)
        if self._passthrough:
            self._passthrough.finish()
        if self._drift * self._source.rate > 0.5:
            self._notices.append(
                f"its frame rate varies, which Y4M and raw streams cannot say: "
                f"at {float(self._source.rate):.5g} fps, frames are up to {self._drift:.2f} s out of time"
            )
        self._output.close()

    def _add_stream(self, output_format: OutputFormat, encoding: Encoding) -> VideoStream:
        rate = self._source.rate
        time_base: Fraction = self._source.time_base if self._keeps_time else 1 / rate
        if self._container == Y4M:
            return self._output.add_stream("rawvideo", rate, time_base=time_base)
        if encoding.codec == "hevc" and min(output_format.width, output_format.height) < _SMALLEST_HEVC_SIDE:
            size = f"{output_format.width}x{output_format.height}"
            raise BsqError(f"{self._source.name}: {size} is too small for libx265; use --codec h264")
        stream = self._output.add_stream(
            encoding.library, rate, encoding.options(output_format), time_base=time_base
        )
        assert isinstance(stream, VideoStream)
        stream.thread_type = "FRAME"  # PyAV's default cuts each frame into slices, which costs bits
        if encoding.codec == "hevc" and self._container in ("mp4", "mov"):
            stream.codec_tag = "hvc1"  # Apple's players take no other
        if encoding.codec == "hevc" and output_format.is_interlaced:
            self._notices.append("it is interlaced, which an HEVC stream does not tell players; H.264 does")
        return stream

    def _describe_frames(self, output_format: OutputFormat) -> None:
        encoder, video = self._stream.codec_context, self._source.stream
        encoder.width, encoder.height = output_format.width, output_format.height
        encoder.pix_fmt = output_format.format
        encoder.color_range, encoder.colorspace = output_format.color_range, output_format.colorspace
        encoder.color_primaries, encoder.color_trc = output_format.color_primaries, output_format.color_trc
        if video.sample_aspect_ratio:
            encoder.sample_aspect_ratio = video.sample_aspect_ratio
        encoder.field_order = output_format.field_order
        if self._container in _KEEP_ROTATION:
            self._stream.set_display_matrix(output_format.display_matrix)
        elif any(output_format.orientation):
            self._notices.append(
                f"it asks to be shown {output_format.orientation}, which only MP4, MOV and MKV can say"
            )


@contextmanager
def open_output(address: str, container: str) -> Iterator[OutputContainer]:
    options = {
        Y4M: {"strict": "-1"},  # which allows more than 8 bits
        "mp4": {"movflags": "+faststart"},
    }
    output = av.open(address, "w", format=container, container_options=options.get(container))
    try:
        yield output
    finally:
        # `Writer.finish` closes a good file. An error here would only hide the one that came first.
        with suppress(av.FFmpegError):
            output.close()
