"""Exact unbalanced optimal transport in one dimension, on which both default solvers are built.

docs/solver.md derives the method. This module chains the connected components of the plan's support, and
`staircase` traces each one.
"""

import numpy as np

from otinterp.runtime.compiled import kernel
from otinterp.transport.staircase import (
    MASSES,
    ORIGIN,
    bounded_exp,
    bracket_first_ratio,
    step_factors,
    trace_component,
)

_MAX_TAIL = 1e300


def solve_uot_1d(
    log_a: np.ndarray, log_b: np.ndarray, weight_a: float, weight_b: float, max_shift: int
) -> tuple[np.ndarray, np.ndarray]:
    """Solve a 1-D unbalanced OT problem for each row, exactly, and return its dual potentials.

    Minimises `Σ P[i, j] (i - j)² + weight_a KL(P 1 | a) + weight_b KL(Pᵀ 1 | b)` over plans `P >= 0` that are
    zero where `|i - j| > max_shift`. The optimal plan is the monotone coupling of its marginals,
    `a exp(-f / weight_a)` and `b exp(-g / weight_b)`: see `coupling`.

    Args:
        log_a, log_b: `(rows, n)` finite logarithms of the source's and the target's masses.
        weight_a, weight_b: The KL penalties' weights, in squared grid units. One may be infinite.
        max_shift: The furthest that mass may move, in grid units.

    Returns:
        The potentials `f` and `g`, each `(rows, n)`, in squared grid units.
    """
    log_a, log_b = np.ascontiguousarray(log_a), np.ascontiguousarray(log_b)
    next_a, next_b = (bounded_exp(x[:, 1:] - x[:, :-1]) for x in (log_a, log_b))  # faster here than in numba
    n = log_a.shape[1]
    masses, factors = np.zeros(n, MASSES), step_factors(n, weight_a, weight_b, max_shift)
    f, g = np.empty_like(log_a), np.empty_like(log_b)
    _solve_rows(log_a, log_b, next_a, next_b, masses, factors, 1 / weight_a, 1 / weight_b, max_shift, f, g)
    return f, g


@kernel
def _solve_rows(
    log_a: np.ndarray,
    log_b: np.ndarray,
    next_a: np.ndarray,
    next_b: np.ndarray,
    masses: np.ndarray,
    factors: np.ndarray,
    inverse_weight_a: float,
    inverse_weight_b: float,
    max_shift: int,
    all_f: np.ndarray,
    all_g: np.ndarray,
) -> None:
    """Fill the `(rows, n)` potentials, one component after another. `masses` is scratch space."""
    rows, n = log_a.shape
    slope = inverse_weight_a + inverse_weight_b  # how fast a component's log ratio falls as its `f` rises
    for row in range(rows):
        f, g = all_f[row], all_g[row]
        _fill_masses(masses, next_a[row], next_b[row])
        f_unmoved = (log_a[row] - log_b[row]) / slope  # `f` where a cell `(k, k)` is a component by itself
        unmoved_from = _feasible_tail(f_unmoved)
        i, j = ORIGIN, ORIGIN  # the next component's first cell
        min_f, max_f = -np.inf, np.inf  # what the dual constraints allow `f[i]` to be
        while i < n and j < n:
            if unmoved_from <= i == j and min_f <= f_unmoved[i] <= max_f:
                for k in range(i, n):  # trials would take n² steps to find that nothing more moves
                    f[k], g[k] = f_unmoved[k], -f_unmoved[k]
                break

            # The ratio x[i] / y[j] is exp(log_ratio - slope * f[i]), so bounds on f[i] bracket it.
            log_ratio = log_a[row, i] - log_b[row, j] + (i - j) ** 2 * inverse_weight_b
            low, high = np.exp(log_ratio - max_f * slope), np.exp(log_ratio - min_f * slope)
            if i == 0:
                low, high = bracket_first_ratio(masses, factors, slope + 0.1 / n**2)
            last_i, last_j, ratio = trace_component(masses, factors, i, j, low, high, f, g)

            first_f = min(max((log_ratio - np.log(ratio)) / slope, min_f), max_f)
            for k in range(i, last_i + 1):
                f[k] += first_f
            for k in range(j, last_j + 1):
                g[k] -= first_f

            # The next component starts diagonally. `f + g <= cost` must hold at the two cells in between.
            diagonal = last_i - last_j
            max_f = (diagonal + 1) ** 2 - g[last_j] if diagonal < max_shift else np.inf
            min_f = 2 * diagonal - 1 + f[last_i] if -diagonal < max_shift else -np.inf
            i, j = last_i + 1, last_j + 1


@kernel
def _fill_masses(masses: np.ndarray, next_a: np.ndarray, next_b: np.ndarray) -> None:
    """Write one row's `(n - 1,)` quotients of neighbours into `masses`, whose last record stays zero."""
    for k in range(masses.size - 2, -1, -1):
        point, following = masses[k], masses[k + 1]
        point["next_a"], point["next_b"] = next_a[k], next_b[k]
        point["tail_a"] = min(next_a[k] * (1 + following["tail_a"]), _MAX_TAIL)
        point["tail_b"] = min(next_b[k] * (1 + following["tail_b"]), _MAX_TAIL)


@kernel
def _feasible_tail(f: np.ndarray) -> int:
    """Return the first index from which `f` and `g = -f` meet the dual constraints among themselves."""
    first = f.size - 1
    while first > 0 and abs(f[first] - f[first - 1]) <= 1:  # 1 is the cost of moving to a neighbour
        first -= 1
    return first
