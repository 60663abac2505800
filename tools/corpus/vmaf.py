"""VMAF (libvmaf's default model, vmaf_v0.6.1) through PyAV's filter."""

import gc
import json
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import av

from tools import footage
from tools.footage import Frame


def per_frame(distorted: Iterable[Frame], reference: list[Frame], stride: int = 1) -> list[float | None]:
    """The VMAF of every `stride`th frame from the first, and None for the others."""
    with TemporaryDirectory() as scratch:
        log = Path(scratch, "vmaf.json")
        _run_filter(distorted, reference, stride, log)
        # The filter writes its log when the graph is freed, and PyAV's graph is a reference cycle.
        gc.collect()
        scores = {row["frameNum"]: row["metrics"]["vmaf"] for row in json.loads(log.read_text())["frames"]}
    return [round(scores[number], 3) if number % stride == 0 else None for number in range(len(reference))]


def mean(scores: list[float | None]) -> float:
    """The mean over all frames. The first, an I picture that is always measured, stands only for itself."""
    first, *others = (score for score in scores if score is not None)
    return (first + fmean(others) * (len(scores) - 1)) / len(scores)


def _run_filter(distorted: Iterable[Frame], reference: list[Frame], stride: int, log: Path) -> None:
    width, height = footage.size_of(reference[0])
    graph = av.filter.Graph()
    meter = graph.add("libvmaf", log_path=str(log), log_fmt="json", n_subsample=str(stride))
    inputs = [
        graph.add("buffer", video_size=f"{width}x{height}", pix_fmt="yuv420p", time_base=str(Fraction(1, 30)))
        for _ in range(2)
    ]
    for index, source in enumerate(inputs):
        source.link_to(meter, 0, index)
    sink = graph.add("buffersink")
    meter.link_to(sink)
    graph.configure()

    def drain() -> None:
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                sink.pull()

    for number, pair in enumerate(zip(distorted, reference, strict=True)):
        for source, frame in zip(inputs, pair, strict=True):
            source.push(footage.to_video_frame(frame, number, fps=30))
        drain()
    for source in inputs:
        source.push(None)
    drain()
