"""What `bsq monitor` shows to people: a table that stays in place, with the alerts scrolling above it."""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import TextIO

from rich.console import Group, RenderableType
from rich.live import Live
from rich.text import Text

from ...monitor.alerts import Alert
from ...monitor.channel_state import Event, Snapshot, Status
from ...support.text import printable
from .common import PlainConsole, new_table, window_cell

_COLUMNS = {
    "score": "score",
    "score_error": "error",
    "grade": "grade",
    "vqm": "VQM",
    "kbit_per_second": "kbit/s",
    "frame_rate": "fps",
    "qp_mean": "QP",
    "damaged_share": "damaged",
}
_ALERT_OF = {"score": Alert.LOW_SCORE, "damaged_share": Alert.DAMAGE}
_STATE_STYLES = {Status.RECEIVING: "green", Status.NO_SIGNAL: "bold red", Status.FAILED: "bold red"}
_LEGEND = "Score: higher is better. VQM: lower is better (* not its setting). Ctrl-C stops."
_BARS = "▁▂▃▄▅▆▇█"
_TREND_LENGTH = 20
_WIDE = 120  # columns, from which there is room for the trend, the format and these
_WIDE_ONLY = ("frame_rate", "qp_mean")
_REFRESH_SECONDS = 0.5
_CLOSING_SECONDS = 0.4


def event_line(event: Event) -> Text:
    """Any event on one line."""
    if event["event"] == "window":
        text, style = "  ".join(f"{name} {window_cell(event, key)}" for key, name in _COLUMNS.items()), ""
    elif event["event"] == "status":
        text, style = _status(event), "dim"
    elif event["state"] == "firing":
        text, style = f"ALERT {event['message']}", "bold red"
    else:
        text, style = f"OK {event['message']}, after {event['seconds']:,.0f} s", "green"
    clock = datetime.fromisoformat(event["time"]).astimezone().strftime("%b %d %H:%M:%S")
    return Text.assemble((clock, "dim"), f"  {event['stream']}  ", (printable(text), style))


def _status(event: Event) -> str:
    text: str = event["state"].replace("_", " ") + (f": {event['reason']}" if event["reason"] else "")
    if event["video"]:
        return "{} {width}x{height} {profile}".format(text, **event["video"])
    if event["state"] in (Status.ENDED, Status.STOPPED):
        totals = "{frames:,} frames, {lost_frames:,.0f} lost, {skipped_pictures:,} skipped"
        return f"{text} after {totals.format(**event['counters'])}"
    return text


class LiveTable:
    def __init__(self, file: TextIO) -> None:
        self.console = PlainConsole(file)
        self._trends: dict[str, deque[str]] = defaultdict(lambda: deque(maxlen=_TREND_LENGTH))
        self._last: dict[str, Snapshot] = {}

    def write(self, event: Event) -> None:
        is_last_report = event["event"] == "status" and event["state"] in (Status.ENDED, Status.STOPPED)
        if event["event"] == "alert" or is_last_report:
            self.console.print(event_line(event))

    @contextmanager
    def showing(self, snapshots: Callable[[], list[Snapshot]]) -> Iterator[None]:
        """Draws in a thread of its own, since a terminal can be paused."""
        closing = threading.Event()

        def draw() -> None:
            live = Live(
                console=self.console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False
            )
            with suppress(OSError), live:  # the terminal may go away
                while not closing.is_set():
                    live.update(self.render(snapshots()), refresh=True)
                    closing.wait(_REFRESH_SECONDS)
                live.update(self.render(snapshots()))

        drawing = threading.Thread(target=draw, name="bsq-table", daemon=True)
        drawing.start()
        try:
            yield
        finally:
            closing.set()
            drawing.join(_CLOSING_SECONDS)

    def render(self, channels: list[Snapshot]) -> RenderableType:
        is_wide = self.console.width >= _WIDE
        keys = [key for key in _COLUMNS if is_wide or key not in _WIDE_ONLY]
        table = new_table("stream", "state", right=(*(_COLUMNS[key] for key in keys), "skipped"))
        table.columns[0].overflow = "fold"
        for heading in ("video", "score trend") if is_wide else ():
            table.add_column(heading)
        for column in table.columns[1:]:
            column.no_wrap = True
        for channel in channels:
            self._follow(channel)
            video = channel.video
            extras = (f"{video.width}x{video.height}" if video else "-", "".join(self._trends[channel.name]))
            table.add_row(*_row(channel, keys), *(extras if is_wide else ()))
        reasons = [
            Text(printable(f"{each.name}: {each.reason}"), "yellow") for each in channels if each.reason
        ]
        return Group(table, *reasons, Text(_LEGEND, "dim"))

    def _follow(self, channel: Snapshot) -> None:
        last, self._last[channel.name] = self._last.get(channel.name), channel
        if last is None or last.metrics is not channel.metrics:
            score = channel.metrics["score"] if channel.metrics else None
            bar = " " if score is None else _BARS[min(int(score / 100 * len(_BARS)), len(_BARS) - 1)]
            self._trends[channel.name].append(bar)


def _row(channel: Snapshot, keys: list[str]) -> Iterator[Text]:
    def alarming(alert: Alert | None) -> str:
        return "bold red" if alert in channel.alerts else ""

    yield Text(channel.name)
    yield Text(channel.state.replace("_", " "), _STATE_STYLES.get(channel.state, "yellow"))
    for key in keys:
        yield Text(window_cell(channel.metrics or channel.final_metrics, key), alarming(_ALERT_OF.get(key)))
    yield Text(f"{channel.counters.skipped_pictures:,}", alarming(Alert.OVERLOAD))
