"""The time for which the probe has been watching."""

import threading
import time

_LONGEST_BEAT = 1.0  # seconds; a running probe reads its clock ten times as often


class WatchClock:
    """It stands still while the process does, since a channel is not silent when nobody listens."""

    def __init__(self) -> None:
        self.is_beating = False  # whether something reads it all the time
        self.last_pause = (float("-inf"), 0.0)  # when it ended, and how long it was
        self._lock = threading.Lock()
        self._read, self._paused = time.monotonic(), 0.0

    def now(self) -> float:
        with self._lock:
            before, self._read = self._read, time.monotonic()
            if self.is_beating and self._read - before > _LONGEST_BEAT:
                self._paused += self._read - before
                self.last_pause = self._read - self._paused, self._read - before
            return self._read - self._paused
