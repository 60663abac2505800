"""The records of `bsq frames`."""

import csv
import dataclasses
import itertools
import json
from collections.abc import Iterable
from typing import TextIO

from ...parsers.pictures.results import Picture


def write_pictures(pictures: Iterable[Picture], file: TextIO, style: str) -> None:
    columns = [field.name for field in dataclasses.fields(Picture)]
    rows = ([getattr(picture, name) for name in columns] for picture in pictures)
    if style == "csv":
        csv.writer(file, lineterminator="\n").writerows(itertools.chain([columns], rows))
    else:
        for row in rows:
            print(json.dumps(dict(zip(columns, row, strict=True)), allow_nan=False), file=file)
