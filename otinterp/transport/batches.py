"""Cutting a grid into batches of rows or columns, for the threads.

The cuts depend on the grid alone, so plans are the same on any number of cores.
"""

import itertools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from otinterp.runtime.parallel import Progress, parallel_map, unreported

Result = TypeVar("Result")

_MIN_POINTS, _MAX_POINTS = 4_000, 16_000  # per batch: enough to repay a thread, yet within its cache
_TARGET_BATCHES = 16


def batches(sizes: np.ndarray) -> list[slice]:
    """Group consecutive rows, with `sizes` points each, into batches of about equal size."""
    ends = np.cumsum(sizes)
    points = min(max(ends[-1] / _TARGET_BATCHES, _MIN_POINTS), _MAX_POINTS)
    marks = np.linspace(0, ends[-1], max(round(ends[-1] / points), 1) + 1)
    cuts = np.unique(np.searchsorted(ends, marks, side="right"))
    return [slice(*pair) for pair in itertools.pairwise(cuts.tolist())]


def map_rows(
    work: Callable[[slice], Result], shape: tuple[int, ...], progress: Progress = unreported
) -> list[Result]:
    """Call `work` on each batch of a grid's rows, on all cores."""
    return parallel_map(work, batches(np.full(shape[0], shape[1])), progress)


def map_columns(
    work: Callable[[slice], Result], shape: tuple[int, ...], progress: Progress = unreported
) -> list[Result]:
    """Call `work` on each batch of a grid's columns, on all cores."""
    return map_rows(work, shape[::-1], progress)
