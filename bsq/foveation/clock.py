"""Timestamps as a container wants them: always there, and always rising."""

from fractions import Fraction

_LONGEST_JITTER = Fraction(1, 10)  # seconds


class Clock:
    """Passes on the sound timestamps of one stream, less `origin` seconds, and mends the others."""

    def __init__(self, time_base: Fraction, origin: Fraction) -> None:
        self.mended = 0
        self.end = 0  # of the latest frame or packet
        self._jitter = _LONGEST_JITTER / time_base
        self._shift = -round(origin / time_base)
        self._latest: int | None = None

    def stamp(self, given: int | None, duration: int) -> int:
        """Both are in ticks of the time base."""
        time = self.end if given is None else given + self._shift
        if self._latest is not None and time <= self._latest:
            self.mended += 1
            if self._latest - time > self._jitter:  # recordings were joined, so all that follows moves too
                self._shift += self.end - time
                time = self.end
            else:
                time = self._latest + 1
        self._latest, self.end = time, time + max(duration, 1)
        return time
