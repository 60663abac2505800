"""Spreads pictures over threads and hands them back in order.

Pictures are independent but for direct prediction, where a B picture waits for its co-located one.
"""

import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from .coded import CodedPicture, Loss
from .storage import StoragePool
from .worker import Counts, Worker

_AHEAD_PER_THREAD = 6
_MOST_MBS_AHEAD = 300_000  # about 100 MB of records
LEAST_MBS_FOR_THREADS = 600  # a smaller picture is parsed in less time than it takes to hand it over


@dataclass(eq=False)
class Job:
    coded: CodedPicture | Loss
    with_maps: bool = False
    counts: Counts | None = None
    error: BaseException | None = None
    blockers: int = 0
    waiting: list["Job"] = field(default_factory=list)
    done: threading.Event | None = None  # None: it was never handed to a thread


class Scheduler:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._executor: ThreadPoolExecutor | None = None
        self._pool = StoragePool()
        self._local = threading.local()
        self._lock = threading.Lock()
        self._jobs: deque[Job] = deque()
        self._ahead = 0

    def submit(self, job: Job) -> None:
        self._jobs.append(job)
        coded = job.coded
        if isinstance(coded, Loss):
            return
        sps, frame = coded.header.pps.sps, coded.placement.frame
        if frame.storage is None:
            frame.storage = self._pool.take(sps.width_mbs, sps.height_mbs, coded.slices[0].serial)
        mbs = sps.width_mbs * sps.height_mbs
        if self._threads == 1 or (mbs < LEAST_MBS_FOR_THREADS and self._executor is None):
            job.counts = self._worker().count(coded, job.with_maps)
            return
        self._executor = self._executor or ThreadPoolExecutor(self._threads, "bsq-parser")
        self._ahead = max(min(_AHEAD_PER_THREAD * self._threads, _MOST_MBS_AHEAD // mbs), 2)
        job.done = threading.Event()
        colocated = {piece.prediction.colocated for piece in coded.slices}
        with self._lock:
            for blocker in (w for each in colocated if each and each.storage for w in each.storage.writers):
                blocker.waiting.append(job)
                job.blockers += 1
            frame.storage.writers.append(job)
            if not job.blockers:
                self._executor.submit(self._run, job, coded)

    def collect(self, everything: bool) -> Iterator[Job]:
        """The jobs that are done, in order. Waits while too many are under way, or for `everything`."""
        while self._jobs:
            job = self._jobs[0]
            if job.done and not job.done.is_set():
                if not everything and len(self._jobs) <= self._ahead:
                    return
                job.done.wait()
            self._jobs.popleft()
            if job.error:
                raise job.error
            yield job

    def close(self) -> None:
        with self._lock:
            executor, self._executor = self._executor, None
        if executor:
            executor.shutdown(cancel_futures=True)

    def _worker(self) -> Worker:
        if not hasattr(self._local, "worker"):
            self._local.worker = Worker()
        worker: Worker = self._local.worker
        return worker

    def _run(self, job: Job, coded: CodedPicture) -> None:
        try:
            job.counts = self._worker().count(coded, job.with_maps)
        except BaseException as error:  # raised again in the caller's thread
            job.error = error
        with self._lock:
            coded.placement.frame.storage.writers.remove(job)
            for follower in job.waiting:
                follower.blockers -= 1
                if not follower.blockers and self._executor and isinstance(follower.coded, CodedPicture):
                    self._executor.submit(self._run, follower, follower.coded)
            job.waiting.clear()
        assert job.done is not None
        job.done.set()
