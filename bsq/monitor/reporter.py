"""From a channel's pictures to its windows, to a reading every second, and to the findings of its alerts."""

from collections.abc import Callable, Sequence

from ..analysis.scorer import Scorer, with_stillness
from ..analysis.stillness import StillnessDetector
from ..analysis.windows import SlidingWindow, WindowCutter, WindowTotals
from ..inputs.timing import USUAL_RATE
from ..parsers.pictures.results import PictureResult
from .channel_state import ChannelState
from .feeds.base import OtherVideo
from .history import RECENT_SECONDS
from .pace import DeliveryPace
from .rules import Rules
from .snapshot import Metrics

_READING_SECONDS = 1.0  # the table, the metrics and the alerts go by readings, however windows are printed
_SLOWEST_FULL_RATE = 23.0  # frames a second. Below it, a reading would reach back for minutes


class Reporter:
    def __init__(
        self, state: ChannelState, scorer: Scorer, failed_segments: Callable[[], str | None]
    ) -> None:
        self.scorer = scorer  # a reload may replace it
        self._state, self._failed_segments = state, failed_segments
        length, every = state.plan.settings.window, state.plan.settings.every
        # A stretch takes more than one picture, so a window cannot hold more of them than frames.
        self._stillness = StillnessDetector(most_kept=length)
        self._rules = Rules(length)
        longest = max(length / _SLOWEST_FULL_RATE, RECENT_SECONDS)
        self._readings = SlidingWindow(length, min(every or _READING_SECONDS, _READING_SECONDS), longest)
        self._cutter = None if every else WindowCutter(length)
        self._slider = SlidingWindow(length, every) if every else None
        self._unjudged: Metrics | None = None
        self._unread_seconds = 0.0  # of another codec
        self._is_timed = False

    def extend(
        self, results: Sequence[PictureResult], seconds: Sequence[float], arrival: float | None
    ) -> None:
        """`arrival` is None where the probe sets the pace."""
        printed = dict(self._cutter.extend(results)) if self._cutter else {}
        followed = 0
        for place, result in enumerate(results):
            window = self._slider.add(result, seconds[place]) if self._slider else printed.get(place)
            reading = self._readings.add(result, seconds[place])
            if window or reading:
                self._follow(results[followed:place], seconds[followed:place])
                followed = place
                self._print(window)
                if reading:
                    self._judge()
                    self._read(reading)
        self._follow(results[followed:], seconds[followed:])
        self._is_timed = self._is_timed or any(result.is_timed for result in results)
        if arrival is not None and self._is_timed:
            self._rules.pace.add(arrival, sum(seconds))
        self._judge()

    def add_other_video(self, video: OtherVideo, seconds: float, arrival: float | None) -> None:
        """`arrival` is None unless the seconds are media time. Without any bytes they are missing."""
        rules, limits = self._rules, self._state.plan.thresholds
        tally = rules.history.add_bytes(video.size, seconds)
        tally.missing_seconds += 0.0 if video.size else seconds
        tally.packet_gaps += video.gaps
        if arrival is not None:
            rules.pace.add(arrival, seconds)
        self._unread_seconds += seconds
        if video.size and self._unread_seconds >= _READING_SECONDS:
            self._unread_seconds, recent = 0.0, rules.history.last(RECENT_SECONDS)
            self._state.reading({"kbit_per_second": recent.kbit_per_second if recent.shown_seconds else None})
            losses = [*rules.of_missing_time(limits, self._failed_segments()), *rules.of_packet_gaps()]
            self._state.judge([*losses, *rules.of_speed(limits), *rules.of_bitrate(limits)])

    def forgive(self) -> None:
        self._rules.history.forgive()
        self.restart_pace()

    def restart_pace(self) -> None:
        self._rules.pace = DeliveryPace()

    def finish(self, is_judged: bool) -> None:
        """Reports what is under way. The next windows start empty."""
        if windows := self._cutter or self._slider:
            self._print(windows.finish())
        self._read(self._readings.finish())
        if is_judged:
            self._judge()
        self._stillness.interrupt()
        self._unjudged = None

    def _follow(self, results: Sequence[PictureResult], seconds: Sequence[float]) -> None:
        if results:
            was_still = self._stillness.current is not None
            self._stillness.extend(results)
            is_still = was_still or self._stillness.current is not None
            for result, its_seconds in zip(results, seconds, strict=True):
                self._rules.history.add(result, its_seconds, is_still)

    def _judge(self) -> None:
        """Once a reading, after the results that came with it. So damage is judged with the gap after it."""
        if (reading := self._unjudged) is None:
            return
        rules, limits, self._unjudged = self._rules, self._state.plan.thresholds, None
        speed, failed_segments = list(rules.of_speed(limits)), self._failed_segments()
        if speed and speed[0].value is not None:
            self._state.gauges["delivery_speed_ratio"] = speed[0].value
        self._state.judge(
            [
                *rules.of_missing_time(limits, failed_segments),
                *rules.of_damage(limits, failed_segments),
                *rules.of_stillness(limits, self._stillness.current),
                *speed,
                *rules.of_frame_rate(limits),
                *rules.of_bitrate(limits),
                *rules.of_quality(limits, reading, self.scorer.model.scale),
            ]
        )

    def _metrics(self, totals: WindowTotals) -> Metrics:
        """Of a window that ends with the last result that the detector was given."""
        end, seconds = self._stillness.now, totals.clock.seconds(USUAL_RATE) or 0.0
        return with_stillness(self.scorer.metrics(totals), self._stillness.shares(end - seconds, end))

    def _read(self, totals: WindowTotals | None) -> None:
        if totals:
            self._unjudged = self._metrics(totals)
            self._state.reading(self._unjudged)

    def _print(self, totals: WindowTotals | None) -> None:
        if not totals:
            return
        self._state.window(metrics := self._metrics(totals))
        for doubt in (self.scorer.range_notice, self.scorer.score_notice):
            if notice := doubt(metrics, f"the window from frame {metrics['first_frame']}"):
                self._state.notice(notice, topic=doubt.__name__)
