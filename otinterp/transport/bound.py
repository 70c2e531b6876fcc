"""A proven floor under the optimum, from any guess at the target's potential."""

import math

import numpy as np

from otinterp.compiled import kernel
from otinterp.parallel import parallel_map
from otinterp.transport.line import line_spans
from otinterp.transport.problem import dual_value


def lower_bound(g: np.ndarray, a: np.ndarray, b: np.ndarray, weight: float, reach: int) -> float:
    """Make `g` half of a feasible pair of potentials, improve the pair, and return its dual value."""
    f = c_transform(g, reach)
    g = c_transform(f, reach)
    if math.isfinite(weight):  # the best constant to move from one potential to the other
        shift = weight / 2 * (_log_total(a, f / -weight) - _log_total(b, g / -weight))
        f += shift
        g -= shift
    return dual_value(f, g, a, b, weight)


def c_transform(potential: np.ndarray, reach: int) -> np.ndarray:
    """At each point, the least of `cost - potential` over all points within `reach` frames."""
    frames, bins = potential.shape
    least = -potential

    def along(lines: np.ndarray, span: slice, reach: int) -> None:
        lines[span] = _lower_envelopes(np.ascontiguousarray(lines[span]), reach)

    parallel_map(lambda span: along(least, span, bins), line_spans(frames, bins))
    parallel_map(lambda span: along(least.T, span, reach), line_spans(bins, frames))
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
