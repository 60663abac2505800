"""All channels and their outputs, from start to stop."""

import gc
import threading
import time
from collections.abc import Callable, Iterable

from ..analysis.scorer import Scorer
from ..parsers.pictures.warmup import warm_up
from ..support.text import counted
from .addresses import Address
from .channel import Channel
from .channel_state import Event, Snapshot, Status
from .event_queue import EventQueue
from .memory import give_back_memory
from .settings import Settings
from .webhook import Webhook

_TICK_SECONDS = 0.1
_STUCK_SECONDS = 10.0
_TIDY_SECONDS = 10.0
_MOST_EVENTS, _MOST_WEBHOOK_ALERTS = 10_000, 1000
# Seconds after a stop by which each stage gives up, so that all is over within two.
_RECEIVED_BY, _MEASURED_BY, _REPORTED_BY, _WRITTEN_BY = 0.25, 0.45, 0.8, 1.0


class Probe:
    """`write` gets the events, `tell` the notices for stderr. Both may be as slow as they like."""

    def __init__(
        self,
        addresses: Iterable[Address],
        scorer: Scorer,
        settings: Settings,
        write: Callable[[Event], bool],
        tell: Callable[[Event], bool],
        webhook: Webhook | None = None,
    ) -> None:
        """Opens no socket. Raises BsqError for an address that is of no use."""
        self._stopping = threading.Event()
        self._stop_wanted = False
        self._channels = [
            Channel(each, scorer, settings, self._publish, self._stopping) for each in addresses
        ]
        self._notices = EventQueue(tell, _MOST_EVENTS)
        self.queues = {"output": EventQueue(write, _MOST_EVENTS)}
        if webhook:
            self.queues["webhook"] = EventQueue(
                lambda alert: webhook.post(alert, self.say), _MOST_WEBHOOK_ALERTS
            )
        self._ticked = self._tidied = time.monotonic()
        self._has_told_of_drops = False

    def prepare(self) -> None:
        """Loads the parser. Call it before any socket is open, since nobody would read that meanwhile."""
        warm_up()
        gc.freeze()  # or each full collection, and the exit, would walk all of Numba

    def run(self, duration: float | None = None) -> None:
        """Returns after `stop`, after `duration` seconds, or when every input has ended."""
        deadline = time.monotonic() + (duration or float("inf"))
        for channel in self._channels:
            channel.start()
        while not self._stop_wanted and time.monotonic() < deadline and self._has_work():
            self._tick()
            time.sleep(_TICK_SECONDS)
        self._wind_down()

    def stop(self) -> None:
        """Takes no lock, so a signal handler may call it."""
        self._stop_wanted = True

    def say(self, message: str) -> None:
        self._notices.put({"event": "notice", "stream": None, "message": message})

    def snapshots(self) -> list[Snapshot]:
        return [channel.state.snapshot() for channel in self._channels]

    def is_healthy(self) -> bool:
        return time.monotonic() - self._ticked < _STUCK_SECONDS

    def has_stuck_input(self) -> bool:
        """After `run`: whether a thread still waits in FFmpeg or on a pipe."""
        return any(channel.receiving.is_alive() for channel in self._channels)

    def _publish(self, event: Event) -> None:
        if event["event"] == "notice":
            self._notices.put(event)
            return
        self.queues["output"].put(event)
        if event["event"] == "alert" and "webhook" in self.queues:
            self.queues["webhook"].put(event)

    def _has_work(self) -> bool:
        is_measuring = any(channel.measuring.is_alive() for channel in self._channels)
        return is_measuring or any(queue.pending for queue in self.queues.values())

    def _tick(self) -> None:
        for channel in self._channels:
            channel.tick()
        if self.queues["output"].dropped and not self._has_told_of_drops:
            self._has_told_of_drops = True
            self.say("the output does not take all events, so some are dropped; measuring goes on")
        self._ticked = time.monotonic()
        if self._ticked - self._tidied > _TIDY_SECONDS:
            self._tidied = self._ticked
            give_back_memory()

    def _wind_down(self) -> None:
        start = time.monotonic()

        def left(limit: float) -> float:
            return max(start + limit - time.monotonic(), 0.0)

        self._stopping.set()
        for channel in self._channels:
            channel.receiving.join(left(_RECEIVED_BY))
            channel.backlog.close()
        for channel in self._channels:
            channel.measuring.join(left(_MEASURED_BY))
            channel.meter.hurry = True
        for channel in self._channels:
            channel.measuring.join(left(_REPORTED_BY))
            channel.state.finish(Status.STOPPED)
        for sink, queue in self.queues.items():
            queue.drain(left(_WRITTEN_BY))
            queue.close()
            if missed := queue.dropped + queue.pending:
                self.say(f"the {sink} did not get {counted(missed, 'event')}")
        self._notices.drain(left(_WRITTEN_BY) + _TICK_SECONDS)
        self._notices.close()
