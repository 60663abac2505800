"""Makes sure that Ctrl-C stops a run.

PyAV drops what a signal handler raises if it is raising an exception of its own, as it does at the end of
the input. Ctrl-C on a pipeline does both at once, and half a video would pass for a whole one.
"""

import functools
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any


@contextmanager
def remembering_interruptions() -> Iterator[Callable[[], None]]:
    """Gives a function that raises again what a handler of SIGINT or SIGTERM has raised since."""
    raised: list[BaseException] = []

    def remember(handler: Callable[..., Any], number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as interruption:
            raised.append(interruption)
            raise

    def stop_if_interrupted() -> None:
        if raised:
            raise raised[0]

    with ExitStack() as handlers:
        for number in (signal.SIGINT, signal.SIGTERM):
            handler = signal.getsignal(number)
            if callable(handler) and threading.current_thread() is threading.main_thread():
                handlers.callback(signal.signal, number, handler)
                signal.signal(number, functools.partial(remember, handler))
        yield stop_if_interrupted
