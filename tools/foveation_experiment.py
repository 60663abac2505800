"""What foveation saves and costs, beside simply raising QP: the tables of docs/foveation.md.

    python -m tools.foveation_experiment ../shared/sources

Frames are taken in short runs, since VMAF rewards motion and would see much of it between lone frames.
"""

import argparse
import math
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import av
import numpy as np
from scipy.interpolate import PchipInterpolator

from bsq.foveation import foveate
from bsq.foveation.destinations import Y4M
from bsq.foveation.encoding import Encoding
from bsq.foveation.filtering import FrameFilter
from bsq.foveation.output_format import OutputFormat
from bsq.foveation.source import Source
from bsq.foveation.thresholds import DEFAULT_DISTANCE
from bsq.foveation.writers import Writer, open_output
from bsq.pixels import compare
from tools.corpus.sources import read_manifest

QPS = (22, 27, 32, 37)
# The plain curve goes further, so that it reaches every foveated size; the outermost only where needed.
PLAIN_QPS = (*QPS, 42)
FINEST_QP, COARSEST_QP = 17, 47


class Point(NamedTuple):
    size: int
    psnr: float
    vmaf: float


class Effect(NamedTuple):
    """At one QP, against the plain encode. `raised` is the plain encode of the foveated one's size."""

    saved: float
    vmaf_lost: float
    psnr_lost: float
    raised_qp: float
    raised_vmaf_lost: float
    raised_psnr_lost: float


class Curves(NamedTuple):
    plain: dict[int, Point]
    foveated: dict[int, Point]

    def effect(self, qp: int) -> Effect:
        plain, foveated = self.plain[qp], self.foveated[qp]
        rows = sorted((math.log(each.size), q, each.psnr, each.vmaf) for q, each in self.plain.items())
        by_size = PchipInterpolator([row[0] for row in rows], [row[1:] for row in rows], extrapolate=False)
        raised_qp, raised_psnr, raised_vmaf = by_size(math.log(foveated.size))
        return Effect(
            saved=100 * (1 - foveated.size / plain.size),
            vmaf_lost=plain.vmaf - foveated.vmaf,
            psnr_lost=plain.psnr - foveated.psnr,
            raised_qp=raised_qp - qp,
            raised_vmaf_lost=plain.vmaf - raised_vmaf,
            raised_psnr_lost=plain.psnr - raised_psnr,
        )

    def bd_rates(self) -> list[float]:
        """By VMAF and by PSNR."""
        return [
            bd_rate(*([(getattr(curve[qp], metric), curve[qp].size) for qp in QPS] for curve in self))
            for metric in ("vmaf", "psnr")
        ]


def bd_rate(anchor: Sequence[tuple[float, float]], test: Sequence[tuple[float, float]]) -> float:
    """Bjontegaard's mean extra size at equal quality, in percent, from pairs of quality and size.

    NaN where the curves share no quality, or one does not rise.
    """
    curves = [np.array(sorted(points, key=lambda point: point[1])).T for points in (anchor, test)]
    low, high = max(quality[0] for quality, _ in curves), min(quality[-1] for quality, _ in curves)
    if low >= high or any((np.diff(quality) <= 0).any() for quality, _ in curves):
        return math.nan
    areas = [PchipInterpolator(quality, np.log(size)).integrate(low, high) for quality, size in curves]
    return 100 * math.expm1((areas[1] - areas[0]) / (high - low))


def spread_runs(frames: int, runs: int, length: int) -> set[int]:
    """The frame numbers of runs that each lie amid an equal part of the clip."""
    starts = (max(round((run + 0.5) * frames / runs - length / 2), 0) for run in range(runs))
    return {number for start in starts for number in range(start, min(start + length, frames))}


def extract(clip: Path, chosen: set[int], original: Path, filtered: Path, strength: float) -> list[float]:
    """Writes the chosen frames as they are and filtered. The gaze follows all frames, as in `bsq foveate`.

    Returns the percentage of blocks that change eccentricity within a run, unsteadied and steadied.
    """
    encoding = Encoding(codec="h264", qp=None, crf=None, intra=False, preset="medium")  # unused by Y4M
    maps = {}
    with ExitStack() as files:
        source = Source(str(clip), None, [], files)
        output_format = OutputFormat(source.first_frame, encoding.depths, [])
        before, after = (
            Writer(files.enter_context(open_output(str(path), Y4M)), source, output_format, encoding, [])
            for path in (original, filtered)
        )
        steadied = FrameFilter(output_format, strength, DEFAULT_DISTANCE, None)
        frames = (output_format.fit(item) for item in source if isinstance(item, av.VideoFrame))
        for number, frame in zip(range(max(chosen) + 1), frames, strict=False):
            steadied.watch(frame)
            if number in chosen:
                alone = FrameFilter(output_format, 1, DEFAULT_DISTANCE, None)
                alone.watch(frame)
                maps[number] = np.array([alone.gaze.eccentricities, steadied.gaze.eccentricities])
                before.write(frame)
                steadied.apply(frame)
                after.write(frame)
        before.finish()
        after.finish()
    if len(maps) != len(chosen):
        raise SystemExit(f"{clip} has fewer frames than its manifest says")
    changes = [maps[number] != maps[number - 1] for number in maps if number - 1 in maps]
    return list(100 * np.mean(changes, axis=(0, 2, 3)))


