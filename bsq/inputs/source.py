"""Opens any source as NAL units. Raw Annex B is split here; everything else goes through FFmpeg."""

import io
import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, BinaryIO, TypeAlias

from ..errors import BsqError, NotH264Error
from ..parsers.framing.annexb import AnnexBSplitter
from ..parsers.framing.nal import PPS, SPS, NalUnit, Unframed
from . import sniff
from .opened import Input
from .packed import NOT_VIDEO, open_packed
from .rewind import Rewindable
from .urls import NETWORK_PROTOCOLS, is_url, redacted

if TYPE_CHECKING:
    from .download import Download

Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO

RAW = "annexb"
_CHUNK_BYTES = 1 << 18
_NETWORK_TIMEOUT = 30.0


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
            yield _open_url(str(source), stream, stack)
            return
        file = stack.enter_context(Rewindable(_as_file(source, stack)))
        if isinstance(source, str | os.PathLike) and source != "-" and sniff.is_playlist(file.head(64)):
            yield _open_address(f"file:{Path(source).absolute()}", "file,crypto", stream, stack)
        else:
            yield _open_file(file, stream, stack)


def _as_file(source: Source, stack: ExitStack) -> IO[bytes]:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if source == "-":
        if sys.stdin is None:
            raise BsqError("standard input is closed")
        return sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        return stack.enter_context(Path(source).open("rb"))
    if not hasattr(source, "read"):
        raise TypeError(f"a source is a path, a URL, bytes or a binary file, not {type(source).__name__}")
    return source


@contextmanager
def _opening() -> Iterator[None]:
    """Puts FFmpeg's failures to open an address in our words."""
    import av

    try:
        yield
    except av.ExitError:
        raise BsqError(f"no answer within {_NETWORK_TIMEOUT:g} seconds") from None
    except av.InvalidDataError:
        raise NotH264Error(NOT_VIDEO) from None
    except av.FFmpegError as error:
        raise BsqError(f"cannot be opened: {error.strerror}") from None


def _open_url(url: str, stream: int | None, stack: ExitStack) -> Input:
    """HTTP is read like a pipe, unless FFmpeg has to follow links in it or can save a copy by seeking."""
    scheme = url.partition(":")[0]
    if scheme not in (*NETWORK_PROTOCOLS.split(","), "rtsp", "rtsps"):
        raise BsqError(f"{scheme}:// addresses cannot be read")
    if scheme not in ("http", "https"):
        return _open_address(url, NETWORK_PROTOCOLS, stream, stack)
    with ExitStack() as attempt:
        download, file = _download(url, attempt)
        head = file.head(sniff.SHORT_HEAD_BYTES)
        is_plain = not sniff.is_playlist(head) and not sniff.needs_seeking(head)
        if is_plain:
            stack.push(attempt.pop_all())
    if sniff.is_playlist(head):
        return _open_address(url, NETWORK_PROTOCOLS, stream, stack)
    if not is_plain:
        if opened := _open_with_ranges(url, stream, stack):
            return opened
        download, file = _download(url, stack)
    opened = _open_file(file, stream, stack)
    opened.units = download.with_ending(opened.units)
    return opened


def _download(url: str, stack: ExitStack) -> tuple["Download", Rewindable]:
    from .download import Download, open_download

    with _opening():
        download = Download(stack.enter_context(open_download(url, NETWORK_PROTOCOLS, _NETWORK_TIMEOUT)))
    return download, stack.enter_context(Rewindable(io.BufferedReader(download)))


def _open_with_ranges(url: str, stream: int | None, stack: ExitStack) -> Input | None:
    """None if no sample can be read, as when the server ignores ranges."""
    with ExitStack() as attempt, suppress(BsqError):
        opened = _open_address(url, NETWORK_PROTOCOLS, stream, attempt)
        if not _breaks_at_once(opened):
            stack.push(attempt.pop_all())
            return opened
    return None


def _breaks_at_once(opened: Input) -> bool:
    opened.units, ahead = itertools.tee(opened.units)
    after_sets = (unit for unit in ahead if isinstance(unit, Unframed) or unit.type not in (SPS, PPS))
    return not isinstance(next(after_sets, None), NalUnit)


def _open_address(address: str, protocols: str, stream: int | None, stack: ExitStack) -> Input:
    from .container import choose_stream, demux, open_container

    with _opening():
        container = stack.enter_context(open_container(address, protocols, _NETWORK_TIMEOUT))
    chosen, notice = choose_stream(container, stream)
    return Input(container.format.name.partition(",")[0], demux(container, chosen), notice)


def _open_file(file: Rewindable, stream: int | None, stack: ExitStack) -> Input:
    head = file.head(64)
    if not head:
        raise NotH264Error("it is empty")
    opened = None if sniff.starts_as_annex_b(head) else open_packed(file, stream, stack)
    if opened is None:
        if stream:
            raise BsqError(f"a raw stream has no stream {stream}")
        file.rewind()
        opened = Input(RAW, _split(file))
    file.commit()
    opened.share_read = lambda: min(file.tell() / file.size, 1.0) if file.size else None
    return opened


def _split(file: Rewindable) -> Iterator[NalUnit | Unframed]:
    splitter = AnnexBSplitter()
    while chunk := file.read(_CHUNK_BYTES):
        yield from splitter.push(chunk)
    yield from splitter.finish()
