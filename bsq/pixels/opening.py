"""Opens what `compare` is given as a container with a video stream."""

import io
import os
import re
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import av
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from ..errors import BsqError
from ..inputs.rewind import Rewindable
from ..inputs.source import Source, source_name
from ..inputs.urls import NETWORK_PROTOCOLS, is_url
from ..text import counted

_RAW_SUFFIXES = (".yuv", ".raw", ".i420", ".nv12", ".uyvy", ".rgb", ".gray")
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would draw the text
_NUMBERED = re.compile(r"%\d*d")
_NETWORK_TIMEOUT = 30.0


@dataclass(frozen=True)
class RawVideo:
    """Frames without a header. `pixel_format` is FFmpeg's name for their layout."""

    source: Source
    width: int
    height: int
    pixel_format: str = "yuv420p"

    def __post_init__(self) -> None:
        check_raw_format(self.width, self.height, self.pixel_format)


Input: TypeAlias = Source | RawVideo


def check_raw_format(width: int, height: int, pixel_format: str) -> None:
    if width < 1 or height < 1:
        raise ValueError(f"{width}x{height} is no picture size")
    if pixel_format not in av.video.format.names:
        raise ValueError(f"{pixel_format} is none of FFmpeg's pixel formats, such as yuv420p10le")


def input_name(given: Input) -> str:
    return source_name(given.source if isinstance(given, RawVideo) else given)


def is_raw_file(source: Source) -> bool:
    """By its name, unless it has a Y4M header after all."""
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() not in _RAW_SUFFIXES:
        return False
    if not Path(source).is_file():
        return True
    with Path(source).open("rb") as file:
        return file.read(9) != b"YUV4MPEG2"


def open_video(given: Input, stack: ExitStack) -> tuple[InputContainer, list[VideoStream]]:
    """The container and its video streams. Raises BsqError or OSError, without the input's name."""
    raw = given if isinstance(given, RawVideo) else None
    source = given.source if isinstance(given, RawVideo) else given
    target, options = _target(source)
    if raw:
        options |= {"video_size": f"{raw.width}x{raw.height}", "pixel_format": raw.pixel_format}
    elif is_raw_file(source):
        raise BsqError("raw video has no header, so its size is needed (--size)")
    timeout = _NETWORK_TIMEOUT if is_url(source) else None
    try:
        container = av.open(
            target, "r", "rawvideo" if raw else None, options, metadata_errors="replace", timeout=timeout
        )
    except av.ExitError:
        raise BsqError(f"no answer within {_NETWORK_TIMEOUT:g} seconds") from None
    except (av.InvalidDataError, av.EOFError):
        raise BsqError("not a video or an image that FFmpeg knows, or cut short") from None
    except av.FFmpegError as error:
        raise BsqError(f"cannot be opened: {error.strerror}") from None
    stack.enter_context(container)
    streams = [each for each in container.streams.video if not each.disposition & Disposition.attached_pic]
    if not streams or container.format.name in _TEXT_FORMATS:
        raise BsqError("it holds no video or image")
    if not streams[0].codec_context:
        raise BsqError("FFmpeg has no decoder for its video")
    if raw:
        _check_whole_frames(raw, container)
    return container, streams


def _target(source: Source) -> tuple[Any, dict[str, str]]:
    """What FFmpeg is to open, and the protocols through which that may open others."""
    if is_url(source):
        return source, {"protocol_whitelist": NETWORK_PROTOCOLS}
    if isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(source)
    elif source == "-":
        source = sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        path, options = Path(source), {"protocol_whitelist": "file,crypto"}
        if path.is_dir():
            raise BsqError("it is a folder; numbered images are named like frame%04d.png")
        if path.exists() or not _NUMBERED.search(path.name):
            if not path.stat().st_size and path.is_file():
                raise BsqError("it is empty")
            options["pattern_type"] = "none"
        return f"file:{path.absolute()}", options
    if not hasattr(source, "read"):
        raise TypeError(f"an input is a path, a URL, bytes or a binary file, not {type(source).__name__}")
    return Rewindable(source), {"protocol_whitelist": "none"}


def _check_whole_frames(raw: RawVideo, container: InputContainer) -> None:
    """The only sign of a wrong size or format that raw video gives."""
    stream = container.streams.video[0]
    # The demuxer states the size of a frame only through its bitrate, at one frame a tick.
    frame_bytes = round((stream.bit_rate or 0) * (stream.time_base or 0) / 8)
    size = container.size or 0
    if frame_bytes and size > 0 and size % frame_bytes:
        raise BsqError(
            f"{counted(size, 'byte')} are {size / frame_bytes:.3f} frames of "
            f"{raw.width}x{raw.height} {raw.pixel_format}: the size or the pixel format is wrong, "
            "or the file is cut short"
        )
