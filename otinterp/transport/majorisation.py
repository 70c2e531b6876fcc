"""The paper's own algorithm: majorisation-minimisation (Chapel and others, NeurIPS 2021).

It starts from `a bᵀ`, and each step multiplies the plan by `exp(-C / 2β)` and by the square roots of what
its rows and columns lack. Step `k` is therefore `diag(u) exp(-k C / 2β) diag(v)`, so only `u` and `v` are
kept, as logarithms. That is Sinkhorn's form at `ε = 2β / k`, which is why stopping early blurs.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from otinterp.compiled import kernel
from otinterp.parallel import Progress
from otinterp.transport.batches import map_columns, map_rows
from otinterp.transport.bound import lower_bound
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import EMPTY, Problem, divergence

# The authors stop once the objective changes by less than this a step, on average over so many steps.
_LEAST_CHANGE, _PATIENCE = 1e-6, 100
_MOST_STEPS = 20_000
_NEGLIGIBLE = -25.0  # the logarithm of a term's share in a sum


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
        reached, mean_cost = _blur(log_v, sharpness, reach)
        log_sent, log_received = log_u + reached, log_v + _blur(log_u, sharpness, reach)[0]
        sent, received = np.exp(log_sent), np.exp(log_received)
        history.append((sent * mean_cost).sum() + weight * (divergence(sent, a) + divergence(received, b)))
        change = abs(history[-1] - history[max(step - _PATIENCE, 0)]) / _PATIENCE / problem.unit
        if step >= _PATIENCE:
            if change < _LEAST_CHANGE or step == _MOST_STEPS:
                break
            done = max(done, float(np.sqrt(_LEAST_CHANGE / change)))  # the change falls as 1 / step²
        progress(done)
        log_u, log_v = log_u + (log_a - log_sent) / 2, log_v + (log_b - log_received) / 2
    bound = lower_bound(problem, weight * (log_b - log_received))
    return problem.plan(_Factored(log_u, log_v, sharpness, reach), history[-1], bound)


def _blur(log_x: np.ndarray, sharpness: float, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of `exp(-sharpness * C) @ x`, and the mean cost of the terms in each sum."""
    frames, bins = log_x.shape
    state = np.stack([log_x, np.zeros_like(log_x)])

    def along(lines: np.ndarray, span: slice, reach: int) -> None:
        lines[:, span] = _blur_lines(np.ascontiguousarray(lines[:, span]), sharpness, reach)

    map_rows(lambda span: along(state, span, bins), log_x.shape)
    map_columns(lambda span: along(state.transpose(0, 2, 1), span, reach), log_x.shape)
    return state[0], state[1]


@kernel
def _blur_lines(state: np.ndarray, sharpness: float, reach: int) -> np.ndarray:
    blurred, n = np.empty_like(state), state.shape[2]
    for line in range(state.shape[1]):
        log_x, cost = state[0, line], state[1, line]
        for i in range(n):
            near = range(max(i - reach, 0), min(i + reach + 1, n))
            top, total, spent = -np.inf, 0.0, 0.0
            for j in near:
                top = max(top, log_x[j] - sharpness * (i - j) ** 2)
            for j in near:
                exponent = log_x[j] - sharpness * (i - j) ** 2 - top
                if exponent > _NEGLIGIBLE:
                    term = np.exp(exponent)
                    total += term
                    spent += term * (cost[j] + (i - j) ** 2)
            blurred[0, line, i], blurred[1, line, i] = top + np.log(total), spent / total
    return blurred
