"""What all commands share: messages, exit statuses, the output file and the progress bar."""

import functools
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import typer

from ..errors import BsqError
from ..interruptions import remembering_interruptions
from ..text import printable

EXIT_UNUSABLE = 1
EXIT_BELOW = 3


def say(message: str) -> None:
    """One line on stderr."""
    print(f"bsq: {printable(message)}", file=sys.stderr)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turns what can go wrong outside bsq into one line and an exit status."""

    @functools.wraps(command)
    def run(*arguments: Any, **options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            with remembering_interruptions() as stop_if_interrupted:
                command(*arguments, **options)
                stop_if_interrupted()
            sys.stdout.flush()
        except BrokenPipeError:  # the reader has seen enough, as with `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except BsqError as error:
            for line in str(error).split("\n"):
                say(line)
            raise typer.Exit(EXIT_UNUSABLE) from None
        except OSError as error:
            say(f"{error.filename or 'output'}: {error.strerror or error}")
            raise typer.Exit(EXIT_UNUSABLE) from None

    return run


def refuse_to_overwrite(output: Path | None, inputs: Iterable[str | Path], option: str = "--output") -> None:
    """Also refuses a place that cannot be written, before the long work starts."""
    if output is None:
        return
    if output.is_dir() or not output.absolute().parent.is_dir():
        raise typer.BadParameter(f"{output} is not a file in a folder that exists", param_hint=option)
    if output.exists() and any(os.path.exists(name) and output.samefile(name) for name in inputs):  # noqa: PTH110
        raise typer.BadParameter(f"{output} is also an input", param_hint=option)


@contextmanager
def open_output(path: Path | None) -> Iterator[TextIO]:
    if path is None or str(path) == "-":
        yield sys.stdout
    else:
        with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield file


@contextmanager
def progress_bar(label: str, unit: str = "picture") -> Iterator[Callable[[int, float | None], None] | None]:
    """Gives a function of the count so far and the share that is done, or None if stderr is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn(f"{{task.fields[count]:,}} {unit}s"),
        progress.TimeRemainingColumn(),
    )
    bar = progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    )
    with bar:
        task = bar.add_task(printable(label), total=None, count=0)
        yield lambda count, share: bar.update(
            task, count=count, total=None if share is None else 1, completed=share or 0
        )
