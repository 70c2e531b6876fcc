"""`p > 0`: move in time, then in frequency, and let the two moves agree on the spectrogram in between.

The cost is a sum of a time cost and a frequency cost. Given `between`, the source once it has moved in
time only, each move is a set of exact line problems. ADMM finds `between`: a sweep solves both sets,
each pulled toward the other's answer by a KL penalty of weight `rho`, and adjusts a price on every point.
"""

import math

import numpy as np

from otinterp.parallel import Progress, parallel_map, unreported
from otinterp.transport.bound import lower_bound
from otinterp.transport.coupling import carried
from otinterp.transport.line import line_spans, solve_lines
from otinterp.transport.plan import Entries, Plan
from otinterp.transport.problem import EMPTY, Problem, primal_value
from otinterp.transport.rounding import rescale, round_to_plan

MOST_SWEEPS = 200
_RELAXATION = 0.7
_LEAST_LOG_MASS = -60.0


def solve_by_sweeps(problem: Problem, progress: Progress) -> Plan:
    a, b = problem.masses()
    weight, reach, frames, bins = problem.weight, problem.reach, problem.frames, problem.bins
    log_a, log_b = np.log(a), np.log(b)
    z = log_a + 0.5 * np.log(b.sum(1) / a.sum(1))[:, None]
    price, f, g, moved, time_price = (np.zeros_like(a) for _ in range(5))
    rho = base = min(weight, bins**2 + frames**2)
    best, objective, bound = [], math.inf, 0.0

    def in_time(span: slice) -> None:
        wish = z[:, span] - price[:, span] / rho
        f.T[span], time_price.T[span] = solve_lines(log_a.T[span], wish.T, weight, rho, reach)
        moved[:, span] = np.maximum(wish - time_price[:, span] / rho, _LEAST_LOG_MASS)

    def in_frequency(span: slice) -> None:
        wish = moved[span] - (_RELAXATION * time_price[span] - (1 - _RELAXATION) * price[span]) / rho
        price[span], g[span] = solve_lines(wish, log_b[span], rho, weight, bins)
        z[span] = np.maximum(wish - price[span] / rho, _LEAST_LOG_MASS)

    for k in range(MOST_SWEEPS):
        parallel_map(in_time, line_spans(bins, frames))
        parallel_map(in_frequency, line_spans(frames, bins))
        progress(k / MOST_SWEEPS)
        if k % 4 == 3:
            sent, m = carried(a, f, weight), np.exp(moved)
            m2 = rescale(m, carried(b, g, weight).sum(1) + EMPTY, sent.sum(0) + EMPTY, 200)
            for x in (m, m2) if math.isfinite(weight) else (m2,):
                parts = round_to_plan(a, b, sent, x, weight, reach)
                if (value := primal_value(parts, a, b, weight)) < objective:
                    best, objective = parts, value
            bound = max(bound, lower_bound(g, a, b, weight, reach), lower_bound(f, b, a, weight, reach))
            if problem.is_settled(objective, bound):
                break
        m = np.exp(z)
        spread = np.sqrt((m * (price - (m * price).sum(0) / m.sum(0)) ** 2).sum() / m.sum())
        rho = min(weight, max(base * max(0.8**k, 1e-4), spread * max(4 * 0.8**k, 2 / (k + 1))))
    return problem.plan(best, objective, bound)
