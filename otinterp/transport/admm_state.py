"""The variables of the ADMM for `p > 0`, and one iteration. docs/solver.md derives it.

The cost is a sum of a time cost and a frequency cost, so a plan is a move in time followed by a move in
frequency. With `T(u)` the optimal cost from `a` to `u` in time, and `F(v)` that from `v` to `b` in frequency:

    minimise T(u) + F(v)  subject to  u = v

`u` and `v` are the two intermediate marginals. The alternating direction method of multipliers (ADMM) updates
them in turn. Its penalty is `rho` times a KL divergence, which makes each update a set of 1-D unbalanced
problems.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from otinterp.runtime.parallel import Progress, subprogress
from otinterp.transport.batches import map_columns, map_rows
from otinterp.transport.coupling import marginal
from otinterp.transport.problem import Problem
from otinterp.transport.rounding import find_edges, move_in_time
from otinterp.transport.uot_1d import solve_uot_1d

_RELAXATION = 0.7  # the share of a full dual update that follows the update of `u`
_MIN_LOG_MASS = -40.0  # updates multiply, so a point that fell much further would never recover
_MAX_LOG_MASS = 1.0  # the whole grid's mass is about 1


class Residuals(NamedTuple):
    """ADMM's residuals after an iteration, in mass: `primal` is `|v - u|₁`, `dual` is `|v - previous v|₁`."""

    primal: float
    dual: float


class ADMMState:
    """The ADMM's variables, each `(frames, bins)`.

    Attributes:
        pooling: How many of the true grid's bins make one bin here.
        problem: The problem on this grid.
        u: The intermediate marginal at which the move in time ends.
        v: The intermediate marginal from which the move in frequency starts.
        multiplier: The dual variable of the constraint `u = v`.
        f, g: The source's and the target's potentials.
    """

    def __init__(self, problem: Problem, pooling: int = 1) -> None:
        self.pooling = pooling
        self.problem = problem if pooling == 1 else _pooled(problem, pooling)
        self.u, self.v, self.multiplier, self.f, self.g = (np.zeros(self.problem.shape) for _ in range(5))

    def is_finite(self) -> bool:
        """Tell whether the dual variables are free of overflow."""
        return all(np.isfinite(x.sum()) for x in (self.multiplier, self.f, self.g))

    def cold_start(self, progress: Progress) -> None:
        """Set `v` to the source with the target's frame totals, filling in with the mean source spectrum."""
        problem = self.problem
        spectrum = problem.source.sum(axis=0, dtype=float) / problem.totals[0]

        def start(frames: slice) -> None:
            a = problem.a(frames)
            has, needs = a.sum(axis=1, keepdims=True), problem.b(frames).sum(axis=1, keepdims=True)
            self.v[frames] = a * np.minimum(needs / has, 1) + spectrum * np.maximum(needs - has, 0)

        map_rows(start, problem.shape, progress)

    def warm_start(self, coarse: "ADMMState", progress: Progress) -> None:
        """Interpolate a pooled state's multiplier, and set `v` by moving each bin in time as its pool."""
        problem, last = self.problem, coarse.problem.bins - 1
        edges = find_edges(coarse.problem, coarse.f, coarse.u, None, subprogress(progress, 0, 0.2))

        def start(bins: slice) -> None:
            each = np.arange(bins.start, bins.stop)
            position = np.clip((each + 0.5) / coarse.pooling - 0.5, 0, last)  # among the pools' centres
            left = np.minimum(position.astype(int), last - 1)
            lower, upper = coarse.multiplier[:, left], coarse.multiplier[:, left + 1]
            self.multiplier[:, bins] = lower + (upper - lower) * (position - left)

            pool = each // coarse.pooling
            x = marginal(problem.a(np.s_[:, bins]), coarse.f[:, pool], problem.kl_weight)
            self.v[:, bins] = np.maximum(move_in_time(x, edges[:, pool]), np.exp(_MIN_LOG_MASS))

        map_columns(start, problem.shape, subprogress(progress, 0.2, 1))

    def iterate(self, rho: float, progress: Progress) -> Residuals:
        """Update `u` and then `v`, each followed by the multiplier. `rho` is in squared grid units."""
        shape = self.problem.shape
        map_columns(lambda bins: self._update_u(bins, rho), shape, subprogress(progress, 0, 0.5))
        residuals = map_rows(lambda frames: self._update_v(frames, rho), shape, subprogress(progress, 0.5, 1))
        return Residuals(*np.sum(residuals, axis=0))

    def _update_u(self, bins: slice, rho: float) -> None:
        """Minimise `T(u) + <multiplier, u> + rho KL(u | v)` along time, for each of `bins`.

        Up to a constant, the last two terms are `rho KL(u | v exp(-multiplier / rho))`. So this is 1-D
        unbalanced OT from `a` to that proximal target, and `u` is its second marginal.
        """
        problem, columns = self.problem, np.s_[:, bins]
        log_a = np.log(problem.a(columns))
        log_proximal = np.log(self.v[columns]) - self.multiplier[columns] / rho
        potentials = solve_uot_1d(log_a.T, log_proximal.T, problem.kl_weight, rho, problem.max_shift)
        self.f[columns], u_potential = (x.T for x in potentials)
        self.u[columns] = _clipped_exp(log_proximal - u_potential / rho)
        # The full dual update, `multiplier + rho log(u / v)`, equals `-u_potential`.
        self.multiplier[columns] = (1 - _RELAXATION) * self.multiplier[columns] - _RELAXATION * u_potential

    def _update_v(self, frames: slice, rho: float) -> Residuals:
        """Minimise `F(v) - <multiplier, v> + rho KL(v | u)` along frequency, for each of `frames`.

        Likewise this is 1-D unbalanced OT, from `u exp(multiplier / rho)` to `b`. `v` is its first marginal.
        """
        problem = self.problem
        log_b = np.log(problem.b(frames))
        log_proximal = np.log(self.u[frames]) + self.multiplier[frames] / rho
        bin_cost = self.pooling**2  # of a move by one bin here, which the 1-D solver takes to cost 1
        weights = rho / bin_cost, problem.kl_weight / bin_cost
        potentials = solve_uot_1d(log_proximal, log_b, *weights, problem.bins)
        v_potential, self.g[frames] = (bin_cost * x for x in potentials)
        v = _clipped_exp(log_proximal - v_potential / rho)
        residuals = Residuals(np.abs(v - self.u[frames]).sum(), np.abs(v - self.v[frames]).sum())
        self.v[frames] = v
        self.multiplier[frames] = v_potential  # equals the full dual update, `multiplier + rho log(u / v)`
        return residuals


def _pooled(problem: Problem, pooling: int) -> Problem:
    """Sum the bins `pooling` at a time, keeping the true grid's KL weight."""
    starts = np.arange(0, problem.bins, pooling)
    source, target = (
        np.add.reduceat(x, starts, axis=1, dtype=float) for x in (problem.source, problem.target)
    )
    pooled = replace(problem, source=source, target=target)
    return replace(pooled, beta=problem.kl_weight / pooled.cost_scale)


def _clipped_exp(log_mass: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(log_mass, _MIN_LOG_MASS, _MAX_LOG_MASS))
