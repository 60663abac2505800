"""`bsq monitor`"""

import atexit
import os
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any, Literal

import typer

from ...errors import BsqError
from ...inputs.selection import Selection
from ...monitor.addresses import parse_inputs, parse_listen
from ...monitor.settings import Settings
from ...support.signals import STOP_SIGNALS, handling
from .. import options
from ..console import EXIT_UNUSABLE
from ..options import within

_LONGEST_SECONDS = 1e9


def _seconds(description: str, lowest: float = 0.01, highest: float = _LONGEST_SECONDS) -> Any:
    return typer.Option(metavar="SECONDS", callback=within(lowest, highest), help=description)


def monitor(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="[NAME=]URL...",
            envvar="BSQ_INPUTS",
            help="udp, rtp, rtsp, rtmp or http(s) URLs, SDP files, files to replay, or - for standard input.",
        ),
    ],
    window: options.Window = Settings.window,
    every: Annotated[float | None, _seconds("Let the window slide, and print it this often.")] = None,
    model: options.Model = None,
    style: Annotated[
        Literal["table", "jsonl"] | None,
        typer.Option("--format", help="By default a table on a terminal, or else jsonl."),
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(metavar="[HOST:]PORT", help="Serve /metrics and /health; a bare port is on loopback."),
    ] = None,
    duration: Annotated[float | None, _seconds("Stop after this long.")] = None,
    alert_below: Annotated[
        float | None,
        typer.Option(metavar="SCORE", callback=within(0, 100), help="Alert on a lower score."),
    ] = None,
    alert_damage: Annotated[
        float,
        typer.Option(metavar="SHARE", callback=within(0, 1), help="Alert on a larger damaged share."),
    ] = Settings.alert_damage,
    no_signal_after: Annotated[
        float, _seconds("Alert, and reconnect, after this long without a picture.", 0.5, 1800)
    ] = Settings.no_signal_after,
    webhook: Annotated[
        str | None, typer.Option(metavar="URL", envvar="BSQ_WEBHOOK", help="POST each alert here, as JSON.")
    ] = None,
    max_lag: Annotated[float, _seconds("When further behind, skip to a key picture.")] = Settings.max_lag,
    loop: Annotated[bool, typer.Option("--loop", help="Replay files for ever.")] = False,
    display: options.Display = None,
    fps: options.Fps = None,
    stream: options.Stream = None,
    program: options.Program = None,
    rendition: options.Rendition = None,
    init: options.Init = None,
    verify_tls: options.VerifyTls = False,
    threads: options.Threads = None,
) -> None:
    """Watch live channels, with alerts and Prometheus metrics.

    \b
    Examples:
      bsq monitor sample_streams/bunny_360p.ts
      bsq monitor news=udp://127.0.0.1:5000 --listen 9464 --alert-below 60
    """
    addresses = parse_inputs(inputs)
    endpoint = None if listen is None else parse_listen(listen)
    with ExitStack() as stack:
        stack.enter_context(handling(signal.SIG_DFL, *STOP_SIGNALS))  # LLVM would sit on a KeyboardInterrupt

        from ...analysis.scorer import Scorer
        from ...monitor.channel_state import Status
        from ...monitor.probe import Probe
        from ...monitor.server import serving
        from ...monitor.webhook import Webhook
        from ...support.parallel import threads_each
        from ..printers.live import LiveOutput

        hook = None if webhook is None else Webhook(webhook)
        settings = Settings(
            window=window,
            every=every,
            alert_below=alert_below,
            alert_damage=alert_damage,
            no_signal_after=no_signal_after,
            max_lag=max_lag,
            selection=Selection.of(stream, program, rendition, init, verify_tls),
            threads=threads or threads_each(len(addresses)),
            loop=loop,
        )
        output = LiveOutput(style)
        probe = Probe(addresses, Scorer.load(model, fps, display), settings, output.write, output.tell, hook)
        output.on_reader_gone = probe.stop
        probe.prepare()
        stack.enter_context(handling(lambda *_: probe.stop(), *STOP_SIGNALS))
        if endpoint:
            probe.say(f"metrics are at {stack.enter_context(serving(probe, *endpoint))}/metrics")
        with output.showing(probe.snapshots):
            probe.run(duration)
    failed = [channel for channel in probe.snapshots() if channel.state is Status.FAILED]
    atexit.register(_exit_at_once_if, probe.has_stuck_input, EXIT_UNUSABLE if failed else 0)
    if failed:
        raise BsqError("\n".join(f"{channel.name}: {channel.reason}" for channel in failed))


def _exit_at_once_if(is_stuck: Callable[[], bool], status: int) -> None:
    """FFmpeg calls into Python while it waits, which crashes an interpreter that is shutting down."""
    if is_stuck():
        sys.stderr.flush()
        os._exit(status)
