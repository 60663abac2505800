"""The one place where FFmpeg is asked to open an input, and where its failures are put in our words."""

import errno
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from ..errors import BsqError, NotH264Error
from .urls import scheme_of

NETWORK_TIMEOUT = 30.0
# Without `file`, so that a remote playlist cannot make FFmpeg read local files.
_NETWORK_PROTOCOLS = "http,https,httpproxy,tcp,tls,udp,rtp,srtp,rtmp,rtmps,rtmpt,crypto,data"
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would draw the text


def open_container(
    target: Any,
    options: Mapping[str, str],
    *,
    format: str | None = None,
    timeout: float | tuple[float, float] = NETWORK_TIMEOUT,
) -> InputContainer:
    """Of a URL, a Path, or a file that Python reads. Each may lead only to others of its kind."""
    protocols, scheme = "none", scheme_of(target)
    if isinstance(target, Path):
        target, protocols = f"file:{target.absolute()}", "file,crypto"
    elif scheme in (*_NETWORK_PROTOCOLS.split(","), "rtsp", "rtsps"):
        target, protocols = scheme + target[len(scheme) :], _NETWORK_PROTOCOLS
    elif scheme:
        raise BsqError(f"{scheme}:// addresses cannot be read")
    settings = {**options, "protocol_whitelist": protocols}
    try:
        container: InputContainer = av.open(
            target, "r", format, settings, metadata_errors="replace", timeout=timeout if scheme else None
        )
    except (av.InvalidDataError, av.EOFError):
        raise NotH264Error(
            "it is not a video in a known format, or its header is cut short or corrupt"
        ) from None
    except av.FFmpegError as error:
        raise BsqError(f"cannot be opened: {in_words(error)}") from None
    return container


def in_words(error: av.FFmpegError) -> str:
    """Of its texts only `strerror` is free of the URL."""
    if isinstance(error, av.ExitError) or error.errno == errno.ETIMEDOUT:
        return "the server sends nothing"
    # FFmpeg reports some timeouts, and a name that does not resolve, as an error of input/output.
    return (
        "the source is unknown, has hung up, or sends nothing"
        if error.errno == errno.EIO
        else str(error.strerror)
    )


def video_streams(container: InputContainer) -> list[VideoStream]:
    """Cover art is no video."""
    streams = () if container.format.name in _TEXT_FORMATS else container.streams.video
    return [stream for stream in streams if not stream.disposition & Disposition.attached_pic]
