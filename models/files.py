"""Finding and reading model files: versioned JSON, never pickle."""

import json
import sys
from contextlib import suppress
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Any

from .ranges import Ranges
from .scale import Scale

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


def read_scale(document: dict[str, Any], model: str | PathLike[str]) -> Scale | None:
    match document.get("scale"):
        case None:
            return None
        case {"worst": worst, "best": best, **rest} if is_number(worst) and is_number(best):
            with suppress(ValueError):
                return Scale(float(worst), float(best), str(rest.get("label") or Scale.label))
    raise ModelError(f"{model}: `scale` must have a `worst` and a `best`, two different numbers")


def read_ranges(document: dict[str, Any], model: str | PathLike[str]) -> Ranges:
    ranges = document.get("ranges", {})
    if not isinstance(ranges, dict) or not all(map(_is_range, ranges.values())):
        raise ModelError(f"{model}: `ranges` must give each feature's least and greatest value")
    return {name: (low, high) for name, (low, high) in ranges.items()}


def _is_range(ends: object) -> bool:
    return isinstance(ends, list) and len(ends) == 2 and all(map(is_number, ends)) and ends[0] <= ends[1]


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= sys.float_info.max
