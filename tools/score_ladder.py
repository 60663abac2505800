"""Make the ladder's example table: python -m tools.score_ladder sample_streams/ladder [--source CLIP]"""

import argparse
import csv
from pathlib import Path
from tempfile import TemporaryDirectory

from tools import footage
from tools import make_samples as samples
from tools.corpus import vmaf

TABLE = "scores.csv"


def score_ladder(source: Path, folder: Path) -> None:
    """Each rung's mean VMAF against the frames that it was encoded from. No person gave these scores."""
    clip = list(footage.read_frames(source))
    with footage.written_atomically(folder / TABLE) as scratch, scratch.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["file", "content", "computed_vmaf"])
        for scene, region in samples.LADDER_SCENES.items():
            scaled = list(footage.scale((footage.crop(frame, region) for frame in clip), footage.QCIF))
            reference = footage.forth_and_back(scaled, samples.LADDER_FRAMES)
            for rung in sorted(folder.glob(f"{scene}_*.264")):
                score = vmaf.mean(vmaf.per_frame(footage.read_frames(rung), reference))
                table.writerow([rung.name, scene, f"{score:.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=f"Compute the ladder's VMAF scores and write {TABLE}.")
    parser.add_argument("folder", type=Path, help="the ladder that tools.make_samples made")
    parser.add_argument("--source", type=Path, help="the clip it was made from; downloaded by default")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        score_ladder(arguments.source or samples.fetch_clip(Path(scratch)), arguments.folder)


if __name__ == "__main__":
    main()
