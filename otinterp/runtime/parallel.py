"""Spreading work over the cores, and reporting how far it has come."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from otinterp.runtime.machine import cores

Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[float], object]
"""Is called with the fraction done, on the caller's own thread, and cancels the work by raising."""

_POOL_THREADS = cores() - 1  # the caller's thread works too
_pool = ThreadPoolExecutor(max(_POOL_THREADS, 1), thread_name_prefix="otinterp")


def unreported(fraction: float) -> None:
    """Ignore a report: the default `Progress`."""


def subprogress(progress: Progress, start: float, stop: float) -> Progress:
    """Return a `Progress` for one part of the work, which maps 0 to `start` and 1 to `stop` of the whole.

    Example:
        >>> subprogress(print, 0.5, 1.0)(0.5)
        0.75
    """
    return lambda fraction: progress(start + fraction * (stop - start))


def spans(count: int, longest: int, *, shortest: int = 1) -> list[slice]:
    """Cut `range(count)` into even slices of at most `longest` items, the same number for each core.

    There are fewer slices, and maybe longer ones, if they would otherwise hold under `shortest` items.
    """
    pieces = -(-count // (longest * (_POOL_THREADS + 1))) * (_POOL_THREADS + 1)
    pieces = max(min(pieces, count // shortest), 1)
    return [slice(count * k // pieces, count * (k + 1) // pieces) for k in range(pieces)]


def parallel_map(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress = unreported
) -> list[Result]:
    """Return `[work(item) for item in items]`, starting the items in order on all cores.

    The calling thread does the work and idle threads join in, so one caller never queues behind another.
    """
    results: dict[int, Result] = {}
    indices = itertools.count()
    stopped = False

    def drain(report: Progress) -> None:
        nonlocal stopped
        try:
            while not stopped and (index := next(indices)) < len(items):
                results[index] = work(items[index])
                report(len(results) / len(items))
        finally:
            stopped = True

    futures = [_pool.submit(drain, unreported) for _ in range(min(_POOL_THREADS, len(items) - 1))]
    try:
        drain(progress)
    finally:
        for future in futures:
            if not future.cancel():
                future.result()
    progress(1.0)
    return [results[index] for index in range(len(items))]
