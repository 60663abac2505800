"""The channels as Prometheus metrics. They are read at each scrape, so none can be stale."""

from collections.abc import Iterator
from dataclasses import fields

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, InfoMetricFamily, Metric
from prometheus_client.registry import Collector

from ..support.version import __version__
from .alerts import Alert
from .channel_state import Snapshot, Status
from .counters import Counters
from .probe import Probe

# Name, the window's key, the factor to a base unit, description.
_GAUGES = (
    ("score", "score", 1, "Quality from 0 to 100, higher is better."),
    ("score_error", "score_error", 1, "Points within which VMAF lies around the score, nine times in ten."),
    ("vqm", "vqm", 1, "VQM, lower is better."),
    ("video_bytes_per_second", "kbit_per_second", 125, "Bitrate of the slices."),
    ("frames_per_second", "frame_rate", 1, "Frame rate."),
    ("qp", "qp_mean", 1, "Mean quantiser."),
    ("damaged_ratio", "damaged_share", 1, "Share of the picture area that is damaged."),
)


def registry_of(probe: Probe) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_ProbeCollector(probe))
    ProcessCollector(namespace="bsq", registry=registry)
    return registry


class _ProbeCollector(Collector):
    def __init__(self, probe: Probe) -> None:
        self._probe = probe

    def collect(self) -> Iterator[Metric]:
        channels = self._probe.snapshots()
        yield InfoMetricFamily("bsq_build", "The version of bsq.", {"version": __version__})
        yield from _states(channels)
        yield from _metrics(channels)
        yield from _counters(channels)
        dropped = CounterMetricFamily("bsq_dropped_events", "Events that a sink never got.", labels=["sink"])
        for sink, queue in self._probe.queues.items():
            dropped.add_metric([sink], queue.dropped)
        yield dropped


def _states(channels: list[Snapshot]) -> Iterator[Metric]:
    up = GaugeMetricFamily("bsq_stream_up", "Whether pictures are being received.", labels=["stream"])
    lag = GaugeMetricFamily("bsq_lag_seconds", "How long a picture waits to be measured.", labels=["stream"])
    alerts = GaugeMetricFamily("bsq_alert_firing", "The probe's own alerts.", labels=["stream", "alert"])
    info = InfoMetricFamily("bsq_stream", "The format of the video.", labels=["stream"])
    for channel in channels:
        up.add_metric([channel.name], channel.state is Status.RECEIVING)
        lag.add_metric([channel.name], channel.lag)
        for alert in Alert:
            alerts.add_metric([channel.name, alert.value], alert in channel.alerts)
        if video := channel.video:
            facts = {"size": f"{video.width}x{video.height}", "profile": video.profile, "level": video.level}
            info.add_metric([channel.name], facts)
    yield from (up, lag, alerts, info)


def _metrics(channels: list[Snapshot]) -> Iterator[Metric]:
    for name, key, factor, description in _GAUGES:
        gauge = GaugeMetricFamily(f"bsq_{name}", f"{description} Absent without a signal.", labels=["stream"])
        for channel in channels:
            if channel.metrics and channel.metrics[key] is not None:
                gauge.add_metric([channel.name], channel.metrics[key] * factor)
        yield gauge


def _counters(channels: list[Snapshot]) -> Iterator[Metric]:
    for field in fields(Counters):
        counter = CounterMetricFamily(f"bsq_{field.name}", field.metadata["description"], labels=["stream"])
        for channel in channels:
            counter.add_metric([channel.name], getattr(channel.counters, field.name))
        yield counter
