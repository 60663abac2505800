"""Finding and reading model files: versioned JSON, never pickle."""

import json
import math
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

SCHEMA = 1


class ModelError(Exception):
    """A model file cannot be used. The message names the file and the cause."""


def shipped_names() -> list[str]:
    return sorted(
        entry.name.removesuffix(".json")
        for entry in resources.files(__package__).iterdir()
        if entry.name.endswith(".json")
    )


def read_document(model: str | PathLike[str]) -> dict[str, Any]:
    """The JSON object of a shipped model, given its name, or of a file."""
    shipped = isinstance(model, str) and model in shipped_names()
    file = resources.files(__package__) / f"{model}.json" if shipped else Path(model)
    try:
        document = json.loads(file.read_bytes())
    except FileNotFoundError:
        raise ModelError(
            f"{model}: no such model file; the shipped models are {', '.join(shipped_names())}"
        ) from None
    except OSError as error:
        raise ModelError(f"{model}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise ModelError(f"{model}: not a model file, for it is not JSON ({error})") from None
    schema = document.get("schema") if isinstance(document, dict) else None
    if type(schema) is not int or schema < 1:
        raise ModelError(f"{model}: not a model file, for it has no schema number")
    if schema > SCHEMA:
        raise ModelError(f"{model}: written by a newer bsq (schema {schema}; this one reads up to {SCHEMA})")
    return dict(document)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < math.inf
