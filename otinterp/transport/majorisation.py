"""The paper's own algorithm: majorisation-minimisation, as in POT's `ot.unbalanced.mm_unbalanced`.

It is due to Chapel, Flamary, Wu, Févotte and Gasso, "Unbalanced optimal transport through non-negative
penalized linear regression" (NeurIPS 2021). From `P = a bᵀ`, each iteration is

    P <- diag(sqrt(a / x)) (P * exp(-C / 2β)) diag(sqrt(b / y))

Iterate `k` is therefore `diag(u) exp(-k C / 2β) diag(v)`, so only the scalings `u` and `v` are kept, as
logarithms. That is Sinkhorn's form at `ε = 2β / k`, which is why stopping early blurs.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otinterp.runtime.parallel import Progress, subprogress
from otinterp.transport.bound import lower_bound
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import MIN_MASS, Problem, kl_divergence

# The authors stop once the objective changes by less than this per iteration, averaged over a window.
_MIN_CHANGE, _WINDOW = 1e-6, 100
_MAX_ITERATIONS = 20_000
_MAX_EXPONENT = 150.0
_MAX_WIDTH = 30  # wider products wake BLAS's threads, which cost more than they save


@dataclass(frozen=True)
class _FactoredPlan:
    """The entries of `diag(u) exp(-sharpness C) diag(v)`, made on demand, a pair of frames at a time."""

    log_u: np.ndarray
    log_v: np.ndarray
    sharpness: float
    max_shift: int

    def __iter__(self) -> Iterator[Entries]:
        frames, bins = self.log_u.shape
        costs = np.subtract.outer(np.arange(bins), np.arange(bins)) ** 2
        for n in range(frames):
            for m in range(max(n - self.max_shift, 0), min(n + self.max_shift + 1, frames)):
                log_mass = self.log_u[n, :, None] + self.log_v[m] - self.sharpness * (costs + (n - m) ** 2)
                i, j = np.nonzero(log_mass > np.log(MIN_MASS) / 2)
                points = (n * bins + i).astype(np.int32), (m * bins + j).astype(np.int32)
                yield Entries(*points, np.exp(log_mass[i, j]).astype(np.float32))


def solve_by_majorisation(problem: Problem, progress: Progress) -> Plan:
    """Iterate until the authors' rule stops it. The tolerance only decides `converged`."""
    a, b = problem.a(), problem.b()
    log_a, log_b, weight, max_shift = np.log(a), np.log(b), problem.kl_weight, problem.max_shift
    log_u, log_v = log_a, log_b
    history: list[float] = []
    done = 0.0
    for k in range(_MAX_ITERATIONS + 1):
        sharpness = k / (2 * weight)
        waiting = subprogress(progress, done, done)  # lets the caller cancel a long iteration
        log_blurred, mean_cost = _blur(log_v, sharpness, max_shift, waiting)
        log_x, log_y = log_u + log_blurred, log_v + _blur(log_u, sharpness, max_shift, waiting)[0]
        x, y = np.exp(log_x), np.exp(log_y)
        history.append((x * mean_cost).sum() + weight * (kl_divergence(x, a) + kl_divergence(y, b)))
        change = abs(history[-1] - history[max(k - _WINDOW, 0)]) / _WINDOW / problem.cost_scale
        if k >= _WINDOW:
            if change < _MIN_CHANGE or k == _MAX_ITERATIONS:
                break
            done = max(done, float(np.sqrt(_MIN_CHANGE / change)))  # the change falls as 1 / k²
        log_u, log_v = log_u + (log_a - log_x) / 2, log_v + (log_b - log_y) / 2
    bound = lower_bound(problem, weight * (log_b - log_y))
    return problem.plan(_FactoredPlan(log_u, log_v, sharpness, max_shift), history[-1], bound)


def _blur(
    log_x: np.ndarray, sharpness: float, max_shift: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return `log(exp(-sharpness C) @ x)` and the mean cost of each sum's terms, both `(frames, bins)`."""
    log_x, cost = _blur_rows(log_x, np.zeros_like(log_x), sharpness, log_x.shape[1], progress)
    log_x, cost = _blur_rows(log_x.T, cost.T, sharpness, max_shift, progress)
    return log_x.T, cost.T


def _blur_rows(
    log_x: np.ndarray, cost: np.ndarray, sharpness: float, max_shift: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Do one axis of `_blur`. Neighbouring sums have terms of like size, so they share a matrix product."""
    if max_shift == 0:
        return log_x, cost
    n = log_x.shape[1]
    width = 1 if max_shift < n - 1 else min(1 + int(_MAX_EXPONENT / max(2 * n * sharpness, 1)), _MAX_WIDTH)
    blurred, mean_cost = np.empty_like(log_x), np.empty_like(log_x)
    for first in range(0, n, width):
        progress(first / n)
        outputs, near = np.s_[first : first + width], np.s_[max(first - max_shift, 0) : first + max_shift + 1]
        squares = np.subtract.outer(np.arange(n)[near], np.arange(n)[outputs]) ** 2.0
        exponents = log_x[:, near] - sharpness * squares[:, 0]
        top = exponents.max(axis=1, keepdims=True)
        terms = np.exp(np.maximum(exponents - top, -3 * _MAX_EXPONENT))
        factors = np.exp(sharpness * (squares[:, :1] - squares))
        totals = terms @ factors
        blurred[:, outputs] = top + np.log(totals)
        mean_cost[:, outputs] = ((terms * cost[:, near]) @ factors + terms @ (factors * squares)) / totals
    return blurred, mean_cost
