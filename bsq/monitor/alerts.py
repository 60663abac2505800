"""When alerts on a window's figures fire and resolve."""

from dataclasses import dataclass
from enum import StrEnum

_STEADY_READINGS = 3
_SCORE_MARGIN = 3.0


class Alert(StrEnum):
    NO_SIGNAL = "no_signal"
    DAMAGE = "damage"
    LOW_SCORE = "low_score"
    OVERLOAD = "overload"


@dataclass
class Hysteresis:
    """It takes a run of bad readings to fire, and a run of clearly good ones to resolve."""

    bad_readings: int
    firing: bool = False
    _run: int = 0

    def update(self, is_bad: bool, is_good: bool) -> bool:
        self._run = self._run + 1 if (is_good if self.firing else is_bad) else 0
        if self._run >= (_STEADY_READINGS if self.firing else self.bad_readings):
            self.firing, self._run = not self.firing, 0
        return self.firing


class ScoreRule:
    def __init__(self, threshold: float) -> None:
        self.threshold = threshold
        self._recovered = threshold + min(_SCORE_MARGIN, (100 - threshold) / 2)
        self._hysteresis = Hysteresis(_STEADY_READINGS)

    def fires(self, score: float) -> bool:
        return self._hysteresis.update(score < self.threshold, score >= self._recovered)


class DamageRule:
    def __init__(self, threshold: float) -> None:
        self.threshold = threshold
        self._hysteresis = Hysteresis(bad_readings=1)  # damage is a fact, where a score is an estimate

    def fires(self, share: float) -> bool:
        return self._hysteresis.update(share > self.threshold, share <= self.threshold / 2)
