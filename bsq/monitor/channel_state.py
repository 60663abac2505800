"""What is known of one channel, and the events that tell of its changes."""

import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from ..parsers.pictures.results import Format
from .alerts import Alert, DamageRule, ScoreRule
from .counters import Counters
from .settings import Settings
from .signal_detector import SignalDetector

Event = dict[str, Any]
Metrics = dict[str, Any]

UNREADABLE_SECONDS = 20.0  # longer than any live channel's wait for a key picture
UNREADABLE = "data arrives, but no picture can be read from it"

_HEARTBEAT_SECONDS = 10.0
_DIAGNOSIS_SECONDS = 15.0
_OVERLOAD_SECONDS = 30.0  # without a skip, to resolve that alert
_FEWEST_FRAMES_TO_JUDGE = 50  # the score of less is mostly that of the key picture
_MOST_NOTICES = 50


class Status(StrEnum):
    CONNECTING = "connecting"
    WAITING = "waiting"  # for a sender, or for a key picture
    RECEIVING = "receiving"
    NO_SIGNAL = "no_signal"
    ENDED = "ended"
    FAILED = "failed"
    STOPPED = "stopped"


@dataclass(frozen=True)
class Snapshot:
    name: str
    state: Status
    reason: str | None
    video: Format | None
    metrics: Metrics | None  # of the last frames, and only while pictures keep coming
    final_metrics: Metrics | None  # the same, once the input has ended or the probe has stopped
    alerts: frozenset[Alert]
    counters: Counters
    lag: float