def measure(original: Path, filtered: Path, codec: str, intra: bool) -> Curves:
    def point(frames: Path, qp: int) -> Point:
        stream = frames.with_suffix(f".{codec}")
        foveate(frames, stream, qp=qp, intra=intra, strength=0)
        scores = compare(original, stream, ["psnr", "vmaf"], threads=1)["summary"]
        return Point(stream.stat().st_size, scores["psnr"], scores["vmaf"])

    plain, foveated = {qp: point(original, qp) for qp in PLAIN_QPS}, {qp: point(filtered, qp) for qp in QPS}
    if foveated[QPS[0]].size > plain[QPS[0]].size:
        plain[FINEST_QP] = point(original, FINEST_QP)
    if foveated[QPS[-1]].size < plain[PLAIN_QPS[-1]].size:
        plain[COARSEST_QP] = point(original, COARSEST_QP)
    return Curves(plain, foveated)


def print_table(headings: list[str], rows: dict[str, Sequence[float]]) -> None:
    """Markdown, with a last row of means."""
    print(f"| {' | '.join(headings)} |\n|---|{'--:|' * (len(headings) - 1)}")
    for name, values in (rows | {"**mean**": _means(rows.values())}).items():
        print(f"| {name} | {' | '.join('-' if math.isnan(value) else f'{value:z.1f}' for value in values)} |")
    print()


def _means(rows: Iterable[Sequence[float]]) -> list[float]:
    return [fmean(column) for column in zip(*rows, strict=True)]


def report(results: dict[str, Curves], changes: Iterable[Sequence[float]]) -> None:
    effects = {name: {qp: curves.effect(qp) for qp in QPS} for name, curves in results.items()}
    print_table(
        ["QP", "bits saved, %", "VMAF lost", "PSNR lost, dB", "or raise QP by", "VMAF lost", "PSNR lost, dB"],
        {str(qp): _means(clip[qp] for clip in effects.values()) for qp in QPS},
    )
    by_clip: dict[str, Sequence[float]] = {}
    for name, clip in effects.items():
        mean = Effect(*_means(clip.values()))
        savings = [clip[qp].saved for qp in QPS]
        by_clip[name] = [*savings, mean.vmaf_lost, mean.raised_vmaf_lost, *results[name].bd_rates()]
    saved = [f"saved at QP {qp}, %" for qp in QPS]
    print_table(
        ["clip", *saved, "VMAF lost", "lost by raising QP", "BD-rate by VMAF, %", "BD-rate by PSNR, %"],
        by_clip,
    )
    worst = max((each.vmaf_lost, name, qp) for name, clip in effects.items() for qp, each in clip.items())
    print("Largest loss: {:.1f} VMAF points, {} at QP {}.".format(*worst))
    print(
        "Blocks that change eccentricity per frame: {:.1f}% unsteadied, {:.1f}% steadied.".format(
            *_means(changes)
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sources", type=Path, help="a folder of clips with a manifest.csv")
    parser.add_argument("--codec", choices=["h264", "hevc"], default="hevc")
    parser.add_argument("--inter", action="store_true", help="predict between frames; use with --runs 1")
    parser.add_argument("--strength", type=float, default=1, help="as for bsq foveate")
    parser.add_argument("--runs", type=int, default=2, help="runs of frames taken from each clip")
    parser.add_argument("--length", type=int, default=2, help="frames in a run, 2 or more")
    parser.add_argument("--lines", type=int, default=720, help="pass over clips with fewer lines")
    arguments = parser.parse_args()
    clips = [clip for clip in read_manifest(arguments.sources) if clip.size.height >= arguments.lines]
    if not clips or arguments.runs < 1 or arguments.length < 2:
        parser.error("it takes at least one clip, and one run of two frames")

    results, changes = {}, []
    with TemporaryDirectory() as scratch:
        original, filtered = Path(scratch, "original.y4m"), Path(scratch, "filtered.y4m")
        for clip in clips:
            chosen = spread_runs(clip.frames, arguments.runs, arguments.length)
            changes.append(
                extract(arguments.sources / clip.name, chosen, original, filtered, arguments.strength)
            )
            curves = measure(original, filtered, arguments.codec, not arguments.inter)
            results[Path(clip.name).stem] = curves
            print(clip.name, curves, file=sys.stderr)
    report(results, changes)


if __name__ == "__main__":
    main()
