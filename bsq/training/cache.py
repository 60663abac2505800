"""Analyses kept on disk, under the video's content and all else that they depend on."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from .. import __version__
from ..analysis import Result
from ..atomic import replacing
from ..inputs.sniff import is_playlist
from ..models.files import read_document, shipped_names
from ..models.score import shipped_score
from ..parsers.native.cache import cache_root
from .table import PathName

# Raise it whenever the analysis of a stream gains a key or changes a value.
FEATURE_VERSION = 1


class AnalysisCache:
    """A cache that cannot be read or written only costs time."""

    def __init__(self, model: PathName | None) -> None:
        documents = [read_document(each) for each in (*shipped_names(), model) if each is not None]
        self._context = json.dumps([__version__, documents, asdict(shipped_score())], sort_keys=True).encode()
        root = cache_root()
        self._folder = root and root / "analyses" / f"v{FEATURE_VERSION}"

    def place(self, video: str) -> Path | None:
        """Where the analysis of `video` is or would be, if it can be kept."""
        with suppress(OSError), Path(video).open("rb") as file:
            if self._folder and not is_playlist(file.peek(16)):  # whose videos are other files
                digest = hashlib.file_digest(file, lambda: hashlib.sha256(self._context))
                return self._folder / f"{digest.hexdigest()[:32]}.json"
        return None


def load(place: Path | None) -> Result | None:
    with suppress(OSError, ValueError):
        result = json.loads(place.read_bytes()) if place else None
        if isinstance(result, dict) and "summary" in result:
            return result
    return None


def store(place: Path | None, result: Result) -> None:
    if place:
        with suppress(OSError):
            place.parent.mkdir(parents=True, exist_ok=True)
            with replacing(place) as partial:
                partial.write_text(json.dumps(result))
