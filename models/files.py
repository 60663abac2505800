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


def read_document(model: str | PathLike[str]) -> dict[str, Any]:
    """The JSON object of a shipped model, given its name, or of a file."""
    entries = resources.files(__package__).iterdir()
    shipped = {entry.name.removesuffix(".json"): entry for entry in entries if entry.name.endswith(".json")}
    file = shipped[model] if isinstance(model, str) and model in shipped else Path(model)
    try:
        document = json.loads(file.read_bytes())
    except FileNotFoundError:
        names = ", ".join(sorted(shipped))
        raise ModelError(f"{model}: no such model file; the shipped models are {names}") from None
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
        case {"worst": worst, "best": best, **rest} if are_numbers([worst, best], 2):
            with suppress(ValueError):
                return Scale(float(worst), float(best), str(rest.get("label") or Scale.label))
    raise ModelError(f"{model}: `scale` must have a `worst` and a `best`, two different numbers")


def read_ranges(document: dict[str, Any], model: str | PathLike[str]) -> Ranges:
    ranges = document.get("ranges", {})
    if not isinstance(ranges, dict) or not all(map(_is_range, ranges.values())):
        raise ModelError(f"{model}: `ranges` must give each feature's least and greatest value")
    return {name: (low, high) for name, (low, high) in ranges.items()}


def _is_range(ends: Any) -> bool:
    return are_numbers(ends, 2) and ends[0] <= ends[1]


def are_numbers(values: object, count: int) -> bool:
    if not isinstance(values, list) or len(values) != count:
        return False
    return all(type(value) in (int, float) and abs(value) <= sys.float_info.max for value in values)
