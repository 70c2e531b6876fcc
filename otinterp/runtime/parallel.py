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

_HELPERS = cores() - 1
_pool = ThreadPoolExecutor(max(_HELPERS, 1), thread_name_prefix="otinterp")


def unreported(fraction: float) -> None:
    """The `Progress` of work that nobody watches."""


def subprogress(progress: Progress, start: float, stop: float) -> Progress:
    """The `Progress` of a step that makes up the fractions `start` to `stop` of the whole."""
    return lambda fraction: progress(start + fraction * (stop - start))


def spans(count: int, longest: int, *, shortest: int = 1) -> list[slice]:
    """Cut `range(count)` into even slices: an equal number for each core, unless they get too short."""
    pieces = -(-count // (longest * (_HELPERS + 1))) * (_HELPERS + 1)
    pieces = max(min(pieces, count // shortest), 1)
    return [slice(count * k // pieces, count * (k + 1) // pieces) for k in range(pieces)]


def parallel_map(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress = unreported
) -> list[Result]:
    """Return `[work(item) for item in items]`, starting the items in order on all cores.

    The calling thread does the work and idle threads join in, so one caller never queues behind another.
    """
    results: dict[int, Result] = {}
    tickets = itertools.count()
    stopped = False

    def drain(report: Progress) -> None:
        nonlocal stopped
        try:
            while not stopped and (index := next(tickets)) < len(items):
                results[index] = work(items[index])
                report(len(results) / len(items))
        finally:
            stopped = True

    helpers = [_pool.submit(drain, unreported) for _ in range(min(_HELPERS, len(items) - 1))]
    try:
        drain(progress)
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    progress(1.0)
    return [results[index] for index in range(len(items))]
