"""The corpus on disk.

    streams/NAME.264     raw Annex B
    results/NAME.json    {"row": the stream's row of the table, "frames": lists with an entry a frame}
    terms/NAME.npz       without loss: the `numbers` of some frames, and their `terms` (term_labels.py)
    labels.csv           all rows

Under "frames", `vmaf` and `display_vmaf` are in display order, with null where a frame was not measured.
`frame_numbers` gives each encoded picture's place in display order: the VMAF of picture k in decoding order
is `vmaf[frame_numbers[k]]`. A damaged stream keeps its parent's `frame_numbers`, and adds `lost_bytes` (for
each of those pictures), `received` (the frame numbers, in decoding order, of which the start of a NAL unit is
left) and `repeated` (the frame numbers that the decoder did not give).
"""

import csv
import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tools import footage

PerFrame = dict[str, list[int] | list[float | None]]


@dataclass(frozen=True)
class Row:
    name: str
    kind: Literal["clean", "display", "loss"]
    # Rows of one content belong in one fold.
    content: str
    # At the stream's own size, against the reference scaled to that size.
    vmaf: float
    # After bicubic upscaling to the reference's size; equal to `vmaf` unless the kind is display.
    display_vmaf: float
    # One frame in so many was measured.
    vmaf_stride: int
    display_vmaf_stride: int
    width: int
    height: int
    display_width: int
    display_height: int
    frames: int
    fps: int
    kbit_per_second: float
    # A rung of its reference's CRF ladder; `level` is the CRF.
    ladder: bool

    # See references.Reference.
    reference: str
    source: str
    grain: float
    interlaced: bool
    turns_round: bool

    # See encoders.Settings: what was asked for. Preset ultrafast, for one, makes no use of High profile.
    encoder: str
    profile: str
    rate_control: str
    level: int
    preset: str | None
    tune: str | None
    keyint: int | None
    bframes: int | None
    aq_mode: int | None
    mbtree: bool | None
    slices: int
    intra_refresh: bool
    buffer_seconds: float
    pixel_format: str
    tool: str
    extra: str

    # Only for the kind loss; see loss.Loss.
    parent: str | None = None
    parent_vmaf: float | None = None
    loss_unit: str | None = None
    loss_rate: float | None = None
    loss_burst: int | None = None
    lost_byte_share: float | None = None
    repeated_frames: int | None = None


@dataclass(frozen=True)
class Corpus:
    folder: Path

    @property
    def table_path(self) -> Path:
        return self.folder / "labels.csv"

    def stream_path(self, name: str) -> Path:
        return self.folder / "streams" / f"{name}.264"

    def result_path(self, name: str) -> Path:
        return self.folder / "results" / f"{name}.json"

    def terms_path(self, name: str) -> Path:
        return self.folder / "terms" / f"{name}.npz"

    def result_paths(self) -> list[Path]:
        return sorted(self.result_path("*").parent.glob("*.json"))

    def has(self, *names: str) -> bool:
        return all(self.result_path(name).exists() for name in names)

    def save(self, stream: bytes, row: Row, frames: PerFrame) -> None:
        with footage.written_atomically(self.stream_path(row.name)) as scratch:
            scratch.write_bytes(stream)
        # Last, since the result is what marks a stream as done.
        with footage.written_atomically(self.result_path(row.name)) as scratch:
            scratch.write_text(json.dumps({"row": asdict(row), "frames": frames}))

    def save_terms(self, name: str, terms: dict[int, NDArray[np.float16]]) -> None:
        with footage.written_atomically(self.terms_path(name)) as scratch, scratch.open("wb") as file:
            np.savez(file, numbers=list(terms), terms=list(terms.values()))

    def write_table(self, names: list[str]) -> int:
        """Write the rows of those streams that are done, and count them."""
        rows = [json.loads(self.result_path(name).read_text())["row"] for name in names if self.has(name)]
        with footage.written_atomically(self.table_path) as scratch, scratch.open("w", newline="") as file:
            writer = csv.DictWriter(file, [column.name for column in fields(Row)], lineterminator="\n")
            writer.writeheader()
            for row in rows:
                writer.writerow(
                    {key: int(cell) if isinstance(cell, bool) else cell for key, cell in row.items()}
                )
        return len(rows)
