"""SSIM and VMAF, from FFmpeg's filters."""

import csv
import gc
from array import array
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np
from av.filter.context import FilterContext
from numpy.typing import ArrayLike

from ...errors import BsqError
from ..frame import Frame, Pair
from ..planes import samples_of
from .meter import Meter, Series

SMALLEST_FOR_SSIM = 8
# libvmaf crashes at 16 pixels a side, and scores identical pictures as low as 46 a little above that.
SMALLEST_FOR_VMAF = 64

_FORMATS = {8: "yuv420p", 10: "yuv420p10le", 12: "yuv420p12le", 16: "yuv420p16le"}


def ssim(reference: ArrayLike, distorted: ArrayLike) -> float:
    """FFmpeg's structural similarity of luma, at most 1; NaN under 8x8. Higher is better."""
    return SsimMeter().once(reference, distorted)["ssim"]


def vmaf(reference: ArrayLike, distorted: ArrayLike) -> float:
    """VMAF 0.6.1 of a still picture, from 0 to 100; NaN under 64x64. Higher is better."""
    return VmafMeter().once(reference, distorted)["vmaf"]


class SsimMeter(Meter):
    def __init__(self) -> None:
        self._filter: _Filter | None = None
        self._count = 0
        self._scores = array("d")

    def add(self, pair: Pair) -> None:
        self._count += 1
        if min(pair.reference.size) >= SMALLEST_FOR_SSIM:
            self._filter = self._filter or _Filter("ssim", {}, pair.reference)
            self._keep(self._filter.push(pair.reference, pair.distorted))

    def finish(self) -> dict[str, Series]:
        if self._filter is None:
            return {"ssim": Series.averaged(np.full(self._count, np.nan))}
        self._keep(self._filter.flush())
        return {"ssim": Series.averaged(np.array(self._scores))}

    def _keep(self, tags: list[dict[str, str]]) -> None:
        self._scores.extend(float(each["lavfi.ssim.Y"]) for each in tags)


class VmafMeter(Meter):
    """With a `stride`, only every so many frames from the first are scored, and the others are NaN."""

    def __init__(self, threads: int = 1, stride: int = 1) -> None:
        if "libvmaf" not in av.filter.filters_available:
            raise BsqError("this build of PyAV has no libvmaf; install its wheel, or leave vmaf out")
        self._scratch = TemporaryDirectory(prefix="bsq-vmaf-")
        self._log = Path(self._scratch.name, "log.csv")
        self._options = {
            "log_path": str(self._log),
            "log_fmt": "csv",
            "n_threads": str(threads if threads > 1 else 0),
            "n_subsample": str(stride),
        }
        self._filter: _Filter | None = None
        self._count = 0

    def add(self, pair: Pair) -> None:
        self._count += 1
        frames = [pair.reference, pair.distorted]
        if pair.reference.from_rgb:  # the model knows video levels, which is how FFmpeg gives it RGB too
            frames = [frame.recoded(frame.coding._replace(full_range=False)) for frame in frames]
        if min(pair.reference.size) >= SMALLEST_FOR_VMAF:
            self._filter = self._filter or _Filter("libvmaf", self._options, pair.reference)
            self._filter.push(*frames)

    def finish(self) -> dict[str, Series]:
        scores = np.full(self._count, np.nan)
        if self._filter:
            self._filter.flush()
            self._free_filter()
            if not self._log.exists():
                raise BsqError("libvmaf gave no scores")
            with self._log.open(newline="", encoding="ascii") as file:
                for row in csv.DictReader(file):
                    scores[int(row["Frame"])] = float(row["vmaf"])
        return {"vmaf": Series.averaged(scores)}

    def close(self) -> None:
        self._free_filter()
        self._scratch.cleanup()

    def _free_filter(self) -> None:
        """libvmaf writes its log when the graph is freed, and PyAV's graph is a reference cycle."""
        if self._filter:
            self._filter = None
            gc.collect()


class _Filter:
    """A filter that takes a distorted and a reference frame. It is shown their luma alone."""

    def __init__(self, name: str, options: dict[str, str], first: Frame) -> None:
        self._bits = min(bits for bits in _FORMATS if bits >= first.coding.bits)
        self._count = 0
        self._graph = av.filter.Graph()
        self._graph.threads = 1
        meter = self._graph.add(name, None, **options)
        size = "{}x{}".format(*first.size)
        self._inputs: list[FilterContext] = []
        for index in range(2):
            source = self._graph.add("buffer", video_size=size, pix_fmt=_FORMATS[self._bits], time_base="1")
            source.link_to(meter, 0, index)
            self._inputs.append(source)
        meter.link_to(self._graph.add("buffersink"))
        self._graph.configure()

    def push(self, reference: Frame, distorted: Frame) -> list[dict[str, str]]:
        """The tags of the frames that have come out since the last call."""
        for source, frame in zip(self._inputs, (distorted, reference), strict=True):
            source.push(self._video_frame(frame))
        self._count += 1
        return self._drain()

    def flush(self) -> list[dict[str, str]]:
        self._graph.push(None)
        return self._drain()

    def _video_frame(self, frame: Frame) -> av.VideoFrame:
        frame = frame.recoded(frame.coding._replace(bits=self._bits))
        video = av.VideoFrame(*frame.size, _FORMATS[self._bits])
        video.pts = self._count
        y, cb, cr = samples_of(video)
        y[:] = np.rint(frame.y).clip(0, frame.coding.peak) if frame.y.dtype.kind == "f" else frame.y
        cb[:] = cr[:] = frame.coding.neutral
        return video

    def _drain(self) -> list[dict[str, str]]:
        tags = []
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                tags.append(dict(self._graph.vpull().metadata))
        return tags
