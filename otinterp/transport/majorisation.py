"""The paper's own algorithm: majorisation-minimisation (Chapel and others, NeurIPS 2021).

It starts from `a bᵀ`, and each step multiplies the plan by `exp(-C / 2β)` and by the square roots of what
its rows and columns lack. Step `k` is therefore `diag(u) exp(-k C / 2β) diag(v)`, so only `u` and `v` are
kept, as logarithms. That is Sinkhorn's form at `ε = 2β / k`, which is why stopping early blurs.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otinterp.runtime.parallel import Progress, subprogress
from otinterp.transport.bound import lower_bound
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import EMPTY, Problem, divergence

# The authors stop once the objective changes by less than this a step, on average over so many steps.
_LEAST_CHANGE, _PATIENCE = 1e-6, 100
_MOST_STEPS = 20_000
_LARGEST_EXPONENT = 150.0
_WIDEST = 30  # wider products wake BLAS's threads, which cost more than they save


@dataclass(frozen=True)
class _Factored:
    """The plan's entries, made on demand, one pair of frames at a time."""

    log_u: np.ndarray
    log_v: np.ndarray
    sharpness: float
    reach: int

    def __iter__(self) -> Iterator[Entries]:
        frames, bins = self.log_u.shape
        costs = np.subtract.outer(np.arange(bins), np.arange(bins)) ** 2
        for n in range(frames):
            for m in range(max(n - self.reach, 0), min(n + self.reach + 1, frames)):
                log_mass = self.log_u[n, :, None] + self.log_v[m] - self.sharpness * (costs + (n - m) ** 2)
                i, j = np.nonzero(log_mass > np.log(EMPTY) / 2)
                points = (n * bins + i).astype(np.int32), (m * bins + j).astype(np.int32)
                yield Entries(*points, np.exp(log_mass[i, j]).astype(np.float32))


def solve_by_majorisation(problem: Problem, progress: Progress) -> Plan:
    a, b = problem.a(), problem.b()
    log_a, log_b, weight, reach = np.log(a), np.log(b), problem.weight, problem.reach
    log_u, log_v = log_a, log_b
    history: list[float] = []
    done = 0.0
    for step in range(_MOST_STEPS + 1):
        sharpness = step / (2 * weight)
        waiting = subprogress(progress, done, done)  # a step can be long, and the caller may wish to cancel
        reached, mean_cost = _blur(log_v, sharpness, reach, waiting)
        log_sent, log_received = log_u + reached, log_v + _blur(log_u, sharpness, reach, waiting)[0]
        sent, received = np.exp(log_sent), np.exp(log_received)
        history.append((sent * mean_cost).sum() + weight * (divergence(sent, a) + divergence(received, b)))
        change = abs(history[-1] - history[max(step - _PATIENCE, 0)]) / _PATIENCE / problem.unit
        if step >= _PATIENCE:
            if change < _LEAST_CHANGE or step == _MOST_STEPS:
                break
            done = max(done, float(np.sqrt(_LEAST_CHANGE / change)))  # the change falls as 1 / step²
        log_u, log_v = log_u + (log_a - log_sent) / 2, log_v + (log_b - log_received) / 2
    bound = lower_bound(problem, weight * (log_b - log_received))
    return problem.plan(_Factored(log_u, log_v, sharpness, reach), history[-1], bound)


def _blur(
    log_x: np.ndarray, sharpness: float, reach: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of `exp(-sharpness * C) @ x`, and the mean cost of the terms in each sum."""
    log_x, cost = _blur_rows(log_x, np.zeros_like(log_x), sharpness, log_x.shape[1], progress)
    log_x, cost = _blur_rows(log_x.T, cost.T, sharpness, reach, progress)
    return log_x.T, cost.T


def _blur_rows(
    log_x: np.ndarray, cost: np.ndarray, sharpness: float, reach: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """One axis of `_blur`. Neighbouring sums have terms of like size, so they share a matrix product."""
    if reach == 0:
        return log_x, cost
    n = log_x.shape[1]
    width = 1 if reach < n - 1 else min(1 + int(_LARGEST_EXPONENT / max(2 * n * sharpness, 1)), _WIDEST)
    blurred, mean_cost = np.empty_like(log_x), np.empty_like(log_x)
    for first in range(0, n, width):
        progress(first / n)
        block, near = np.s_[first : first + width], np.s_[max(first - reach, 0) : first + reach + 1]
        steps = np.subtract.outer(np.arange(n)[near], np.arange(n)[block]) ** 2.0
        exponents = log_x[:, near] - sharpness * steps[:, 0]
        top = exponents.max(axis=1, keepdims=True)
        terms = np.exp(np.maximum(exponents - top, -3 * _LARGEST_EXPONENT))
        factors = np.exp(sharpness * (steps[:, :1] - steps))
        totals = terms @ factors
        blurred[:, block] = top + np.log(totals)
        mean_cost[:, block] = ((terms * cost[:, near]) @ factors + terms @ (factors * steps)) / totals
    return blurred, mean_cost
