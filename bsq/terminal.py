"""Rich's console as every table of ours is printed on it."""

from typing import TextIO

from rich.console import Console

_UNWRAPPED = 200  # columns, where no terminal sets them


class PlainConsole(Console):
    """Takes no text for markup, so that names from outside stay text."""

    def __init__(self, file: TextIO) -> None:
        width = None if file.isatty() else _UNWRAPPED
        super().__init__(file=file, width=width, markup=False, highlight=False, emoji=False)

    def on_broken_pipe(self) -> None:
        """Rich would exit with 1; the command line ends quietly instead."""
        raise BrokenPipeError
