"""A least-recently-used cache for values that are slow to make and large to keep."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from typing import Generic, TypeVar

from otinterp.runtime.parallel import Progress, unreported

T = TypeVar("T")
_REPORT_SECONDS = 0.05  # between reports to a caller who waits for another thread's work


class _AbandonedError(Exception):
    """Unwinds work that nobody is waiting for any more."""


class _Pending(Generic[T]):
    """A value that one thread is making, and that `callers` threads still want."""

    def __init__(self, key: Hashable) -> None:
        self.key = key
        self.future: Future[T] = Future()
        self.fraction = 0.0
        self.callers = 0


class Cache(Generic[T]):
    """Keeps the most recently used values within `budget` bytes, as `size` counts them. Thread-safe.

    The newest value is kept even if it alone is over the budget, since it is about to be used.

    Example:
        >>> cache = Cache(100, len)
        >>> cache.get("key", lambda progress: "made"), cache.get("key", lambda progress: "made again")
        ('made', 'made')
    """

    def __init__(self, budget: int, size: Callable[[T], int]) -> None:
        self.budget = budget
        self._size = size
        self._values: OrderedDict[Hashable, T] = OrderedDict()
        self._pending: dict[Hashable, _Pending[T]] = {}
        self._lock = threading.RLock()

    @property
    def nbytes(self) -> int:
        with self._lock:
            return sum(map(self._size, self._values.values()))

    def find(self, key: Hashable) -> T | None:
        """Return the value if it is cached, without making it."""
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def clear(self) -> None:
        with self._lock:
            self._values.clear()

    def get(self, key: Hashable, make: Callable[[Progress], T], progress: Progress | None = None) -> T:
        """Return the value, from `make(progress)` unless it is cached or another thread is making it.

        Each caller's `progress` is called on that caller's thread, and may cancel by raising. That fails
        only its own call: the work stops when the last caller has cancelled.
        """
        with self._lock:
            if (value := self.find(key)) is not None:
                return value
            pending = self._pending.setdefault(key, _Pending(key))
            pending.callers += 1
            first = pending.callers == 1
        if first:
            self._make(pending, make, progress or unreported)
        else:
            self._wait(pending, progress or unreported)
        return pending.future.result()

    def _make(self, pending: _Pending[T], make: Callable[[Progress], T], progress: Progress) -> None:
        """Do the work. If this caller cancels while others wait, finish it for them before raising."""
        cancellation: BaseException | None = None

        def report(fraction: float) -> None:
            nonlocal cancellation
            pending.fraction = fraction
            if cancellation is None:
                try:
                    progress(fraction)
                except BaseException as reason:
                    cancellation = reason.with_traceback(None)  # its frames hold the work's arrays
                    self._leave(pending)
            if not pending.callers:
                raise _AbandonedError

        try:
            value = make(report)
            with self._lock:
                self._keep(pending.key, value)
                self._forget(pending)
            pending.future.set_result(value)
        except BaseException as error:
            self._forget(pending)
            if pending.callers:
                pending.future.set_exception(error)
        if cancellation is not None:
            raise cancellation

    def _wait(self, pending: _Pending[T], progress: Progress) -> None:
        try:
            while not wait([pending.future], _REPORT_SECONDS).done:
                progress(pending.fraction)
        except BaseException:
            self._leave(pending)
            raise

    def _leave(self, pending: _Pending[T]) -> None:
        with self._lock:
            pending.callers -= 1
            if not pending.callers:
                self._forget(pending)

    def _forget(self, pending: _Pending[T]) -> None:
        with self._lock:
            if self._pending.get(pending.key) is pending:  # abandoned work may have been started afresh
                del self._pending[pending.key]

    def _keep(self, key: Hashable, value: T) -> None:
        self._values[key] = value
        while len(self._values) > 1 and self.nbytes > self.budget:
            self._values.popitem(last=False)
