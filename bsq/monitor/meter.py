"""A channel's second thread: parses what was queued, and skips ahead when it is behind."""

import threading
import time
from collections.abc import Iterable
from contextlib import nullcontext
from itertools import groupby

from ..errors import BsqError
from ..inputs.reader import parse
from ..inputs.timeline import MediaTimeline
from ..inputs.timing import LONGEST_FRAME_SECONDS, USUAL_RATE
from ..parsers.framing import nal
from ..parsers.framing.nal import NalUnit
from ..parsers.pictures.parser import StreamParser
from ..parsers.pictures.results import Format, PictureResult
from ..support.parallel import available_cores
from .backlog import AccessUnit, Backlog, Closed, News
from .channel_state import ChannelState
from .failures import explain
from .feeds.base import Delivery, Discontinuity, Notice, Opened, OtherVideo
from .playout import Playout
from .recorder import Recorder
from .reporter import Reporter
from .turns import Turns

# A pipe is live if it has run this long, and at no more than this speed.
_LIVE_SECONDS, _LIVE_SPEED = 1.0, 2.0
_MOST_AT_ONCE = 16  # pictures; a call of the parser costs about as much as a small one
_TURNS = Turns(available_cores() + 1)


class Meter:
    def __init__(
        self,
        backlog: Backlog,
        state: ChannelState,
        reporter: Reporter,
        recorder: Recorder,
        stopping: threading.Event,
    ) -> None:
        self.hurry = False  # set by another thread: skip all that is still queued
        self._backlog, self._state, self._reporter, self._recorder = backlog, state, reporter, recorder
        self._stopping, self._counters, self._settings = stopping, state.counters, state.plan.settings
        self._delivery = Delivery.STEADY
        self._parser: StreamParser | None = None  # None between connections
        self._playout = Playout()
        self._timeline = MediaTimeline(fps=self._settings.fps)
        self._format: Format | None = None
        self._arrival = 0.0
        self._dropping = False  # the backlog, until it is fresh again
        self._seeking_key = False  # after an overload
        self._signal_since: float | None = None
        self._first_arrival: float | None = None
        self._media_seconds = 0.0

    @property
    def came_in_real_time(self) -> bool:
        waited = self._arrival - (self._first_arrival or self._arrival)
        return waited >= _LIVE_SECONDS and self._media_seconds <= _LIVE_SPEED * (waited + _LIVE_SECONDS)

    def run(self, reconnects: bool) -> str | None:
        """Returns why a feed that does not reconnect was unusable, if it was."""
        failure = None
        while True:
            self._backlog.wait()
            is_replayed = self._delivery is Delivery.RECORDING  # then it sleeps until each picture is due
            try:
                with nullcontext() if is_replayed else _TURNS:
                    item = self._backlog.get(1 if is_replayed else _MOST_AT_ONCE)
                    self._handle(item or Closed(None), reconnects)
            except Exception as error:  # whatever it is, the next connection starts afresh
                failure = explain(error)
                self._drop_parser()
                if reconnects:
                    self._state.disconnected(failure)
            if item is None or (failure and not reconnects):
                self._backlog.close()
                return None if reconnects else failure

    def _handle(self, item: list[AccessUnit] | News, reconnects: bool) -> None:
        match item:
            case Opened(delivery):
                self._delivery, self._playout = delivery, Playout()
                self._parser = StreamParser(self._settings.threads)
                self._dropping = self._seeking_key = False
                self._recorder.interrupt()
                self._reporter.restart_pace()
                self._state.connected()
            case OtherVideo() if self._parser:
                self._take_other_video(item)
            case Notice(text):
                self._state.notice(text)
            case list() if self._parser:
                self._take(self._parser, item)
            case Discontinuity() if self._parser:
                self._break_off(self._parser, item.overload)
                self._recorder.interrupt()
                if self._delivery is Delivery.RECORDING:
                    self._insist_on_pictures(self._parser)
            case Closed(failure):
                self._close(failure, reconnects)

    def _close(self, failure: str | None, reconnects: bool) -> None:
        if parser := self._parser:
            self._break_off(parser, overload=False)
            # A sender that dies cuts its last picture short, which is no incident of its own.
            self._reporter.finish(is_judged=not reconnects and not self.came_in_real_time)
            self._drop_parser()
        if reconnects:
            if not self._stopping.is_set():
                self._state.disconnected(failure)
        elif failure:
            raise BsqError(failure)
        elif parser:
            self._insist_on_pictures(parser)

    def _insist_on_pictures(self, parser: StreamParser) -> None:
        if not self._media_seconds and not self._format and not self._stopping.is_set():
            raise BsqError(parser.why_no_picture())

    def _drop_parser(self) -> None:
        if self._parser:
            self._parser.close()
            self._timeline.finish()
        self._parser = None

    def _take(self, parser: StreamParser, pictures: list[AccessUnit]) -> None:
        if self._delivery is Delivery.RECORDING:
            if not self._stopping.is_set():  # what was read ahead has not been played
                self._read(parser, pictures)
            return
        fresh: list[AccessUnit] = []
        for picture in pictures:
            if self._is_behind(picture):
                self._read(parser, fresh)
                fresh = []
                self._skip(parser, picture)
            else:
                self._dropping = False
                fresh.append(picture)
        self._read(parser, fresh)

    def _skip(self, parser: StreamParser, picture: AccessUnit) -> None:
        if not self._dropping:
            self._break_off(parser, overload=True)
        self._dropping = True
        self._counters.skipped_pictures += picture.has_picture
        self._read(parser, [picture])

    def _read(self, parser: StreamParser, pictures: list[AccessUnit]) -> None:
        """Of pictures that are dropped, only the parameter sets."""
        if not pictures:
            return
        units = [unit for picture in pictures for unit in picture.units]
        if self._dropping:
            units = [unit for unit in units if isinstance(unit, NalUnit) and unit.type in (nal.SPS, nal.PPS)]
        self._note_arrival(pictures[-1].arrival)
        for picture in pictures:
            self._recorder.add(picture)
        passed_over = parser.sequencer.skipped_pictures
        is_seeking = self._seeking_key
        self._measure(parse(parser, self._timeline, units))
        if is_seeking:
            self._counters.skipped_pictures += parser.sequencer.skipped_pictures - passed_over
        for topic, notice in (parser.sequencer.notices | self._timeline.notices).items():
            self._state.notice(notice, topic)

    def _is_behind(self, picture: AccessUnit) -> bool:
        """What came faster than it plays is not late before its time to be shown."""
        due = picture.arrival if self._delivery is Delivery.STEADY else self._playout.due
        lag = time.monotonic() - max(picture.arrival, due)
        self._state.lag = max(lag, 0.0)
        return self.hurry or lag > self._settings.max_lag / (2 if self._dropping else 1)

    def _take_other_video(self, video: OtherVideo) -> None:
        if not video.size:
            self._playout.hold(video.seconds or 0.0)
            self._counters.missing_seconds += video.seconds or 0.0
            self._reporter.add_other_video(video, video.seconds or 0.0, video.arrival)
            return
        passed = min(video.arrival - self._arrival, self._settings.no_signal_after) if self._arrival else 0.0
        seconds = passed if video.seconds is None else video.seconds
        self._note_arrival(video.arrival)
        self._keep_time(video.seconds or 0.0)
        self._media_seconds += seconds
        self._counters.video_bytes += video.size
        self._state.notice(f"the video is {video.codec}, not H.264, so it gets no score")
        self._state.picture(None, video.codec)
        self._reporter.add_other_video(video, seconds, video.arrival if video.seconds else None)

    def _note_arrival(self, arrival: float) -> None:
        self._arrival, self._first_arrival = arrival, self._first_arrival or arrival
        since = self._state.signal.since
        if self._signal_since not in (None, since) or self._state.follows_pause():
            self._reporter.forgive()
        self._signal_since = since

    def _break_off(self, parser: StreamParser, overload: bool) -> None:
        """The parser resumes at the next key picture. The windows go on."""
        self._measure(parse(parser, self._timeline, (), to_the_end=True))
        self._seeking_key = overload
        if overload and not self.hurry:
            self._state.overloaded()

    def _measure(self, parsed: Iterable[PictureResult]) -> None:
        if not (results := list(parsed)):
            return
        seconds = [each.fields / 2 / USUAL_RATE if each.seconds is None else each.seconds for each in results]
        if self._delivery is not Delivery.STEADY:
            self._play(results, seconds)
        if self._seeking_key:  # the time that was skipped is not the sender's delay
            self._reporter.restart_pace()
            self._seeking_key = self._dropping
        self._note_formats(results)
        self._recorder.note(results)
        self._reporter.extend(
            results, seconds, None if self._delivery is Delivery.RECORDING else self._arrival
        )
        self._count(results)

    def _play(self, results: list[PictureResult], durations: list[float]) -> None:
        for result, seconds in zip(results, durations, strict=True):
            if result.arrived:
                self._keep_time(min(seconds, LONGEST_FRAME_SECONDS))
                self._media_seconds += seconds
            elif self._delivery is Delivery.SEGMENTS:
                self._playout.hold(seconds)

    def _note_formats(self, results: list[PictureResult]) -> None:
        for video, _ in groupby(result.format for result in results if result.is_read):
            self._state.picture(video)
            if video != self._format:
                self._format = video
                for notice in self._reporter.scorer.notices([video]):
                    self._state.notice(notice)

    def _keep_time(self, seconds: float) -> None:
        """A recording waits here until it is due."""
        playout, signal, clock = self._playout, self._state.signal, self._state.clock
        if self._delivery is Delivery.RECORDING:
            self._stopping.wait(playout.due - time.monotonic())
            signal.heard(clock.now())
        playout.play(seconds, self._arrival)
        playout.limit_lead(now := time.monotonic())
        if self._delivery is Delivery.SEGMENTS:
            signal.buffered(clock.now() + playout.due - now, clock.now())

    def _count(self, results: list[PictureResult]) -> None:
        counters = self._counters
        for result in results:
            counters.video_bytes += result.unit_bytes
            counters.damaged_frames += result.damaged_fields / 2
            counters.problems += len(result.problems)
            if not result.arrived:
                counters.lost_frames += result.fields / 2
                counters.missing_seconds += (result.seconds or 0.0) * result.is_missing
        counters.timestamp_jumps = self._timeline.jumps
        counters.frames += sum(result.starts_frame for result in results)
