"""One input and its two threads."""

import threading
from collections.abc import Callable

from ..analysis.scorer import Scorer
from .addresses import Address
from .backlog import Backlog
from .channel_state import ChannelState, Event, Status
from .feeds.choice import choose_feed
from .feeds.local import PipeFeed
from .meter import Meter
from .receiver import Receiver
from .settings import Settings


class Channel:
    def __init__(
        self,
        address: Address,
        scorer: Scorer,
        settings: Settings,
        publish: Callable[[Event], None],
        stopping: threading.Event,
    ) -> None:
        self.state = ChannelState(address.name, settings, publish)
        self.backlog = Backlog()
        self._stopping = stopping
        self._feed = choose_feed(address, settings, self.state.counters, stopping)
        self.meter = Meter(self.backlog, self.state, scorer, settings, stopping)
        receiver = Receiver(self._feed, self.backlog, self.state, stopping)
        # Daemons, because nothing can call a thread back from FFmpeg or from a pipe.
        self.receiving = threading.Thread(target=receiver.run, name="bsq-receiver", daemon=True)
        self.measuring = threading.Thread(target=self._measure, name="bsq-meter", daemon=True)

    def start(self) -> None:
        self.state.start()
        self.receiving.start()
        self.measuring.start()

    def tick(self) -> None:
        self.state.tick()
        if isinstance(self._feed, PipeFeed) and not self.measuring.is_alive():
            self.state.miss()

    def _measure(self) -> None:
        failure = self.meter.run(self._feed.reconnects)
        status = Status.FAILED if failure else Status.STOPPED if self._stopping.is_set() else Status.ENDED
        self.state.finish(status, failure)
