"""Opens any source as NAL units. Raw Annex B is split here; everything else goes through FFmpeg."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TypeAlias

from ..errors import BsqError, NotH264Error
from ..parsers.framing.annexb import AnnexBSplitter
from ..parsers.framing.nal import NalUnit, Unframed
from . import sniff
from .rewind import Rewindable
from .urls import NETWORK_PROTOCOLS, is_url, redacted

Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO

RAW = "annexb"
_CHUNK_BYTES = 1 << 18
_NETWORK_TIMEOUT = 30.0


@dataclass
class Input:
    container: str
    units: Iterator[NalUnit | Unframed]
    notice: str | None = None
    share_read: Callable[[], float | None] = lambda: None


def source_name(source: Source) -> str:
    """What results and messages call the source."""
    if isinstance(source, str | os.PathLike):
        return redacted(os.fspath(source))
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else f"<{type(source).__name__}>"


@contextmanager
def open_source(source: Source, stream: int | None = None) -> Iterator[Input]:
    """Raises BsqError or OSError, with the cause but not the source's name."""
    with ExitStack() as stack:
        if is_url(source):
            yield _open_address(str(source), NETWORK_PROTOCOLS, stream, stack)
            return
        file = Rewindable(_as_file(source, stack))
        if isinstance(source, str | os.PathLike) and source != "-" and sniff.is_playlist(file.head(16)):
            yield _open_address(f"file:{Path(source).absolute()}", "file,crypto", stream, stack)
            return
        opened = _open_file(file, stream, stack)
        file.commit()
        opened.share_read = lambda: file.tell() / file.size if file.size else None
        yield opened


def _as_file(source: Source, stack: ExitStack) -> BinaryIO:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if source == "-":
        return sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        return stack.enter_context(Path(source).open("rb"))
    if not hasattr(source, "read"):
        raise TypeError(f"a source is a path, a URL, bytes or a binary file, not {type(source).__name__}")
    return source


def _open_address(address: str, protocols: str, stream: int | None, stack: ExitStack) -> Input:
    import av

    from .container import choose_stream, demux, open_container

    try:
        container = stack.enter_context(open_container(address, protocols, _NETWORK_TIMEOUT))
    except av.ExitError:
        raise BsqError(f"no answer within {_NETWORK_TIMEOUT:g} seconds") from None
    except av.FFmpegError as error:
        raise BsqError(f"cannot be opened: {error.strerror}") from None
    chosen, notice = choose_stream(container, stream)
    return Input(container.format.name.partition(",")[0], demux(container, chosen), notice)


def _open_file(file: Rewindable, stream: int | None, stack: ExitStack) -> Input:
    head = file.head(64)
    if not head:
        raise NotH264Error("it is empty")
    if not sniff.starts_as_annex_b(head) and (opened := _open_packed(file, stream, stack)):
        return opened
    if stream:
        raise BsqError(f"a raw stream has no stream {stream}")
    file.rewind()
    return Input(RAW, _split(file))


def _open_packed(file: Rewindable, stream: int | None, stack: ExitStack) -> Input | None:
    """None for Annex B that does not open with a start code."""
    import av

    from .container import choose_stream, demux, open_container

    head = file.head(sniff.TS_HEAD_BYTES)
    if sniff.is_scrambled_ts(head) and not sniff.holds_sps(file.head(sniff.HEAD_BYTES)):
        raise BsqError("the transport stream is encrypted (scrambled); decrypt it first")
    container = None
    try:
        container = stack.enter_context(open_container(file, protocols="none"))
        if container.format.name == "h264":
            return None
        chosen, notice = choose_stream(container, stream)
    except (av.FFmpegError, NotH264Error) as error:
        if container is None and sniff.is_mp4(head):
            raise BsqError("the MP4 file is cut short or corrupt: its index (moov) cannot be read") from None
        # FFmpeg gives up on, or misnames, raw streams that are cut or use tools it lacks.
        if sniff.holds_sps(file.head(sniff.HEAD_BYTES)) and not (container and container.streams.video):
            return None
        if isinstance(error, NotH264Error):
            raise
        raise NotH264Error("not a video: neither H.264 nor a known container") from None
    return Input(container.format.name.partition(",")[0], demux(container, chosen), notice)


def _split(file: Rewindable) -> Iterator[NalUnit | Unframed]:
    splitter = AnnexBSplitter()
    while chunk := file.read(_CHUNK_BYTES):
        yield from splitter.push(chunk)
    yield from splitter.finish()
