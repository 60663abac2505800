"""What bsq raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class BsqError(Exception):
    """An input, table or model cannot be used. The message names it and the cause, in one line."""

    def __init__(self, cause: str = "", name: object = None) -> None:
        super().__init__(cause if name is None else f"{name}: {cause}")
        self.cause = cause


class NotH264Error(BsqError):
    """The input is something else: no video, or another codec."""


class UsageError(ValueError):
    """A wrong argument. Its own class lets the command line tell it from a library's ValueError."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Puts the name of an input before what goes wrong with it."""
    try:
        yield
    except BsqError as error:
        raise type(error)(str(error), name) from None
    except OSError as error:
        raise BsqError(error.strerror or str(error), name) from error
