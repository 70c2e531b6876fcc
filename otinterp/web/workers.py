"""Thread pools with bounded queues, one for each kind of work, so that quick work never waits for slow."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Generic, TypeVar

from otinterp.errors import OtinterpError
from otinterp.runtime.machine import cores
from otinterp.runtime.parallel import Progress
from otinterp.web import limits
from otinterp.web.errors import BusyError

T = TypeVar("T")
_MAX_PAUSE_SECONDS = 0.1


class Job(Generic[T]):
    """Work in a pool. `fraction` is its progress from 0 to 1, or None while it is queued."""

    def __init__(self) -> None:
        self.future: Future[T] = Future()
        self.fraction: float | None = None
        self.cancelled = False

    def result(self) -> T:
        """Return what the work returned, or raise what it raised."""
        try:
            return self.future.result()
        except CancelledError:  # somebody still wants the result, so it was the pool that closed
            raise BusyError from None


class WorkerPool:
    """Runs `threads` jobs at a time. They pause at each report of progress while `yields_to` has jobs."""

    def __init__(self, threads: int, *, yields_to: "WorkerPool | None" = None) -> None:
        self._threads = ThreadPoolExecutor(threads)
        self._yields_to = yields_to
        self._jobs: set[Job] = set()
        self._changed = threading.Condition()
        self._is_closed = False

    @contextmanager
    def running(self, work: Callable[[Progress], T]) -> Iterator[Job[T]]:
        """Start `work(progress)`. Leaving the block cancels it, at its next report of progress."""
        job: Job[T] = Job()
        with self._changed:
            if self._is_closed or len(self._jobs) >= limits.BACKLOG:
                raise BusyError
            job.future = self._threads.submit(self._run, job, work)
            self._jobs.add(job)
        job.future.add_done_callback(lambda _: self._forget(job))
        try:
            yield job
        finally:
            job.cancelled = True
            job.future.cancel()

    def close(self) -> None:
        """Cancel everything, so that the process can end."""
        with self._changed:
            self._is_closed = True
            for job in self._jobs:
                job.cancelled = True
        self._threads.shutdown(wait=False, cancel_futures=True)

    def wait_until_idle(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._jobs, seconds)

    def _forget(self, job: Job[T]) -> None:
        with self._changed:
            self._jobs.discard(job)
            self._changed.notify_all()

    def _run(self, job: Job[T], work: Callable[[Progress], T]) -> T:
        began = resumed = time.monotonic()

        def progress(fraction: float) -> None:
            nonlocal resumed
            job.fraction = fraction
            if self._yields_to:  # pause no longer than the job has just worked, so that it is never starved
                self._yields_to.wait_until_idle(min(time.monotonic() - resumed, _MAX_PAUSE_SECONDS))
            resumed = time.monotonic()
            if job.cancelled:
                raise CancelledError
            if resumed - began > limits.WORK_SECONDS:
                raise OtinterpError(
                    f"this took over {limits.WORK_SECONDS // 60} minutes, the page's limit: "
                    "choose shorter regions or a smaller p, or use the command line"
                )

        progress(0.0)
        return work(progress)


class WorkerPools:
    """A server's pools. Segments have priority, since a visitor who moves the slider is waiting for one."""

    def __init__(self) -> None:
        self.segments = WorkerPool(2 * cores())
        self.pictures = WorkerPool(cores())
        self.inputs = WorkerPool(4)
        self.full_renders = WorkerPool(4, yields_to=self.segments)
        self.prefetches = WorkerPool(1, yields_to=self.segments)
        self.solves = WorkerPool(8, yields_to=self.segments)
        self.exports = WorkerPool(2, yields_to=self.segments)

    def close(self) -> None:
        for pool in vars(self).values():
            pool.close()
