"""Where a report may be written."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def objection(path: Path, others: Iterable[str | Path | None]) -> str | None:
    """Why the page must not go to `path`, given the other files that the command names."""
    # Otherwise `--report *.mp4`, with the name forgotten, would replace a video.
    if path.suffix.lower() not in (".html", ".htm"):
        return f"{path} does not end in .html"
    if not os.access(path.absolute().parent, os.W_OK):
        return f"the folder of {path} cannot be written to"
    if any(other and os.path.realpath(other) == os.path.realpath(path) for other in others):
        return f"{path} is also the output or an input"
    for file, name in ((sys.stdin, "standard input"), (sys.stdout, "standard output")):
        with suppress(OSError, ValueError, AttributeError):  # not there yet, or no file
            if os.path.samestat(path.stat(), os.fstat(file.fileno())):
                return f"{path} is also {name}"
    return None
