"""Unbalanced transport along one line, exactly. Every other solver here is made of this one.

The problem: minimise `Σ P[i, j] (i - j)² + wa KL(P 1 | a) + wb KL(Pᵀ 1 | b)` with `|i - j| <= reach`.
Its solution is a pair of potentials, `f` and `g`; the marginals are `a exp(-f / wa)` and `b exp(-g / wb)`.

The optimal plan is a staircase through the cells `(i, j)`, broken into blocks. Within a block
`f[i] + g[j] = (i - j)²`, so one unknown fixes everything: the ratio of the block's first source mass to
its first target mass. At each cell, a ratio below `tie` uses up the source point, and the stairs go down;
a ratio above it sends them right. A bracket on the ratio settles most cells, and a trial walk the rest.

Masses come as logarithms and are used only as ratios between neighbours, so their scale cannot overflow.
"""

from functools import lru_cache
from typing import cast

import numpy as np

from otinterp.runtime.compiled import kernel

_LARGEST_EXPONENT = 300.0
_SECANT_STEPS = 16
_LESS, _MORE = 1 - 1e-10, 1 + 1e-10  # a bracket rounds outward, so that rounding never settles a cell
_FIRST = cast(int, np.int64(0))  # for a plain 0, numba would compile each kernel over again
_ONE = np.uint64(1)  # unsigned indices spare numba its check for negative ones


