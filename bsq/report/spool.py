"""Keeps a copy of a pipe as it is read, since the worst moments need a second look."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import cast

from ..errors import BsqError
from ..inputs.rewind import Rewindable
from ..inputs.source import Source, as_file
from ..inputs.urls import scheme_of
from ..support.files import STANDARD_STREAM


class Spool(ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self._files: dict[str, Rewindable] = {}

    def first_reading(self, source: str) -> Source:
        """What to read for `source`. A pipe stays a pipe, so that the results are the same."""
        with suppress(BsqError, OSError):  # the reading will name the cause
            if source == STANDARD_STREAM or Path(source).is_fifo():
                self._files[source] = self.enter_context(Rewindable(as_file(source, self)))
        return cast(Source, self._files.get(source, source))

    def again(self, source: str) -> Source:
        """Raises BsqError for a source that gives its bytes only once."""
        if file := self._files.get(source):
            file.rewind()
        elif scheme_of(source) not in ("http", "https") and not Path(source).is_file():
            raise BsqError("this input cannot be read a second time")
        return cast(Source, file or source)
