"""A cache for things that are slow to make and large to keep, above all solved pairs."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

from otinterp.runtime.parallel import Progress

T = TypeVar("T")


class _AbandonedError(Exception):
    """Unwinds work that nobody is waiting for any more."""


class Cache(Generic[T]):
    """Keeps the most recently used values within `budget` bytes. Safe between threads.

    The newest value is kept even if it alone is over the budget, since it is about to be used.
    """

    def __init__(self, budget: int, size: Callable[[T], int]) -> None:
        self.budget = budget
        self._size = size
        self._values: OrderedDict[Hashable, T] = OrderedDict()
        self._waiting: dict[Hashable, dict[Future[T], Progress | None]] = {}
        self._lock = threading.RLock()

    @property
    def nbytes(self) -> int:
        with self._lock:
            return sum(map(self._size, self._values.values()))

    def find(self, key: Hashable) -> T | None:
        """The value if it is here. Never makes it."""
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def clear(self) -> None:
        with self._lock:
            self._values.clear()

    def get(self, key: Hashable, make: Callable[[Progress], T], progress: Progress | None = None) -> T:
        """The value, from `make(progress)` unless it is here or another thread is making it.

        Everyone who waits hears the progress, and may cancel by raising from it. That fails only
        their own call: the work stops when the last of them has cancelled.
        """
        answer: Future[T] = Future()
        with self._lock:
            if (value := self.find(key)) is not None:
                return value
            first = key not in self._waiting
            waiting = self._waiting.setdefault(key, {})
            waiting[answer] = progress
        if first:
            self._make(key, make, waiting)
        return answer.result()

    def _make(
        self, key: Hashable, make: Callable[[Progress], T], waiting: dict[Future[T], Progress | None]
    ) -> None:
        def fail(answer: Future[T], reason: BaseException) -> None:
            with self._lock:
                if answer in waiting:
                    del waiting[answer]
                    answer.set_exception(reason)
                    if not waiting:
                        del self._waiting[key]

        def report(fraction: float) -> None:
            for answer, progress in waiting.copy().items():
                try:
                    if progress:
                        progress(fraction)
                except BaseException as reason:
                    fail(answer, reason.with_traceback(None))  # its frames hold the work's arrays
            if not waiting:
                raise _AbandonedError

        try:
            value = make(report)
        except BaseException as error:
            with self._lock:
                for answer in list(waiting):
                    fail(answer, error)
            return
        with self._lock:
            self._keep(key, value)
            if waiting:
                del self._waiting[key]
            while waiting:
                waiting.popitem()[0].set_result(value)

    def _keep(self, key: Hashable, value: T) -> None:
        self._values[key] = value
        while len(self._values) > 1 and self.nbytes > self.budget:
            self._values.popitem(last=False)
