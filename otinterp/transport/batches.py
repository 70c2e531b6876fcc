"""Cutting a grid into batches of lines. The cuts depend on the grid alone, so plans are the same on any
number of cores."""

import itertools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from otinterp.runtime.parallel import Progress, parallel_map, unreported

Result = TypeVar("Result")

_FEWEST_POINTS, _MOST_POINTS = 4_000, 16_000  # worth a thread's while, yet within its cache
_ENOUGH_BATCHES = 16


def batches(sizes: np.ndarray) -> list[slice]:
    """Cut lines of the given sizes into runs of about equal size."""
    ends = np.cumsum(sizes)
    points = min(max(ends[-1] / _ENOUGH_BATCHES, _FEWEST_POINTS), _MOST_POINTS)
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
    return map_rows(work, shape[::-1], progress)