def solve_lines(
    log_a: np.ndarray, log_b: np.ndarray, wa: float, wb: float, reach: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return `f` and `g` for each row of the `(lines, n)` log-masses. One weight may be infinite."""
    n = log_a.shape[1]
    log_a, log_b = np.ascontiguousarray(log_a), np.ascontiguousarray(log_b)
    f, g = np.empty_like(log_a), np.empty_like(log_b)
    _solve_lines(
        log_a, log_b, _growth(log_a), _growth(log_b), _tables(n, wa, wb, reach), 1 / wa, 1 / wb, reach, f, g
    )
    return f, g


def _bounded_exp(x: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(x, -_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=x), out=x)


def _growth(log_mass: np.ndarray) -> np.ndarray:
    return _bounded_exp(log_mass[:, 1:] - log_mass[:, :-1])


@lru_cache(maxsize=4)
def _tables(n: int, wa: float, wb: float, reach: int) -> np.ndarray:
    """By side and lead `d`, from `-n` to `n`: what one more step scales mass by, and the most a run can."""
    d = np.arange(-n, n + 1.0)
    exponents = np.stack([-(2 * d + 1), np.minimum(d, 0) ** 2], axis=1)
    source, target = (_bounded_exp(exponents / weight) * (d < reach)[:, None] for weight in (wa, wb))
    return np.stack([source, target[::-1]])


@kernel
def _final_surplus(
    points: np.ndarray, tables: np.ndarray, row: int, column: int, x: float, y: float, surplus: float
) -> float:
    """Walk on from a cell whose points hold `x` and `y`, and return the source mass left over at the end.

    The walk stops as soon as the sign is certain, so the size is only an estimate.
    """
    i, j, lead = np.uint64(row), np.uint64(column), np.uint64(points.shape[1] + row - column)
    while True:
        if surplus < 0:
            if not x * points[0, i, 1] * tables[0, lead, 1] >= -surplus:
                return min(-1e-300, surplus + x * points[0, i, 1]) - max(0.0, y * points[1, j, 1])
            x *= points[0, i, 0] * tables[0, lead, 0]
            surplus += x
            i, lead = i + _ONE, lead + _ONE
        else:
            if not y * points[1, j, 1] * tables[1, lead, 1] > surplus:
                return max(0.0, surplus - y * points[1, j, 1]) + max(0.0, x * points[0, i, 1])
            y *= points[1, j, 0] * tables[1, lead, 0]
            surplus -= y
            j, lead = j + _ONE, lead - _ONE


@kernel
def _first_bracket(points: np.ndarray, tables: np.ndarray, width: float) -> tuple[float, float]:
    """Close in on the first block's ratio by secants, to about `width` in its logarithm. It saves walks."""
    low, high, total = -np.inf, np.inf, 1 + points[1, 0, 1]
    guess, last_guess, last_error = np.log(total / (1 + points[0, 0, 1])), np.nan, np.nan
    for _ in range(_SECANT_STEPS):
        if high - low < width or not abs(guess) < _LARGEST_EXPONENT:
            break
        ratio = np.exp(guess)
        surplus = _final_surplus(points, tables, _FIRST, _FIRST, ratio, 1.0, ratio - 1)
        low, high = (low, guess) if surplus >= 0 else (guess, high)
        error = np.arcsinh(surplus / total)
        slope = (error - last_error) / (guess - last_guess)
        last_guess, last_error = guess, error
        guess -= error / (slope if slope > 0 else 1) + np.copysign(width / 4, error)  # aim to land beyond it
        if not low < guess < high:
            guess = (low + high) / 2
    return np.exp(low), np.exp(high)


@kernel
def _climb_block(
    points: np.ndarray,
    tables: np.ndarray,
    i: int,
    j: int,
    low: float,
    high: float,
    f: np.ndarray,
    g: np.ndarray,
) -> tuple[int, int, float]:
    """Follow a block from its first cell. Return its last cell and ratio; fill potentials up to a shift."""
    n = points.shape[1]
    x = y = sum_x = sum_y = 1.0
    f[i], g[j] = 0.0, (i - j) ** 2
    # The surplus so far at each end of the bracket. Unlike the sums, it still feels a silent point.
    at_low, at_high = low * _LESS - _MORE, high * _MORE - _LESS
    streak = 0
    while True:
        next_x = x * points[0, i, 0] * tables[0, n + i - j, 0]
        next_y = y * points[1, j, 0] * tables[1, n + i - j, 0]
        down = i < j == n - 1 or (next_x > 0 and at_high < 0)
        right = j < i == n - 1 or (next_y > 0 and at_low > 0)
        if not (down or right):
            tie = sum_y / sum_x
            if next_x > 0 and _final_surplus(points, tables, i + 1, j, tie * next_x, y, tie * next_x) >= 0:
                down, high, at_high, streak = True, tie, 0.0, max(streak, 0) + 1
                leap = max(-tie * next_x * 3.0**streak, at_low / 2)
            elif next_y > 0 and _final_surplus(points, tables, i, j + 1, tie * x, next_y, -next_y) < 0:
                low, at_low, streak = tie, 0.0, min(streak, 0) - 1
                leap = min(next_y * 3.0**-streak, at_high / 2)
            else:
                return i, j, tie
            if abs(streak) > 3:  # ties are creeping up on the ratio from one side: leap ahead
                guess = (sum_y + leap) / sum_x
                if _final_surplus(points, tables, i, j, guess * x, y, leap) >= 0:
                    high, at_high = guess, leap
                else:
                    low, at_low = guess, leap
        if down:
            i, x, sum_x = i + 1, next_x, sum_x + next_x
            at_low, at_high = at_low + low * x * _LESS, at_high + high * x * _MORE
            f[i] = (i - j) ** 2 - g[j]
        else:
            j, y, sum_y = j + 1, next_y, sum_y + next_y
            at_low, at_high = at_low - y * _MORE, at_high - y * _LESS
            g[j] = (i - j) ** 2 - f[i]


@kernel
def _solve_lines(
    log_a: np.ndarray,
    log_b: np.ndarray,
    growth_a: np.ndarray,
    growth_b: np.ndarray,
    tables: np.ndarray,
    soft_a: float,
    soft_b: float,
    reach: int,
    all_f: np.ndarray,
    all_g: np.ndarray,
) -> None:
    lines, n = log_a.shape
    # For each side and point, as multiples of its own mass: the next point's mass, and all the rest.
    points = np.zeros((2, n, 2))
    for line in range(lines):
        for k in range(n - 2, -1, -1):
            for side, growth in enumerate((growth_a[line, k], growth_b[line, k])):
                points[side, k, 0] = growth
                points[side, k, 1] = min(growth * (1 + points[side, k + 1, 1]), 1e300)
        f, g = all_f[line], all_g[line]
        in_place = (log_a[line] - log_b[line]) / (soft_a + soft_b)  # f, if nothing moves
        still = n - 1  # from here on, no move would pay
        while still > 0 and abs(in_place[still] - in_place[still - 1]) <= 1:
            still -= 1
        i, j, least, most = _FIRST, _FIRST, -np.inf, np.inf  # bounds on f at the block's start
        while i < n and j < n:
            if still <= i == j and least <= in_place[i] <= most:  # walks would take n² steps to find this
                for k in range(i, n):
                    f[k], g[k] = in_place[k], -in_place[k]
                break
            log_ratio = log_a[line, i] - log_b[line, j] + (i - j) ** 2 * soft_b  # if f starts at 0
            low = np.exp(log_ratio - most * (soft_a + soft_b))
            high = np.exp(log_ratio - least * (soft_a + soft_b))
            if i == 0:
                low, high = _first_bracket(points, tables, soft_a + soft_b + 0.1 / n**2)
            last_i, last_j, ratio = _climb_block(points, tables, i, j, low, high, f, g)
            shift = min(max((log_ratio - np.log(ratio)) / (soft_a + soft_b), least), most)
            for k in range(i, last_i + 1):
                f[k] += shift
            for k in range(j, last_j + 1):
                g[k] -= shift
            d = last_i - last_j  # neither corner between this block and the next may be underpriced
            most = (d + 1) ** 2 - g[last_j] if d < reach else np.inf
            least = 2 * d - 1 + f[last_i] if -d < reach else -np.inf
            i, j = last_i + 1, last_j + 1
