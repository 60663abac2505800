"""Opens any source as NAL units. Raw Annex B is split here; everything else goes through FFmpeg."""

import glob
import io
import itertools
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO, TypeAlias, cast

from ..errors import BsqError, NotH264Error
from ..parsers.framing.annexb import AnnexBSplitter
from ..parsers.framing.nal import Unit
from ..support.files import STANDARD_STREAM, PathName
from . import sniff
from .opened import OpenedSource
from .packed import open_packed
from .rewind import Rewindable
from .urls import redacted, scheme_of

Source: TypeAlias = PathName | bytes | bytearray | memoryview | BinaryIO

RAW = "annexb"
_CHUNK_BYTES = 1 << 18
_DEEPEST_PLAYLIST = 2  # a master, and its renditions
_PLAYLIST_LINK = re.compile(r'^([^#\n]+)|URI="([^"]+)"', re.MULTILINE)


def source_name(source: Source) -> str:
    """What results and messages call the source."""
    if isinstance(source, str | os.PathLike):
        return redacted(os.fspath(source))
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else f"<{type(source).__name__}>"


@contextmanager
def open_source(source: Source, stream: int | None = None) -> Iterator[OpenedSource]:
    """Raises BsqError or OSError, with the cause but not the source's name."""
    with ExitStack() as stack:
        target = reach(source, stack)
        if isinstance(target, Rewindable):
            yield _open_file(target, stream, stack)
        else:
            from .container import UNPACKING, unpack  # a raw stream needs no PyAV
            from .ffmpeg import open_container  # a raw stream needs no PyAV

            yield unpack(stack.enter_context(open_container(target, UNPACKING)), stream)


def reach(source: Source, stack: ExitStack) -> Rewindable | Path | str:
    """A file, which can seek if its format needs that, or an address that FFmpeg must follow."""
    scheme = scheme_of(source)
    if scheme not in (None, "http", "https"):
        return str(source)
    with ExitStack() as attempt:
        file = attempt.enter_context(Rewindable(as_file(source, attempt)))
        head = file.head(sniff.SHORT_HEAD_BYTES)
        if not head:
            raise NotH264Error("it is empty")
        if sniff.is_playlist(head) and isinstance(source, str | os.PathLike) and source != STANDARD_STREAM:
            return str(source) if scheme else Path(source)
        if sniff.needs_seeking(head):
            if scheme and _has_ranges(str(source), head):
                return str(source)
            file.make_seekable()
        stack.push(attempt.pop_all())
    return file


def _has_ranges(url: str, head: bytes) -> bool:
    from .download import Download

    with suppress(BsqError), Download(url, start=4) as rest:
        return rest.read(8) == head[4:12]
    return False


def files_behind(name: PathName, depth: int = 0) -> Iterator[PathName]:
    """Every local file that reading `name` may open: itself, numbered images, and what a playlist names."""
    yield name
    path = Path(name)
    if sniff.NUMBERED.search(path.name):
        yield from path.parent.glob(sniff.NUMBERED.sub("[0-9]*", glob.escape(path.name)))
    with suppress(OSError):
        if depth < _DEEPEST_PLAYLIST and path.is_file() and sniff.is_playlist(sniff.head_of(path)):
            for line, attribute in _PLAYLIST_LINK.findall(path.read_text("utf-8-sig", "replace")):
                yield from files_behind(path.parent / (line or attribute).strip(), depth + 1)


def as_file(source: Source, stack: ExitStack) -> IO[bytes]:
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if scheme_of(source):
        from .download import Download

        return cast(BinaryIO, stack.enter_context(Download(str(source))))
    if source == STANDARD_STREAM:
        if sys.stdin is None:
            raise BsqError("standard input is closed")
        return sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        return stack.enter_context(Path(source).open("rb"))
    if not hasattr(source, "read"):
        raise TypeError(f"a source is a path, a URL, bytes or a binary file, not {type(source).__name__}")
    return source


def _open_file(file: Rewindable, stream: int | None, stack: ExitStack) -> OpenedSource:
    opened = None if sniff.starts_as_annex_b(file.head(64)) else open_packed(file, stream, stack)
    if opened is None:
        if stream:
            raise BsqError(f"a raw stream has no stream {stream}")
        file.rewind()
        opened = OpenedSource(RAW, _split(file))
    file.commit()
    opened.share_read = lambda: min(file.tell() / file.size, 1.0) if file.size else None
    opened.units = itertools.chain(opened.units, file.ending)
    return opened


def _split(file: Rewindable) -> Iterator[Unit]:
    splitter = AnnexBSplitter()
    while chunk := file.read(_CHUNK_BYTES):
        yield from splitter.push(chunk)
    yield from splitter.finish()
