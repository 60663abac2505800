"""Keeps a copy of a pipe as it is read, since the worst moments need a second look."""

import io
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, cast

from ..errors import BsqError


class Spool:
    def __init__(self) -> None:
        self._stack = ExitStack()
        self._files: dict[str, tuple[IO[bytes], int] | str] = {}  # and where it starts; or why there is none

    @contextmanager
    def first_reading(self, source: str) -> Iterator[str | BinaryIO]:
        """What to read for `source`. A pipe stays a pipe, so that the results are the same."""
        with ExitStack() as stack:
            file = _open_if_single_use(source, stack)
            if file is None:
                yield source
            elif file.seekable():
                self._files[source] = (file, file.tell())
                yield source
            else:
                tee = _Tee(file, self._stack)
                yield cast(BinaryIO, tee)
                self._files[source] = tee.fault or (tee.copy, 0)

    def again(self, source: str) -> str | BinaryIO:
        """Raises BsqError for a source that gives its bytes only once."""
        kept = self._files.get(source)
        if isinstance(kept, str):
            raise BsqError(f"no copy of the pipe could be kept: {kept}")
        if kept:
            kept[0].seek(kept[1])
            return cast(BinaryIO, kept[0])
        if source.startswith(("http://", "https://")) or Path(source).is_file():
            return source
        raise BsqError("this input cannot be read a second time")

    def close(self) -> None:
        with suppress(OSError):  # a full disk refuses the last bytes of a copy that nobody needs now
            self._stack.close()


def _open_if_single_use(source: str, stack: ExitStack) -> IO[bytes] | None:
    if source == "-":
        return sys.stdin.buffer if sys.stdin else None
    with suppress(OSError):  # the reading will name the cause
        if Path(source).is_fifo():
            return stack.enter_context(Path(source).open("rb"))
    return None


class _Tee(io.RawIOBase):
    """A full disk costs the copy, never the reading."""

    def __init__(self, file: IO[bytes], stack: ExitStack) -> None:
        self._read = getattr(file, "read1", file.read)
        self.copy: IO[bytes] = stack.enter_context(tempfile.SpooledTemporaryFile(16 << 20))  # noqa: SIM115
        self.fault: str | None = None

    def readinto(self, buffer: Any) -> int:
        data = self._read(len(buffer))
        buffer[: len(data)] = data
        if not self.fault:
            try:
                self.copy.write(data)
                self.copy.flush()
            except OSError as error:
                self.fault = error.strerror or str(error)
        return len(data)
