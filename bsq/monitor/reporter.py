"""From a channel's steps to its figures: the windows to print, and a reading every second."""

from ..figures import Judge
from ..parsers.pictures.records import Parsed
from ..windows import Totals, WindowCutter
from .settings import Settings
from .sliding import SlidingWindow
from .watch import Figures, Watch

_READING_SECONDS = 1.0  # the table, the metrics and the alerts go by readings, however windows are printed


class Reporter:
    def __init__(self, watch: Watch, judge: Judge, settings: Settings) -> None:
        self._watch, self._judge = watch, judge
        length, every = settings.window, settings.every
        self._readings = SlidingWindow(length, min(every or _READING_SECONDS, _READING_SECONDS))
        self._cutter = None if every else WindowCutter(length)
        self._slider = SlidingWindow(length, every) if every and every > _READING_SECONDS else None

    def add(self, step: Parsed, seconds: float) -> None:
        if self._cutter:
            self._print(self._cutter.add(step))
        if self._slider:
            self._print(self._slider.add(step, seconds))
        self._read(self._readings.add(step, seconds))

    def finish(self) -> None:
        """Reports what is under way. The next windows start empty."""
        if windows := self._cutter or self._slider:
            self._print(windows.finish())
        self._read(self._readings.finish())

    def _print(self, totals: Totals | None) -> None:
        if totals:
            self._publish(self._judge.figures(totals))

    def _read(self, totals: Totals | None) -> None:
        if totals:
            figures = self._judge.figures(totals)
            if not (self._cutter or self._slider):  # the readings are the windows
                self._publish(figures)
            self._watch.reading(figures)

    def _publish(self, figures: Figures) -> None:
        self._watch.window(figures)
        for doubt in (self._judge.range_notice, self._judge.score_notice):
            if notice := doubt(figures, f"the window from frame {figures['first_frame']}"):
                self._watch.notice(notice, topic=doubt.__name__)
