"""Runs cases in a child process under caps, and carries on in a new one when a case kills it."""

import multiprocessing
import resource
import signal
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from time import process_time
from typing import NamedTuple

Trial = Callable[[int], str]  # runs the case with this number, and names the outcome

_WAITING_FACTOR = 20  # a case that uses no processor may take this many times as long


class Caps(NamedTuple):
    seconds: float  # of processor time
    megabytes: int  # of address space, beyond what the process has before its first case


class Verdict(NamedTuple):
    number: int
    outcome: str
    fault: str | None = None  # a finding's details
    seconds: float = 0.0


def run(prepare: Callable[[], Trial], numbers: range, caps: Caps) -> Iterator[Verdict]:
    """A verdict for each number, in order. `prepare` is called in each child, before the caps apply."""
    context = multiprocessing.get_context("spawn")
    while numbers:
        receiver, sender = context.Pipe(duplex=False)
        child = context.Process(target=_serve, args=(prepare, numbers, caps, sender), daemon=True)
        child.start()
        sender.close()
        is_ready = False
        try:
            is_ready = receiver.recv()
            while numbers:
                yield receiver.recv()
                numbers = numbers[1:]
        except EOFError:
            child.join()
            if not is_ready:
                raise RuntimeError("the fuzzer's child process could not start") from None
            yield _death(numbers[0], child.exitcode or 0)
            numbers = numbers[1:]
        finally:
            child.kill()
            child.join()
            receiver.close()


def _death(number: int, status: int) -> Verdict:
    if -status in (signal.SIGPROF, signal.SIGALRM):
        return Verdict(number, "hang", "it ran past the cap on time")
    return Verdict(number, "crash", signal.Signals(-status).name if status < 0 else f"exit status {status}")


def _serve(prepare: Callable[[], Trial], numbers: range, caps: Caps, sender: Connection) -> None:
    trial = prepare()
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    most = pages * resource.getpagesize() + (caps.megabytes << 20)
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sender.send(True)
    for number in numbers:
        # Without handlers these signals end the process, even inside compiled code.
        signal.setitimer(signal.ITIMER_PROF, caps.seconds)
        signal.setitimer(signal.ITIMER_REAL, caps.seconds * _WAITING_FACTOR)
        start, fault = process_time(), None
        try:
            outcome = trial(number)
        except Exception as error:
            outcome, fault = type(error).__name__, traceback.format_exc()
        signal.setitimer(signal.ITIMER_REAL, 0)
        sender.send(Verdict(number, outcome, fault, process_time() - start))
