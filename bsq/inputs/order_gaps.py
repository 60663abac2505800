"""Holes in the display order: the only hint that H.264 itself gives of a lost non-reference picture.

Encoders may leave such holes too, so they get a notice and are not damage.
"""

import heapq
from collections import Counter

from ..parsers.pictures.results import PictureResult
from ..support.text import counted
from .timing import DEEPEST_REORDERING

_REGULAR = 0.8  # the share of steps that must be alike for the others to mean anything
_LONGEST_STEP = 64


class OrderGaps:
    def __init__(self) -> None:
        self._waiting: list[int] = []
        self._shown: int | None = None
        self._steps: Counter[int] = Counter()
        self._has_b = False

    def add(self, result: PictureResult) -> None:
        picture = result.picture
        if picture is None or result.second_field:
            return
        self._has_b |= picture.type == "B"
        if result.is_key and self._waiting and picture.poc <= max(self._waiting):  # the count starts over
            self._show(keep=0)
            self._shown = None
        heapq.heappush(self._waiting, picture.poc)
        self._show(keep=DEEPEST_REORDERING)

    def notice(self) -> str | None:
        """A recording may stop before the B pictures of its last references, so those are left out."""
        self._show(keep=2)
        if not self._has_b or not self._steps:
            return None
        usual, count = self._steps.most_common(1)[0]
        holes = sum((size // usual - 1) * times for size, times in self._steps.items() if size % usual == 0)
        if not holes or count < _REGULAR * self._steps.total():
            return None
        return (
            f"the display order skips {counted(holes, 'frame')}: lost on the way, or left out by the encoder"
        )

    def _show(self, keep: int) -> None:
        while len(self._waiting) > keep:
            poc = heapq.heappop(self._waiting)
            if self._shown is not None and 0 < poc - self._shown <= _LONGEST_STEP:
                self._steps[poc - self._shown] += 1
            self._shown = poc
