"""What foveation saves and costs, beside simply raising QP: the tables of docs/foveation.md.

    python -m tools.foveation_experiment ../shared/footage build/foveation
    python -m tools.foveation_experiment ../shared/footage build/foveation --codec h264 --frames 11

One frame is coded with --intra, and more with P and B frames. Decoded clips and results are kept in the
second folder, so a run can be resumed; empty it when the method changes.
"""

import argparse
import json
import math
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from bsq.foveation import block_eccentricities, foveate, saliency_map
from bsq.foveation.thresholds import BLOCK
from bsq.inputs.decoding import VideoReader
from tools import footage
from tools.corpus import vmaf
from tools.corpus.clips import LARGE, Clip
from tools.corpus.sources import read_manifest

QPS = (22, 27, 32, 37)
PLAIN_QPS = (*QPS, 42)  # further, so that its sizes reach the smallest foveated one
FEWEST_LINES = 720
FIRST_FRAME = 20  # past any fade from black
VMAF_STRIDE = 5


class Point(NamedTuple):
    size: int
    vmaf: float
    salient_psnr: float


class Effect(NamedTuple):
    saved: float  # in percent; this and the next are against the plain encode at the same QP
    vmaf_lost: float
    vmaf_gained: float  # this and the next are against the plain encode of the same size
    salient_psnr_gained: float


def effect(plain: dict[int, Point], qp: int, foveated: Point) -> Effect:
    points = sorted(plain.values())
    by_size = PchipInterpolator(
        [math.log(each.size) for each in points], [(each.vmaf, each.salient_psnr) for each in points]
    )
    equal_vmaf, equal_psnr = by_size(math.log(foveated.size))
    return Effect(
        saved=100 * (1 - foveated.size / plain[qp].size),
        vmaf_lost=plain[qp].vmaf - foveated.vmaf,
        vmaf_gained=foveated.vmaf - equal_vmaf,
        salient_psnr_gained=foveated.salient_psnr - equal_psnr,
    )


class Excerpt:
    """Frames of one clip, which `foveate` is given as Y4M."""

    def __init__(self, frames: list[footage.Frame], folder: Path) -> None:
        self._frames = frames
        self._path = folder / "excerpt.y4m"
        width, height = footage.size_of(frames[0])
        header = f"YUV4MPEG2 W{width} H{height} F30:1 Ip C420mpeg2\n".encode()
        self._path.write_bytes(header + b"".join(b"FRAME\n" + frame.tobytes() for frame in frames))
        self._salient = [_salient_pixels(frame) for frame in frames[::VMAF_STRIDE]]

    def point(self, codec: str, qp: int, **options: Any) -> Point:
        stream = self._path.with_suffix(f".{codec}")
        foveate(self._path, stream, qp=qp, intra=len(self._frames) == 1, **options)
        with ExitStack() as stack:
            reader = VideoReader(stream, stack)
            decoded = [footage.from_video_frame(frame) for frame in reader.items]  # type: ignore[arg-type]
        if reader.fault or reader.decoder.damaged or len(decoded) != len(self._frames):
            raise SystemExit(f"{codec} at QP {qp} does not decode without an error")
        pairs = zip(self._frames[::VMAF_STRIDE], decoded[::VMAF_STRIDE], self._salient, strict=True)
        errors = np.concatenate(
            [ours[salient].astype(float) - theirs[salient] for ours, theirs, salient in pairs]
        )
        scores = vmaf.per_frame(decoded, self._frames, VMAF_STRIDE)
        return Point(
            size=stream.stat().st_size,
            vmaf=fmean(score for score in scores if score is not None),
            salient_psnr=10 * math.log10(255**2 / np.mean(errors**2)),
        )


def _salient_pixels(frame: footage.Frame) -> tuple[Any, ...]:
    """The rows and columns of the luma in blocks at 0 degrees, by this frame's own saliency."""
    width, height = footage.size_of(frame)
    rgb = footage.to_video_frame(frame).to_ndarray(format="rgb24")
    is_salient = block_eccentricities(saliency_map(np.asarray(rgb, np.uint8))) == 0
    return np.nonzero(is_salient.repeat(BLOCK, 0).repeat(BLOCK, 1)[:height, :width])


def measure(
    clip: Clip, cache: Path, codec: str, frames: int, strength: float, prefilter: bool
) -> list[Effect]:
    """At each of QPS."""
    with TemporaryDirectory() as scratch:
        excerpt = Excerpt(clip.frames(LARGE)[FIRST_FRAME : FIRST_FRAME + frames], Path(scratch))

        def point(qp: int, strength: float, prefilter: bool) -> Point:
            kept = cache / f"{clip.path.stem}-{codec}-{frames}-{qp}-{strength:g}-{prefilter}.json"
            if not kept.exists():
                kept.write_text(
                    json.dumps(excerpt.point(codec, qp, strength=strength, prefilter=prefilter)._asdict())
                )
            return Point(**json.loads(kept.read_text()))

        plain = {qp: point(qp, 0, False) for qp in PLAIN_QPS}
        return [effect(plain, qp, point(qp, strength, prefilter)) for qp in QPS]


def print_table(first_heading: str, rows: dict[str, list[Effect]]) -> None:
    """Markdown: the means of each row's effects, and its least saving."""
    headings = [first_heading, *(name.replace("_", " ") for name in Effect._fields), "least saved"]
    print(f"| {' | '.join(headings)} |\n|---|{'--:|' * (len(headings) - 1)}")
    for name, effects in (rows | {"all": [each for row in rows.values() for each in row]}).items():
        figures = [*_means(effects), min(each.saved for each in effects)]
        print(f"| {name} | {' | '.join(f'{figure:z.2f}' for figure in figures)} |")
    print()


def _means(rows: Iterable[Sequence[float]]) -> list[float]:
    return [fmean(column) for column in zip(*rows, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sources", type=Path, help="a folder of clips with a manifest.csv")
    parser.add_argument("cache", type=Path)
    parser.add_argument("--codec", choices=["h264", "hevc"], default="hevc")
    parser.add_argument("--frames", type=int, choices=range(1, 21), default=1, metavar="1..20")
    parser.add_argument("--strength", type=float, default=1, help="as for bsq foveate")
    parser.add_argument("--prefilter", action="store_true", help="as for bsq foveate")
    given = parser.parse_args()
    results = {
        Path(source.name).stem: measure(
            Clip(source, given.sources / source.name, given.cache),
            given.cache,
            given.codec,
            given.frames,
            given.strength,
            given.prefilter,
        )
        for source in read_manifest(given.sources)
        if source.size.height >= FEWEST_LINES
    }
    print_table("QP", {str(qp): [each[index] for each in results.values()] for index, qp in enumerate(QPS)})
    print_table("clip", results)


if __name__ == "__main__":
    main()
