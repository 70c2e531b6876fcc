"""Tracing one connected component of the support of a 1-D unbalanced plan. docs/solver.md derives it.

The support is a staircase of cells `(i, j)`, with sources in rows and targets in columns. Along a component
`f[i] + g[j] = (i - j)²`, which fixes the marginals `x` and `y` up to one unknown: the *ratio* of `x` to `y`
at the component's first cell. So `x` and `y` are kept relative to their values at that cell, and

    surplus = ratio * sum_x - sum_y

is the source mass so far minus the target mass so far. The north-west corner rule steps down where the
surplus is negative, and right where it is positive. The true ratio leaves none at the end of the staircase.

Masses enter only as quotients of neighbours, so their scale cannot overflow.
"""

from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from otinterp.runtime.compiled import kernel

MASSES = np.dtype([(name, float) for name in ("next_a", "tail_a", "next_b", "tail_b")], align=True)
"""For each point `k`: `a[k + 1] / a[k]`, and `a[k + 1 :].sum() / a[k]`. Then the same for `b`."""

_FACTORS = np.dtype([(name, float) for name in ("down", "max_down", "right", "max_right")], align=True)

ORIGIN = cast(int, np.int64(0))  # for a plain 0, numba would compile each kernel over again
_ONE = np.uint64(1)  # unsigned indices spare numba its check for negative ones

_DOWN, _RIGHT, _END, _UNDECIDED = range(4)
_MAX_EXPONENT = 300.0
_MAX_SECANT_ITERATIONS = 16
_MAX_STREAK = 3  # trials in a row that may choose the same step before galloping starts
_GALLOP_BASE = 3.0  # each further trial of a streak makes the gallop so many times as long
_ROUND_DOWN, _ROUND_UP = 1 - 1e-10, 1 + 1e-10  # a bracket rounds outward, so rounding never decides a step


class _Cell(NamedTuple):
    """A cell of the staircase, its two marginals, and their sums over the component up to and with it."""

    i: int
    j: int
    x: float
    y: float
    sum_x: float
    sum_y: float


class _Bracket(NamedTuple):
    """Bounds on the ratio, and the surplus that each bound gives at the current cell.

    The surpluses are updated at every step. Computed from the sums, they would lose a nearly empty point.
    """

    low: float
    high: float
    surplus_at_low: float
    surplus_at_high: float


def bounded_exp(exponents: np.ndarray) -> np.ndarray:
    """Exponentiate in place, clipping so that a product of two results neither overflows nor vanishes."""
    return np.exp(np.clip(exponents, -_MAX_EXPONENT, _MAX_EXPONENT, out=exponents), out=exponents)


@lru_cache(maxsize=4)
def step_factors(n: int, weight_a: float, weight_b: float, max_shift: int) -> np.ndarray:
    """Tabulate what a step does to `exp(-potential / weight)`, which depends only on the diagonal `i - j`.

    Returns:
        `(2n + 1,)` records, indexed by `n + i - j`. "down" is the factor on `x` of one step down, and
        "max_down" the largest product of such factors over any number of steps. "right" and "max_right" are
        the same for `y`. All are 0 where the step would go beyond `max_shift`.
    """
    diagonal = np.arange(-n, n + 1.0)
    factors = np.empty(diagonal.size, _FACTORS)
    for step, shift, weight in (("down", diagonal, weight_a), ("right", -diagonal, weight_b)):
        allowed = shift < max_shift
        factors[step] = bounded_exp(-(2 * shift + 1) / weight) * allowed
        factors[f"max_{step}"] = bounded_exp(np.minimum(shift, 0) ** 2 / weight) * allowed
    return factors


@kernel
def trace_component(
    masses: np.ndarray,
    factors: np.ndarray,
    i: int,
    j: int,
    low: float,
    high: float,
    f: np.ndarray,
    g: np.ndarray,
) -> tuple[int, int, float]:
    """Follow the component that starts at the cell `(i, j)`, narrowing a bracket on its ratio on the way.

    Args:
        masses: `(n,)` records of type `MASSES`.
        factors: From `step_factors`.
        i, j: The component's first cell.
        low, high: Bounds on the ratio. They may be 0 and infinity.
        f, g: `(n,)` potentials. The component's are written, up to the constant that makes `f[i]` zero.

    Returns:
        The row and the column of the component's last cell, and the ratio.
    """
    n = masses.size
    cell = _Cell(i, j, 1.0, 1.0, 1.0, 1.0)
    bracket = _Bracket(low, high, low * _ROUND_DOWN - _ROUND_UP, high * _ROUND_UP - _ROUND_DOWN)
    f[i], g[j] = 0.0, (i - j) ** 2
    streak, streak_step = 0, _UNDECIDED
    while True:
        i, j, x, y, sum_x, sum_y = cell
        next_x = x * masses[i]["next_a"] * factors[n + i - j]["down"]  # 0 where that step is not allowed
        next_y = y * masses[j]["next_b"] * factors[n + i - j]["right"]

        # The bracket decides most steps, because the surplus has the same sign at both of its bounds.
        if i < j == n - 1 or (next_x > 0 and bracket.surplus_at_high < 0):
            step = _DOWN  # the first condition: in the last column, with rows still to come
        elif j < i == n - 1 or (next_y > 0 and bracket.surplus_at_low > 0):
            step = _RIGHT
        else:
            balancing_ratio = sum_y / sum_x
            step = _step_by_trial(masses, factors, cell, balancing_ratio, next_x, next_y)
            if step == _END:
                return i, j, balancing_ratio
            bracket = _narrowed(bracket, balancing_ratio, 0.0, step == _DOWN)
            streak, streak_step = streak + 1 if step == streak_step else 1, step
            if streak > _MAX_STREAK:
                next_surplus = balancing_ratio * next_x if step == _DOWN else -next_y
                bracket = _gallop(masses, factors, cell, bracket, step, next_surplus * _GALLOP_BASE**streak)

        low, high, at_low, at_high = bracket
        if step == _DOWN:
            cell = _Cell(i + 1, j, next_x, y, sum_x + next_x, sum_y)
            at_low, at_high = at_low + low * next_x * _ROUND_DOWN, at_high + high * next_x * _ROUND_UP
            f[i + 1] = (i + 1 - j) ** 2 - g[j]
        else:
            cell = _Cell(i, j + 1, x, next_y, sum_x, sum_y + next_y)
            at_low, at_high = at_low - next_y * _ROUND_UP, at_high - next_y * _ROUND_DOWN
            g[j + 1] = (i - j - 1) ** 2 - f[i]
        bracket = _Bracket(low, high, at_low, at_high)