class ChannelState:
    """Its methods may be called from any thread. `publish` must not block."""

    def __init__(self, name: str, settings: Settings, publish: Callable[[Event], None]) -> None:
        self.name = name
        self.counters = Counters()
        self.last_problem: str | None = None
        self.lag = 0.0
        self._settings, self._publish = settings, publish
        self._lock = threading.Lock()
        self._score_rule = None if settings.alert_below is None else ScoreRule(settings.alert_below)
        self._damage_rule = DamageRule(settings.alert_damage)
        self._firing: dict[Alert, float] = {}  # since when
        self._notices: set[str] = set()
        self._state = self._link = Status.CONNECTING  # the link knows nothing of silence
        self._is_over = False
        self._failure: str | None = None
        self._failed_while_open, self._failure_ends = False, float("inf")
        self._video: Format | None = None
        self._metrics: Metrics | None = None
        self._told: object = None  # what the last status said
        self._told_at = 0.0
        self._overloaded_at = float("-inf")
        self.last_picture = time.monotonic()
        self.signal = SignalDetector(settings.no_signal_after, self.last_picture)

    def start(self) -> None:
        """Silence counts from here, however long the parser took to compile."""
        self.signal = SignalDetector(self._settings.no_signal_after, time.monotonic())
        self.tick()

    def connected(self) -> None:
        with self._lock:
            self._link = Status.WAITING
            # What the last connection carried is likely to come again; give it the time to.
            self._failure_ends = time.monotonic() + _DIAGNOSIS_SECONDS * self._failed_while_open
            self._review()

    def disconnected(self, failure: str | None) -> None:
        with self._lock:
            self._failed_while_open, self._failure_ends = self._link is Status.WAITING, float("inf")
            self._link, self._failure, self._metrics, self.lag = Status.CONNECTING, failure, None, 0.0
            self._review()

    def picture(self, video: Format) -> None:
        self.last_picture = time.monotonic()
        if self._state is not Status.RECEIVING or video != self._video:
            with self._lock:
                self._link, self._video = Status.RECEIVING, video
                self._review()

    def overloaded(self) -> None:
        with self._lock:
            self._overloaded_at = time.monotonic()
            self._review()

    def tick(self) -> None:
        with self._lock:
            self._review()

    def finish(self, state: Status, failure: str | None = None) -> None:
        """The last report."""
        with self._lock:
            if not self._is_over:
                self._state, self._failure = state, failure
                self._tell_status(time.monotonic())
                self._is_over = True

    def miss(self) -> None:
        """For a live input that ended while the probe goes on."""
        with self._lock:
            if self.signal.is_silent(time.monotonic()):
                self._set(Alert.NO_SIGNAL, True, f"no signal: {self._failure or 'the input has ended'}", "")

    def window(self, metrics: Metrics) -> None:
        with self._lock:
            self._emit("window", **metrics)

    def reading(self, metrics: Metrics) -> None:
        """The figures of the last frames, which come every second or so."""
        with self._lock:
            self._metrics = metrics
            self._judge_damage(metrics["damaged_share"])
            if metrics["frames"] >= min(self._settings.window, _FEWEST_FRAMES_TO_JUDGE):
                self._judge_score(metrics["score"])

    def notice(self, text: str, topic: str | None = None) -> None:
        """Each text, or each `topic`, is given once."""
        if (topic or text) not in self._notices and len(self._notices) < _MOST_NOTICES:
            with self._lock:
                self._notices.add(topic or text)
                self._emit("notice", message=text)

    def snapshot(self) -> Snapshot:
        with self._lock:
            is_live = self._state is Status.RECEIVING
            return Snapshot(
                name=self.name,
                state=self._state,
                reason=self._reason(),
                video=self._video if is_live else None,
                metrics=self._metrics if is_live else None,
                final_metrics=self._metrics if self._is_over else None,
                alerts=frozenset(self._firing),
                counters=replace(self.counters),
                lag=self.lag if is_live else 0.0,
            )

    def _review(self) -> None:
        if self._is_over:
            return
        now, signal = time.monotonic(), self.signal
        unreadable = now - max(self.last_picture, signal.since, signal.until_buffered)
        is_lost = signal.is_silent(now) or unreadable > max(UNREADABLE_SECONDS, 2 * signal.patience)
        self._state = Status.NO_SIGNAL if is_lost else self._link
        if is_lost:
            self._metrics = None
        if self._state is Status.RECEIVING or now >= self._failure_ends:
            self._failure = None
        # Windows are the heartbeat of a channel that has pictures.
        is_overdue = self._state is not Status.RECEIVING and now - self._told_at > _HEARTBEAT_SECONDS
        if is_overdue or self._told != (self._state, self._reason(), self._video):
            self._tell_status(now)
        self._set(Alert.NO_SIGNAL, is_lost, f"no signal: {self._reason()}", "the signal is back")
        self._set(
            Alert.OVERLOAD,
            now - self._overloaded_at < _OVERLOAD_SECONDS,
            "the probe is behind, and skips pictures; the stream is not at fault",
            "the probe keeps up again",
        )

    def _reason(self) -> str | None:
        if self._failure or self._state is not Status.NO_SIGNAL:
            return self._failure
        is_silent = self.signal.is_silent(time.monotonic())
        return f"no picture for {self.signal.patience:g} s" if is_silent else UNREADABLE

    def _judge_damage(self, share: float) -> None:
        rule, cause = self._damage_rule, f": {self.last_problem}" if self.last_problem else ""
        fired, resolved = f"{share:.1%} of the video is damaged{cause}", "the damage is over"
        self._set(Alert.DAMAGE, rule.fires(share), fired, resolved, share, rule.threshold)

    def _judge_score(self, score: float | None) -> None:
        if (rule := self._score_rule) and score is not None:
            fired = f"the score is {score:.1f}, below {rule.threshold:g}"
            resolved = f"the score is back at {score:.1f}"
            self._set(Alert.LOW_SCORE, rule.fires(score), fired, resolved, score, rule.threshold)

    def _set(
        self,
        alert: Alert,
        firing: bool,
        fired: str,
        resolved: str,
        value: float | None = None,
        threshold: float | None = None,
    ) -> None:
        if firing == (alert in self._firing):
            return
        now = time.monotonic()
        since = self._firing.setdefault(alert, now) if firing else self._firing.pop(alert)
        self._emit(
            "alert",
            alert=alert,
            state="firing" if firing else "resolved",
            message=fired if firing else resolved,
            value=value,
            threshold=threshold,
            seconds=None if firing else round(now - since, 1),
        )

    def _tell_status(self, now: float) -> None:
        self._told, self._told_at = (self._state, self._reason(), self._video), now
        video = self._video if self._state is Status.RECEIVING else None
        self._emit(
            "status",
            state=self._state,
            reason=self._reason(),
            video=video and {"width": video.width, "height": video.height, "profile": video.profile},
            counters=asdict(self.counters),
        )

    def _emit(self, kind: str, **content: Any) -> None:
        if not self._is_over or kind == "alert":
            stamp = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
            self._publish({"event": kind, "stream": self.name, "time": stamp, **content})
