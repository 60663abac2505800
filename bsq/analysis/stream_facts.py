"""What engineers look up first: the GOP, and the bitrate at its peak and as it is carried."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..parsers.pictures.results import PictureResult, records_of
from ..parsers.records.picture import TYPES

_LONGEST_PATTERN = 32  # frames of a GOP that are spelled out
_MOST_PATTERNS = 1000
_PEAK_SECONDS = 1.0 - 1e-3  # less the rounding of timestamps


class StreamFacts:
    def __init__(self) -> None:
        self._lengths: Counter[int] = Counter()  # of the GOPs that are whole
        self._patterns: Counter[str] = Counter()
        self._gop: list[tuple[int, str]] = []  # order count and type of its first frames
        self._gop_frames = 0
        self._gop_is_whole = False
        self._starts, self._sizes = np.zeros(0), np.zeros(0, int)  # of the last second's pictures
        self._peak_bytes = self._carried_bytes = 0

    def extend(self, results: Sequence[PictureResult]) -> None:
        records = records_of(results)
        self._carried_bytes += int(records["slice_bytes"].sum() + records["padding_bytes"].sum())
        self._note_peak([result for result in results if result.arrived and result.start is not None])
        for result, poc, kind in zip(results, records["poc"].tolist(), records["type"].tolist(), strict=True):
            starts_frame = result.arrived and not result.second_field
            if starts_frame and result.is_key:
                if self._gop_is_whole:
                    self._count_gop()
                self._gop, self._gop_frames, self._gop_is_whole = [], 0, True
            if not result.is_read and result.fields:
                self._gop_is_whole = False
            if starts_frame:
                self._gop_frames += 1
                if result.is_read and len(self._gop) < 2 * _LONGEST_PATTERN:
                    self._gop.append((poc, TYPES[kind]))

    def _note_peak(self, timed: list[PictureResult]) -> None:
        if not timed:
            return
        starts = np.append(self._starts, [result.start or 0.0 for result in timed])
        sizes = np.append(self._sizes, [result.slice_bytes for result in timed])
        firsts, totals = np.searchsorted(starts, starts - _PEAK_SECONDS, side="right"), np.cumsum(sizes)
        self._peak_bytes = max(self._peak_bytes, int((totals - (totals - sizes)[firsts]).max()))
        self._starts, self._sizes = starts[firsts[-1] :], sizes[firsts[-1] :]

    def describe(self, seconds: float | None) -> dict[str, Any]:
        """Call once, with the stream's duration. The last GOP counts only if no other is whole."""
        if not self._lengths:
            self._count_gop()
        has_second = seconds and seconds >= _PEAK_SECONDS
        return {
            "gop_frames": self._lengths.most_common(1)[0][0],
            "longest_gop_frames": max(*self._lengths, self._gop_frames * self._gop_is_whole),
            "gop_pattern": self._patterns.most_common(1)[0][0],
            "peak_kbit_per_second": 8 * self._peak_bytes / 1000 if has_second else None,
            "carried_kbit_per_second": 8 * self._carried_bytes / seconds / 1000 if seconds else None,
        }

    def _count_gop(self) -> None:
        self._lengths[self._gop_frames] += 1
        pattern = "".join(kind for _, kind in sorted(self._gop)[:_LONGEST_PATTERN])
        if pattern in self._patterns or len(self._patterns) < _MOST_PATTERNS:
            self._patterns[pattern] += 1
