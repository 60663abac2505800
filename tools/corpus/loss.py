"""Remove slices, pictures or datagrams from a stream, keeping track of which frame the rest belongs to."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from random import Random
from typing import Literal

import numpy as np

from tools.corpus.encoders import SLICE_NAL_TYPES, START_CODE, AccessUnit

# An outage is one run of pictures; so is a missing end, as of an unfinished download.
LossUnit = Literal["slice", "picture", "datagram", "outage", "end"]

# Seven transport stream packets.
DATAGRAM_BYTES = 1316


@dataclass(frozen=True)
class Loss:
    unit: LossUnit
    # The share of units to remove; one burst is removed at the least.
    rate: float
    # How many units in a row go at a time.
    burst: int
    seed: int


@dataclass(frozen=True)
class Damaged:
    units: list[AccessUnit]
    # For each access unit of the intact stream, in decoding order.
    lost_bytes: list[int]


def damage(units: list[AccessUnit], loss: Loss) -> Damaged:
    """The first picture stays whole, and so does the last, unless it is the end that is lost."""
    stream = b"".join(unit.data for unit in units)
    bounds = np.cumsum([0, *(len(unit.data) for unit in units)]).tolist()
    kept = np.ones(len(stream), bool)
    for start, end in _lost_spans(stream, bounds, loss):
        kept[start:end] = False
    frame_of_byte = np.repeat([unit.frame_number for unit in units], np.diff(bounds))
    return Damaged(
        _regroup(np.frombuffer(stream, np.uint8)[kept].tobytes(), frame_of_byte[kept].tolist()),
        [int(np.count_nonzero(~kept[start:end])) for start, end in pairwise(bounds)],
    )


def _lost_spans(stream: bytes, bounds: list[int], loss: Loss) -> list[tuple[int, int]]:
    random, pictures = Random(loss.seed), len(bounds) - 1
    if loss.unit in ("outage", "end"):
        count = min(max(round(pictures * loss.rate), 1), pictures - 2)
        first = pictures - count if loss.unit == "end" else random.randint(1, pictures - count - 1)
        return [(bounds[first], bounds[first + count])]
    spans = _spans(stream, bounds, loss.unit)
    firsts = random.sample(range(len(spans)), max(round(len(spans) * loss.rate / loss.burst), 1))
    return [span for first in firsts for span in spans[first : first + loss.burst]]


def _spans(stream: bytes, bounds: list[int], unit: LossUnit) -> list[tuple[int, int]]:
    """The byte ranges that may be lost."""
    begin, end = bounds[1], bounds[-2]
    if unit == "picture":
        return list(pairwise(bounds[1:-1]))
    if unit == "datagram":
        return list(pairwise([*range(begin, end, DATAGRAM_BYTES), end]))
    return [
        (code.start(), following.start())
        for code, following in pairwise(START_CODE.finditer(stream))
        if begin <= code.start() < end and (stream[code.end()] & 0x1F) in SLICE_NAL_TYPES
    ]


def _regroup(stream: bytes, frame_of_byte: list[int]) -> list[AccessUnit]:
    """Split at start codes as a receiver would: bytes that lost theirs stick to the NAL unit before."""
    codes = list(START_CODE.finditer(stream))
    by_frame = groupby(codes, lambda code: frame_of_byte[code.end()])
    firsts = [(number, next(group).start()) for number, group in by_frame]
    ends = [start for _, start in firsts[1:]] + [len(stream)]
    return [AccessUnit(number, stream[start:end]) for (number, start), end in zip(firsts, ends, strict=True)]
