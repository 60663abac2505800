"""What engineers look up first: the GOP, and the bitrate at its peak and as it is carried."""

from collections import Counter, deque
from typing import Any

from ..parsers.pictures.results import PictureResult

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
        self._second: deque[tuple[float, int]] = deque()  # start and bytes of the last second's pictures
        self._second_bytes = self._peak_bytes = self._carried_bytes = 0

    def add(self, result: PictureResult) -> None:
        self._carried_bytes += result.slice_bytes + result.padding_bytes
        if result.start is not None and result.arrived:
            self._second.append((result.start, result.slice_bytes))
            self._second_bytes += result.slice_bytes
            while self._second[0][0] <= result.start - _PEAK_SECONDS:
                self._second_bytes -= self._second.popleft()[1]
            self._peak_bytes = max(self._peak_bytes, self._second_bytes)
        if result.starts_frame and result.is_key:
            if self._gop_is_whole:
                self._count_gop()
            self._gop, self._gop_frames, self._gop_is_whole = [], 0, True
        self._gop_is_whole &= result.picture is not None or not result.fields
        if result.starts_frame:
            self._gop_frames += 1
            if result.picture and len(self._gop) < 2 * _LONGEST_PATTERN:
                self._gop.append((result.picture.poc, result.picture.type))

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
