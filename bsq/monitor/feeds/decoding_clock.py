"""RTP stamps a picture with the time of showing it; frame rates need times in the order of decoding."""

import heapq

from ...windows import LONGEST_FRAME_SECONDS

_DEEPEST_REORDERING = 4  # pictures; a pyramid of 16 B pictures needs no more


class DecodingClock:
    """Gives the times back sorted, and so a few pictures late."""

    def __init__(self) -> None:
        self._shown: float | None = None
        self._waiting: list[float] = []
        self._time: float | None = None

    def time_of(self, shown: float) -> float | None:
        if shown != self._shown:
            if self._shown is not None and shown < self._shown - LONGEST_FRAME_SECONDS:
                self._waiting.clear()  # after a wrap or a jump back, they would wait for ever
            self._shown = shown
            heapq.heappush(self._waiting, shown)
            self._time = heapq.heappop(self._waiting) if len(self._waiting) > _DEEPEST_REORDERING else None
        return self._time
