"""What the name of an output asks for, and whether it may be written."""

import os
from collections.abc import Iterable
from pathlib import Path

from .errors import ArgumentError

STANDARD_STREAM = "-"
Y4M = "yuv4mpegpipe"
RAW_STREAMS = ("h264", "hevc")  # named like their codecs
_CONTAINERS = {
    ".mp4": "mp4",
    ".m4v": "mp4",
    ".mov": "mov",
    ".mkv": "matroska",
    ".ts": "mpegts",
    ".264": "h264",
    ".h264": "h264",
    ".265": "hevc",
    ".h265": "hevc",
    ".hevc": "hevc",
    ".y4m": Y4M,
}
_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg", ".pdf")


def container_of(output: str) -> str:
    """FFmpeg's name for it."""
    if output == STANDARD_STREAM:
        return Y4M
    _check_suffix(output, _CONTAINERS)
    return _CONTAINERS[Path(output).suffix.lower()]


def codec_for(output: str, wanted: str | None) -> str:
    container = container_of(output)
    if container not in RAW_STREAMS:
        return wanted or "h264"
    if wanted not in (None, container):
        raise ArgumentError(f"{output} is the name of a raw {container} stream, but the codec is {wanted}")
    return container


def check_picture_name(name: str) -> None:
    _check_suffix(name, _PICTURE_SUFFIXES)


def check_places(outputs: list[str], source: str) -> None:
    """Before the long work starts."""
    if len({os.path.realpath(name) for name in outputs}) < len(outputs):
        raise ArgumentError("each output needs a name of its own")
    if STANDARD_STREAM in outputs and os.isatty(1):
        raise ArgumentError("standard output is a terminal; pipe the Y4M into a program, or name a file")
    for path in (Path(name) for name in outputs if name != STANDARD_STREAM):
        if not path.absolute().parent.is_dir():
            raise ArgumentError(f"{path} is in a folder that does not exist")
        if path.exists() and not path.is_file():
            raise ArgumentError(f"{path} is not a plain file; - writes Y4M into a pipe")
        if path.exists() and _is_same_file(path, source):
            raise ArgumentError(f"{path} is also the input")


def _is_same_file(path: Path, name: str) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(0) if name == STANDARD_STREAM else Path(name).stat())
    except OSError:  # a URL, or a missing input, which has an error of its own
        return False


def _check_suffix(name: str, known: Iterable[str]) -> None:
    if Path(name).suffix.lower() not in known:
        raise ArgumentError(f"{name} must end in one of {' '.join(known)}")
