"""VMAF labels, by the meter of `bsq compare`."""

import math
from collections.abc import Iterable
from contextlib import closing
from statistics import fmean

from bsq.pixels.frame import Coding, Frame, Pair
from bsq.pixels.metrics.ssim_vmaf import VmafMeter
from tools import footage

_VIDEO = Coding(full_range=False)


def per_frame(
    distorted: Iterable[footage.Frame], reference: list[footage.Frame], stride: int = 1
) -> list[float | None]:
    """The VMAF of every `stride`th frame from the first, and None for the others."""
    with closing(VmafMeter(stride=stride)) as meter:
        for frames in zip(reference, distorted, strict=True):
            original, decoded = (Frame(y, cb, cr, _VIDEO) for y, cb, cr in map(footage.planes_of, frames))
            meter.add(Pair(original, decoded, decoded))
        scores = meter.finish()["vmaf"].frames.tolist()
    return [None if math.isnan(score) else round(score, 3) for score in scores]


def mean(scores: list[float | None]) -> float:
    """The mean over all frames. The first, an I picture that is always measured, stands only for itself."""
    first, *others = (score for score in scores if score is not None)
    return (first + fmean(others) * (len(scores) - 1)) / len(scores)
