"""A proven floor under the optimum, from any guess at the target's potential."""

import math

import numpy as np

from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress, subprogress, unreported
from otinterp.transport.batches import map_columns, map_rows
from otinterp.transport.problem import Problem, dual_value


def lower_bound(problem: Problem, guess: np.ndarray, progress: Progress = unreported) -> float:
    """Make a feasible pair of potentials from `guess`, improve the pair, and return its dual value."""
    f = c_transform(guess, problem.reach, subprogress(progress, 0, 0.4))
    g = c_transform(f, problem.reach, subprogress(progress, 0.4, 0.8))
    weight = problem.weight

    def log_totals(frames: slice) -> list[float]:
        sides = (problem.a(frames), f[frames]), (problem.b(frames), g[frames])
        return [_log_total(mass, potential / -weight) for mass, potential in sides]

    shift = 0.0  # the best constant to move from one potential to the other
    if math.isfinite(weight):
        sent, received = np.logaddexp.reduce(
            map_rows(log_totals, problem.shape, subprogress(progress, 0.8, 0.9))
        )
        shift = weight * (sent - received) / 2

    def value(frames: slice) -> float:
        return dual_value(f[frames] + shift, g[frames] - shift, problem.a(frames), problem.b(frames), weight)

    return sum(map_rows(value, problem.shape, subprogress(progress, 0.9, 1)))


def c_transform(potential: np.ndarray, reach: int, progress: Progress = unreported) -> np.ndarray:
    """At each point, the least of `cost - potential` over all points within `reach` frames."""
    least = np.empty(potential.shape)

    def along_frequency(frames: slice) -> None:
        least[frames] = _lower_envelopes(np.ascontiguousarray(-potential[frames]), potential.shape[1])

    def along_time(bins: slice) -> None:
        least.T[bins] = _lower_envelopes(np.ascontiguousarray(least.T[bins]), reach)

    map_rows(along_frequency, least.shape, subprogress(progress, 0, 0.5))
    map_columns(along_time, least.shape, subprogress(progress, 0.5, 1))
    return least


def _log_total(mass: np.ndarray, exponent: np.ndarray) -> float:
    top = exponent.max()
    return float(top + np.log((mass * np.exp(exponent - top)).sum()))


@kernel
def _lower_envelopes(heights: np.ndarray, reach: int) -> np.ndarray:
    """`min over |m - x| <= reach of heights[m] + (m - x)²` (Felzenszwalb and Huttenlocher, with a band)."""
    lines, n = heights.shape
    envelope = np.empty((lines, n))
    vertex, begins = np.empty(n, np.int64), np.empty(n)  # the parabolas on the envelope, left to right
    for line in range(lines):
        height, top = heights[line], 0
        vertex[0], begins[0] = 0, -np.inf
        for m in range(1, n):
            while True:
                rival = vertex[top]
                crossing = ((height[m] - height[rival]) / (m - rival) + m + rival) / 2
                crossing = min(max(crossing, m - reach - 0.5), rival + reach + 0.5)
                if not crossing <= begins[top]:
                    break
                top -= 1
            top += 1
            vertex[top], begins[top] = m, crossing
        for x in range(n - 1, -1, -1):
            while begins[top] > x:
                top -= 1
            envelope[line, x] = height[vertex[top]] + (x - vertex[top]) ** 2
    return envelope
