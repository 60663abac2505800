"""One input and its two threads."""

import threading
from collections.abc import Callable

from ..figures import Judge
from .addresses import Address
from .backlog import Backlog
from .feeds.choice import choose_feed
from .feeds.local import PipeFeed
from .meter import Meter
from .receiver import Receiver
from .settings import Settings
from .watch import Event, State, Watch


class Channel:
    def __init__(
        self,
        address: Address,
        judge: Judge,
        settings: Settings,
        publish: Callable[[Event], None],
        stopping: threading.Event,
    ) -> None:
        self.watch = Watch(address.name, settings, publish)
        self.backlog = Backlog()
        self._stopping = stopping
        self._feed = choose_feed(address, settings, self.watch.counters, stopping)
        self.meter = Meter(self.backlog, self.watch, judge, settings, stopping)
        receiver = Receiver(self._feed, self.backlog, self.watch, stopping)
        # Daemons, because nothing can call a thread back from FFmpeg or from a pipe.
        self.receiving = threading.Thread(target=receiver.run, name="bsq-receiver", daemon=True)
        self.measuring = threading.Thread(target=self._measure, name="bsq-meter", daemon=True)

    def start(self) -> None:
        self.watch.start()
        self.receiving.start()
        self.measuring.start()

    def tick(self) -> None:
        self.watch.tick()
        if isinstance(self._feed, PipeFeed) and not self.measuring.is_alive():
            self.watch.miss()

    def _measure(self) -> None:
        failure = self.meter.run(self._feed.reconnects)
        state = State.FAILED if failure else State.STOPPED if self._stopping.is_set() else State.ENDED
        self.watch.finish(state, failure)
