"""A channel's second thread: parses what was queued, and skips ahead when it is behind."""

import threading
import time
from collections.abc import Iterable

from ..analysis.scorer import Scorer
from ..errors import BsqError
from ..inputs.reader import parse
from ..inputs.timeline import MediaTimeline
from ..parsers.framing import nal
from ..parsers.framing.nal import NalUnit
from ..parsers.pictures.parser import StreamParser
from ..parsers.pictures.results import Format, PictureResult
from .backlog import AccessUnit, Backlog, Closed, Item
from .channel_state import ChannelState
from .failures import explain
from .feeds.base import Delivery, Discontinuity, Notice, Opened
from .playout import Playout
from .reporter import Reporter
from .settings import Settings


class Meter:
    def __init__(
        self,
        backlog: Backlog,
        state: ChannelState,
        scorer: Scorer,
        settings: Settings,
        stopping: threading.Event,
    ) -> None:
        self.hurry = False  # set by another thread: skip all that is still queued
        self._backlog, self._state, self._scorer, self._settings = backlog, state, scorer, settings
        self._stopping, self._counters = stopping, state.counters
        self._reporter = Reporter(state, scorer, settings)
        self._delivery = Delivery.STEADY
        self._parser: StreamParser | None = None  # None between connections
        self._playout = Playout()
        self._timeline = MediaTimeline(fps=scorer.fps)
        self._format: Format | None = None
        self._arrival = 0.0
        self._dropping = False  # the backlog, until it is fresh again
        self._seeking_key = False  # after an overload

    def run(self, reconnects: bool) -> str | None:
        """Returns why a feed that does not reconnect was unusable, if it was."""
        failure = None
        while True:
            item = self._backlog.get()
            try:
                self._handle(item or Closed(None), reconnects)
            except Exception as error:  # whatever it is, the next connection starts afresh
                failure = explain(error)
                self._drop_parser()
                if reconnects:
                    self._state.disconnected(failure)
            if item is None or (failure and not reconnects):
                self._backlog.close()
                return None if reconnects else failure

    def _handle(self, item: Item, reconnects: bool) -> None:
        match item:
            case Opened(delivery):
                self._delivery, self._playout = delivery, Playout()
                self._parser = StreamParser(self._settings.threads)
                self._dropping = self._seeking_key = False
                self._state.connected()
            case Notice(text):
                self._state.notice(text)
            case AccessUnit() if self._parser:
                self._take(self._parser, item)
            case Discontinuity() if self._parser:
                self._break_off(self._parser, item.overload)
                if self._delivery is Delivery.RECORDING:
                    self._insist_on_pictures(self._parser)
            case Closed(failure):
                self._close(failure, reconnects)

    def _close(self, failure: str | None, reconnects: bool) -> None:
        if parser := self._parser:
            self._break_off(parser, overload=False)
            self._reporter.finish()
            self._drop_parser()
        if reconnects:
            if not self._stopping.is_set():
                self._state.disconnected(failure)
        elif failure:
            raise BsqError(failure)
        elif parser:
            self._insist_on_pictures(parser)

    def _insist_on_pictures(self, parser: StreamParser) -> None:
        if not self._format and not self._stopping.is_set():
            raise BsqError(parser.why_no_picture())

    def _drop_parser(self) -> None:
        if self._parser:
            self._parser.close()
            self._timeline.finish()
        self._parser = None

    def _take(self, parser: StreamParser, picture: AccessUnit) -> None:
        units = picture.units
        if self._delivery is Delivery.RECORDING:
            if self._stopping.is_set():  # what was read ahead has not been played
                return
        elif self._is_behind(picture):
            if not self._dropping:
                self._break_off(parser, overload=True)
            self._dropping = True
            self._counters.skipped_pictures += picture.has_picture
            units = [unit for unit in units if isinstance(unit, NalUnit) and unit.type in (nal.SPS, nal.PPS)]
        else:
            self._dropping = False
        self._arrival = picture.arrival
        passed_over = parser.sequencer.skipped_pictures
        self._measure(parse(parser, self._timeline, units))
        if self._seeking_key:
            self._counters.skipped_pictures += parser.sequencer.skipped_pictures - passed_over
        for topic, notice in (parser.sequencer.notices | self._timeline.notices).items():
            self._state.notice(notice, topic)

    def _is_behind(self, picture: AccessUnit) -> bool:
        """What came faster than it plays is not late before its time to be shown."""
        due = picture.arrival if self._delivery is Delivery.STEADY else self._playout.due
        lag = time.monotonic() - max(picture.arrival, due)
        self._state.lag = max(lag, 0.0)
        return self.hurry or lag > self._settings.max_lag / (2 if self._dropping else 1)

    def _break_off(self, parser: StreamParser, overload: bool) -> None:
        """The parser resumes at the next key picture. The windows go on."""
        self._measure(parse(parser, self._timeline, (), to_the_end=True))
        self._seeking_key = overload
        if overload and not self.hurry:
            self._state.overloaded()

    def _measure(self, results: Iterable[PictureResult]) -> None:
        for result in results:
            seconds = self._keep_time(result)
            self._reporter.add(result, seconds)
            self._count(result)
            if result.picture:
                self._state.picture(result.format)
                if result.format != self._format:
                    self._format = result.format
                    for notice in self._scorer.notices([result.format]):
                        self._state.notice(notice)

    def _keep_time(self, result: PictureResult) -> float:
        """Returns how long the picture lasts. A recording waits here until it is due."""
        playout, signal = self._playout, self._state.signal
        if self._delivery is Delivery.RECORDING:
            self._stopping.wait(playout.due - time.monotonic())
            signal.heard(time.monotonic())
        seconds, now = playout.play(result, self._arrival), time.monotonic()
        playout.limit_lead(now)
        if self._delivery is Delivery.SEGMENTS:
            signal.buffered(playout.due, now)
        self._counters.timestamp_jumps = self._timeline.jumps
        return seconds

    def _count(self, result: PictureResult) -> None:
        counters, frames = self._counters, result.fields / 2
        counters.frames += result.starts_frame
        counters.video_bytes += result.unit_bytes
        counters.lost_frames += 0 if result.arrived else frames
        counters.damaged_frames += result.damaged_fields / 2
        counters.problems += len(result.problems)
        if result.problems:
            self._state.last_problem = result.problems[0].cause
