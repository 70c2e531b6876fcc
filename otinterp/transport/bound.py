"""A lower bound on the optimum by weak duality, from any guess at the target's potential."""

import math

import numpy as np

from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress, subprogress, unreported
from otinterp.transport.batches import map_columns, map_rows
from otinterp.transport.problem import Problem, dual_value


def lower_bound(problem: Problem, guess: np.ndarray, progress: Progress = unreported) -> float:
    """Return the dual value of feasible potentials made from `guess`, a `(frames, bins)` estimate of `g`.

    One c-transform makes the pair feasible. A second, and the best translation, can only raise its value.
    """
    f = c_transform(guess, problem.max_shift, subprogress(progress, 0, 0.4))
    g = c_transform(f, problem.max_shift, subprogress(progress, 0.4, 0.8))
    weight = problem.kl_weight

    def log_totals(frames: slice) -> list[float]:
        sides = (problem.a(frames), f[frames]), (problem.b(frames), g[frames])
        return [_log_total(mass, potential / -weight) for mass, potential in sides]

    # `f + offset` and `g - offset` are feasible too, and best when their marginals have equal totals.
    offset = 0.0
    if math.isfinite(weight):
        by_batch = map_rows(log_totals, problem.shape, subprogress(progress, 0.8, 0.9))
        log_x, log_y = np.logaddexp.reduce(by_batch)
        offset = weight * (log_x - log_y) / 2

    def value(frames: slice) -> float:
        a, b = problem.a(frames), problem.b(frames)
        return dual_value(f[frames] + offset, g[frames] - offset, a, b, weight)

    return sum(map_rows(value, problem.shape, subprogress(progress, 0.9, 1)))


def c_transform(potential: np.ndarray, max_shift: int, progress: Progress = unreported) -> np.ndarray:
    """Return, at each point, the minimum of `cost - potential` over all points within `max_shift` frames.

    That is the largest potential that is feasible with this one. Both are `(frames, bins)`. The cost is
    separable, so the minimum is taken along frequency and then along time.
    """
    minimum = np.empty(potential.shape)

    def along_frequency(frames: slice) -> None:
        minimum[frames] = _lower_envelopes(np.ascontiguousarray(-potential[frames]), potential.shape[1])

    def along_time(bins: slice) -> None:
        minimum.T[bins] = _lower_envelopes(np.ascontiguousarray(minimum.T[bins]), max_shift)

    map_rows(along_frequency, minimum.shape, subprogress(progress, 0, 0.5))
    map_columns(along_time, minimum.shape, subprogress(progress, 0.5, 1))
    return minimum


def _log_total(mass: np.ndarray, exponent: np.ndarray) -> float:
    """Return `log(Σ mass exp(exponent))` without overflow."""
    top = exponent.max()
    return float(top + np.log((mass * np.exp(exponent - top)).sum()))


@kernel
def _lower_envelopes(heights: np.ndarray, max_shift: int) -> np.ndarray:
    """Return `min over |m - x| <= max_shift of heights[m] + (m - x)²` for each row, in linear time.

    This is Felzenszwalb and Huttenlocher's distance transform, with the parabolas cut to a band.
    """
    rows, n = heights.shape
    envelope = np.empty((rows, n))
    vertex, begins = np.empty(n, np.int64), np.empty(n)  # the parabolas on the envelope, left to right
    for row in range(rows):
        height, top = heights[row], 0
        vertex[0], begins[0] = 0, -np.inf
        for m in range(1, n):
            while True:
                previous = vertex[top]
                crossing = ((height[m] - height[previous]) / (m - previous) + m + previous) / 2
                crossing = min(max(crossing, m - max_shift - 0.5), previous + max_shift + 0.5)
                if not crossing <= begins[top]:
                    break
                top -= 1
            top += 1
            vertex[top], begins[top] = m, crossing
        for x in range(n - 1, -1, -1):
            while begins[top] > x:
                top -= 1
            envelope[row, x] = height[vertex[top]] + (x - vertex[top]) ** 2
    return envelope
