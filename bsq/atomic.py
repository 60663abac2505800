"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Gives a hidden path beside `path`, with its suffix, and moves it there if the block succeeds."""
    target = Path(path)
    partial = target.with_name(f".partial-{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield partial
        partial.replace(target)
    except OSError as error:
        if error.filename == str(partial):
            error.filename = str(target)
        raise
    finally:
        partial.unlink(missing_ok=True)
