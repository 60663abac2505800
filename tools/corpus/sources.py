"""The source clips, as their folder's manifest.csv lists them."""

import csv
from dataclasses import dataclass
from pathlib import Path

from tools.footage import Size

# Scaling down hides a source's earlier compression: the poorer its grade, the smaller it must be shown.
LARGEST_CLEAN_SCALE = {"A": 1.0, "B": 0.75, "C": 0.6}

# This clip cuts between Irene and Foreman every 15 frames, so the two must share a fold.
_SHARED_CONTENT = {"sign_irene_qcif": "foreman_cif"}


@dataclass(frozen=True)
class Source:
    name: str
    content: str
    size: Size
    frames: int
    grade: str
    # Its earlier compression was light enough for grade B to serve at full size.
    lightly_compressed: bool = False
    is_for_training_only: bool = False

    @property
    def largest_clean_scale(self) -> float:
        return 1.0 if self.lightly_compressed and self.grade == "B" else LARGEST_CLEAN_SCALE[self.grade]


def read_manifest(folder: Path, lightly_compressed: bool = False) -> list[Source]:
    with (folder / "manifest.csv").open(newline="", encoding="utf-8") as file:
        return [
            Source(
                name=row["name"],
                content=_SHARED_CONTENT.get(row["content"], row["content"]),
                size=Size(*map(int, row["resolution"].split("x"))),
                frames=int(row["frames"]),
                grade=row["grade"],
                lightly_compressed=lightly_compressed,
                is_for_training_only=row.get("use") == "training",
            )
            for row in csv.DictReader(file)
        ]
