"""What the operator chose, for all channels alike."""

from dataclasses import dataclass

from ..inputs.selection import DEFAULT_SELECTION, Selection


@dataclass(frozen=True)
class Settings:
    window: int = 300  # frames
    every: float | None = None  # seconds between sliding windows; None reports windows end to end
    alert_below: float | None = None  # score
    alert_damage: float = 0.001  # damaged share
    no_signal_after: float = 5.0  # seconds
    max_lag: float = 3.0  # seconds that a picture may wait to be measured
    selection: Selection = DEFAULT_SELECTION
    threads: int = 1  # per channel
    loop: bool = False  # files
