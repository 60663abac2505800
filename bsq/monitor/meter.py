"""A channel's second thread: parses what was queued, and skips ahead when it is behind."""

import threading
import time
from collections.abc import Iterable

from ..errors import BsqError
from ..figures import Judge
from ..parsers.framing import nal
from ..parsers.framing.nal import NalUnit
from ..parsers.pictures.parser import StreamParser
from ..parsers.pictures.records import Format, Parsed
from ..windows import LONGEST_FRAME_SECONDS
from .backlog import AccessUnit, Backlog, Closed, Item
from .failures import explain
from .feeds.base import Delivery, Notice, Opened, Seam
from .playout import Playout
from .reporter import Reporter
from .settings import Settings
from .watch import Watch


class Meter:
    def __init__(
        self, backlog: Backlog, watch: Watch, judge: Judge, settings: Settings, stopping: threading.Event
    ) -> None:
        self.hurry = False  # set by another thread: skip all that is still queued
        self._backlog, self._watch, self._judge, self._settings = backlog, watch, judge, settings
        self._stopping, self._counters = stopping, watch.counters
        self._reporter = Reporter(watch, judge, settings)
        self._delivery = Delivery.STEADY
        self._parser: StreamParser | None = None  # None between connections
        self._playout = Playout(judge.fps)
        self._format: Format | None = None
        self._arrival = self._last_time = 0.0
        self._time_shift: float | None = 0.0  # None until the first timestamp after a break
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
                    self._watch.disconnected(failure)
            if item is None or (failure and not reconnects):
                self._backlog.close()
                return None if reconnects else failure

    def _handle(self, item: Item, reconnects: bool) -> None:
        match item:
            case Opened(delivery):
                self._delivery, self._playout = delivery, Playout(self._judge.fps)
                self._parser = StreamParser(self._settings.threads)
                self._dropping = self._seeking_key = False
                self._time_shift = 0.0
                self._watch.connected()
            case Notice(text):
                self._watch.notice(text)
            case AccessUnit() if self._parser:
                self._take(self._parser, item)
            case Seam() if self._parser:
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
                self._watch.disconnected(failure)
        elif failure:
            raise BsqError(failure)
        elif parser:
            self._insist_on_pictures(parser)

    def _insist_on_pictures(self, parser: StreamParser) -> None:
        if not self._format and not self._stopping.is_set():
            fault = parser.sequencer.first_fault
            raise BsqError(f"no picture could be read: {fault or 'it has no key picture to start from'}")

    def _drop_parser(self) -> None:
        if self._parser:
            self._parser.close()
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
        for unit in units:
            self._measure(parser.push(unit))
        if self._seeking_key:
            self._counters.skipped_pictures += parser.sequencer.skipped_pictures - passed_over
        for topic, notice in parser.sequencer.notices.items():
            self._watch.notice(notice, topic)

    def _is_behind(self, picture: AccessUnit) -> bool:
        """What came faster than it plays is not late before its time to be shown."""
        due = picture.arrival if self._delivery is Delivery.STEADY else self._playout.due
        lag = time.monotonic() - max(picture.arrival, due)
        self._watch.lag = max(lag, 0.0)
        return self.hurry or lag > self._settings.max_lag / (2 if self._dropping else 1)

    def _break_off(self, parser: StreamParser, overload: bool) -> None:
        """The parser resumes at the next key picture. The windows go on."""
        self._measure(parser.finish())
        self._playout.forget_time()
        self._time_shift = None
        self._seeking_key = overload
        if overload and not self.hurry:
            self._watch.overloaded()

    def _measure(self, steps: Iterable[Parsed]) -> None:
        for step in steps:
            seconds = self._keep_time(step)
            self._shift_time(step)
            self._reporter.add(step, seconds)
            self._count(step)
            if step.picture:
                self._watch.picture(step.format)
                if step.format != self._format:
                    self._format = step.format
                    for notice in self._judge.notices([step.format]):
                        self._watch.notice(notice)

    def _keep_time(self, step: Parsed) -> float:
        """Returns how long the step lasts. A recording waits here until it is due."""
        playout, presence = self._playout, self._watch.presence
        if self._delivery is Delivery.RECORDING:
            self._stopping.wait(playout.due - time.monotonic())
            presence.heard(time.monotonic())
        seconds, now = playout.play(step, self._arrival), time.monotonic()
        playout.limit_lead(now)
        if self._delivery is Delivery.SEGMENTS:
            presence.buffered(playout.due, now)
        self._counters.timestamp_jumps += playout.jumped
        return seconds

    def _shift_time(self, step: Parsed) -> None:
        """Makes each break a jump, so that the time left out does not lower the frame rate."""
        if step.time is not None:
            if self._time_shift is None:
                self._time_shift = self._last_time + 2 * LONGEST_FRAME_SECONDS - step.time
            self._last_time = step.time = step.time + self._time_shift

    def _count(self, step: Parsed) -> None:
        counters, frames = self._counters, step.fields / 2
        counters.frames += step.arrived and not step.second_field
        counters.video_bytes += step.unit_bytes
        counters.lost_frames += 0 if step.arrived else frames
        counters.damaged_frames += frames * (step.picture.damaged_share if step.picture else 1)
        counters.problems += len(step.problems)
        if step.problems:
            self._watch.last_problem = step.problems[0].cause