@kernel
def _step_by_trial(
    masses: np.ndarray, factors: np.ndarray, cell: _Cell, ratio: float, next_x: float, next_y: float
) -> int:
    """Choose the step from `cell` by walking on both ways with `ratio`, which leaves no surplus there.

    The final surplus rises with the ratio, and jumps at this one, where the path flips from down to right.
    Its zero lies below the jump (`_DOWN`), above it (`_RIGHT`), or inside it (the component's `_END`).
    """
    i, j, x, y, _, _ = cell
    if next_x > 0 and _final_surplus(masses, factors, i + 1, j, ratio * next_x, y, ratio * next_x) >= 0:
        return _DOWN
    if next_y > 0 and _final_surplus(masses, factors, i, j + 1, ratio * x, next_y, -next_y) < 0:
        return _RIGHT
    return _END


@kernel
def _gallop(
    masses: np.ndarray, factors: np.ndarray, cell: _Cell, bracket: _Bracket, step: int, length: float
) -> _Bracket:
    """Narrow the bracket by a trial further inside it, as in exponential search. It only saves time.

    In a streak of equal steps, each trial moves the same bound by one point's mass, and costs a whole walk.
    This one tries the ratio whose surplus at `cell` is `-length`, or goes halfway to the other bound.
    """
    if step == _DOWN:
        surplus = max(-length, bracket.surplus_at_low / 2)
    else:
        surplus = min(-length, bracket.surplus_at_high / 2)
    ratio = (cell.sum_y + surplus) / cell.sum_x
    too_high = _final_surplus(masses, factors, cell.i, cell.j, ratio * cell.x, cell.y, surplus) >= 0
    return _narrowed(bracket, ratio, surplus, too_high)


@kernel
def _narrowed(bracket: _Bracket, ratio: float, surplus: float, too_high: bool) -> _Bracket:
    """Replace one bound of the bracket by `ratio`, whose surplus at the current cell is `surplus`."""
    if too_high:
        return _Bracket(bracket.low, ratio, bracket.surplus_at_low, surplus)
    return _Bracket(ratio, bracket.high, surplus, bracket.surplus_at_high)


@kernel
def _final_surplus(
    masses: np.ndarray, factors: np.ndarray, row: int, column: int, x: float, y: float, surplus: float
) -> float:
    """Walk on from a cell by the north-west corner rule, and return the surplus at the staircase's end.

    `x` has the trial ratio multiplied in. The walk stops once all the remaining points of one side could
    not change the surplus's sign, so the sign is exact and the size only an estimate.
    """
    i, j, diagonal = np.uint64(row), np.uint64(column), np.uint64(masses.size + row - column)
    while True:
        source, target, factor = masses[i], masses[j], factors[diagonal]
        if surplus < 0:
            if not x * source["tail_a"] * factor["max_down"] >= -surplus:  # `not` also stops at a NaN
                return min(-1e-300, surplus + x * source["tail_a"]) - max(0.0, y * target["tail_b"])
            x *= source["next_a"] * factor["down"]
            surplus += x
            i, diagonal = i + _ONE, diagonal + _ONE
        else:
            if not y * target["tail_b"] * factor["max_right"] > surplus:
                return max(0.0, surplus - y * target["tail_b"]) + max(0.0, x * source["tail_a"])
            y *= target["next_b"] * factor["right"]
            surplus -= y
            j, diagonal = j + _ONE, diagonal - _ONE


@kernel
def bracket_first_ratio(masses: np.ndarray, factors: np.ndarray, width: float) -> tuple[float, float]:
    """Bound the first component's ratio by the secant method on its logarithm. It only saves trials.

    Returns:
        A lower and an upper bound, whose logarithms are at most `width` apart if the search got that far.
    """
    low, high, total_b = -np.inf, np.inf, 1 + masses[0]["tail_b"]
    guess = np.log(total_b / (1 + masses[0]["tail_a"]))  # right if moving were free
    last_guess, last_error = np.nan, np.nan
    for _ in range(_MAX_SECANT_ITERATIONS):
        if high - low < width or not abs(guess) < _MAX_EXPONENT:
            break
        ratio = np.exp(guess)
        surplus = _final_surplus(masses, factors, ORIGIN, ORIGIN, ratio, 1.0, ratio - 1)
        low, high = (low, guess) if surplus >= 0 else (guess, high)
        error = np.arcsinh(surplus / total_b)  # roughly linear in the ratio's logarithm
        slope = (error - last_error) / (guess - last_guess)
        last_guess, last_error = guess, error
        overshoot = np.copysign(width / 4, error)  # landing beyond the zero moves the other bound
        guess -= error / (slope if slope > 0 else 1) + overshoot
        if not low < guess < high:
            guess = (low + high) / 2
    return np.exp(low), np.exp(high)
