"""From a channel's pictures to its metrics: the windows to print, and a reading every second."""

from ..analysis.scorer import Scorer, with_stillness
from ..analysis.stillness import StillnessDetector
from ..analysis.windows import SlidingWindow, WindowCutter, WindowTotals
from ..inputs.timing import USUAL_RATE
from ..parsers.pictures.results import PictureResult
from .channel_state import ChannelState, Metrics
from .settings import Settings

_READING_SECONDS = 1.0  # the table, the metrics and the alerts go by readings, however windows are printed


class Reporter:
    def __init__(self, state: ChannelState, scorer: Scorer, settings: Settings) -> None:
        self._state, self._scorer = state, scorer
        # A stretch takes more than one picture, so a window cannot hold more of them than frames.
        self.stillness = StillnessDetector(most_kept=settings.window)
        length, every = settings.window, settings.every
        self._readings = SlidingWindow(length, min(every or _READING_SECONDS, _READING_SECONDS))
        self._cutter = None if every else WindowCutter(length)
        self._slider = SlidingWindow(length, every) if every and every > _READING_SECONDS else None

    def add(self, result: PictureResult, seconds: float) -> None:
        if self._cutter:
            self._print(self._cutter.add(result))
        if self._slider:
            self._print(self._slider.add(result, seconds))
        self._read(self._readings.add(result, seconds))
        self.stillness.add(result)

    def finish(self) -> None:
        """Reports what is under way. The next windows start empty."""
        if windows := self._cutter or self._slider:
            self._print(windows.finish())
        self._read(self._readings.finish())
        self.stillness.interrupt()

    def _metrics(self, totals: WindowTotals) -> Metrics:
        """Of a window that ends with the last result that the detector was given."""
        end, seconds = self.stillness.now, totals.clock.seconds(USUAL_RATE) or 0.0
        return with_stillness(self._scorer.metrics(totals), self.stillness.shares(end - seconds, end))

    def _print(self, totals: WindowTotals | None) -> None:
        if totals:
            self._publish(self._metrics(totals))

    def _read(self, totals: WindowTotals | None) -> None:
        if totals:
            metrics = self._metrics(totals)
            if not (self._cutter or self._slider):  # the readings are the windows
                self._publish(metrics)
            self._state.reading(metrics)

    def _publish(self, metrics: Metrics) -> None:
        self._state.window(metrics)
        for doubt in (self._scorer.range_notice, self._scorer.score_notice):
            if notice := doubt(metrics, f"the window from frame {metrics['first_frame']}"):
                self._state.notice(notice, topic=doubt.__name__)
