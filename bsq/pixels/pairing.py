"""Which frame is compared with which."""

import math
from collections.abc import Iterator
from itertools import islice

from ..errors import BsqError
from ..support.text import counted
from .video import Decoded, Video

# Counting the rest of the longer input stops here, for it may be a whole film or a live stream.
_MOST_COUNTED = 1000


class Pairing:
    """Skips `offset` frames of the reference, or of the distorted input if it is negative.

    Then frames meet in order or, `by_time`, each reference frame meets the one on display at its time.
    """

    def __init__(self, reference: Video, distorted: Video, offset: int, by_time: bool) -> None:
        self._reference, self._distorted = reference, distorted
        self._offset, self._by_time = offset, by_time
        self._count = self._repeats = 0
        self._is_finished = False

    def __iter__(self) -> Iterator[tuple[Decoded, Decoded]]:
        references = islice(self._reference.frames, max(self._offset, 0), None)
        distorted = islice(self._distorted.frames, max(-self._offset, 0), None)
        pairs = self._timed(references, distorted) if self._by_time else zip(references, distorted)  # noqa: B905
        previous = None
        for pair in pairs:
            self._count += 1
            self._repeats += pair[1].number == previous
            previous = pair[1].number
            yield pair
        if not self._count:
            short = self._reference if self._offset > 0 else self._distorted
            length = counted(short.decoded, "frame")
            raise BsqError(f"{short.name}: an offset of {self._offset} leaves none of its {length}")
        for video in (self._reference, self._distorted):
            for _ in islice(video.frames, _MOST_COUNTED):
                pass
        self._is_finished = True

    def _timed(
        self, references: Iterator[Decoded], distorted: Iterator[Decoded]
    ) -> Iterator[tuple[Decoded, Decoded]]:
        reference_period, distorted_period = _period(self._reference), _period(self._distorted)
        slack = min(reference_period, distorted_period) / 2  # timestamps are rounded
        upcoming = _from_zero(distorted)
        shown, following = next(upcoming, None), next(upcoming, None)
        for time, reference in _from_zero(references):
            while following and following[0] < time + slack:
                shown, following = following, next(upcoming, None)
            if not shown or (not following and shown[0] + distorted_period < time + slack):
                return
            yield reference, shown[1]

    @property
    def notices(self) -> list[str]:
        notices = []
        first, second = self._reference.frame_rate, self._distorted.frame_rate
        if first and second and not math.isclose(first, second, rel_tol=5e-4):
            how = "by time" if self._by_time else "in order (--by-time pairs them by time)"
            notices.append(f"the frame rates differ, {first:.5g} and {second:.5g}; frames were paired {how}")
        videos = (self._reference, self._distorted)
        lengths = [f"{'' if video.has_ended else 'over '}{video.decoded:,}" for video in videos]
        left_over = sum(video.decoded for video in videos) - abs(self._offset) - 2 * self._count
        if self._is_finished and (left_over or self._repeats):
            repeats = f", {self._repeats:,} of them with a repeated frame" if self._repeats else ""
            notices.append(
                f"the frame counts are {lengths[0]} (reference) and {lengths[1]} (distorted); "
                f"{counted(self._count, 'pair')} compared{repeats}"
            )
        return notices


def _period(video: Video) -> float:
    if video.frame_rate is None:
        raise BsqError(f"{video.name}: it states no frame rate, so its frames cannot be paired by time")
    return 1 / video.frame_rate


def _from_zero(frames: Iterator[Decoded]) -> Iterator[tuple[float, Decoded]]:
    start = None
    for frame in frames:
        start = frame.seconds if start is None else start
        yield frame.seconds - start, frame
