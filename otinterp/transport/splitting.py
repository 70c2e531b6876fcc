"""One sweep: move in time, then in frequency, and let the two moves agree on the spectrogram in between.

The cost is a sum of a time cost and a frequency cost. Given the spectrogram in between, each move is a set
of exact line problems. ADMM finds it: a sweep solves both sets, each pulled toward the other's answer by a
KL penalty of weight `rho`, and adjusts a price on every point.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from otinterp.runtime.parallel import Progress, subprogress
from otinterp.transport.batches import map_columns, map_rows
from otinterp.transport.coupling import carried
from otinterp.transport.line import solve_lines
from otinterp.transport.problem import Problem
from otinterp.transport.rounding import find_warp, follow_warp

_RELAXATION = 0.7
_LOG_MASSES = (-40.0, 1.0)  # a point must be able to come back to life, and none outweighs the whole


class Residuals(NamedTuple):
    """In mass: how far the two moves disagree after a sweep, and how far the sweep shifted their answer."""

    disagreement: float
    change: float


class Splitting:
    """The state of the ADMM, on a grid whose bins are pooled `pooling` at a time.

    Attributes:
        delivered: The spectrogram in between, as the move in time leaves it.
        collected: The same, as the move in frequency wants to find it.
        price: What the move in frequency charges for taking mass from each point.
        f, g: The source's and the target's potentials.
    """

    def __init__(self, problem: Problem, pooling: int = 1) -> None:
        self.pooling = pooling
        self.grid = problem if pooling == 1 else _pooled(problem, pooling)
        self.delivered, self.collected, self.price, self.f, self.g = (
            np.zeros(self.grid.shape) for _ in range(5)
        )

    def is_finite(self) -> bool:
        return all(np.isfinite(x.sum()) for x in (self.price, self.f, self.g))

    def start_afresh(self, progress: Progress) -> None:
        """Give each frame the target's total: from the source's frame, and what that lacks from its mean."""
        spectrum = self.grid.source.sum(axis=0, dtype=float) / self.grid.totals[0]

        def start(frames: slice) -> None:
            a = self.grid.a(frames)
            has, needs = a.sum(axis=1, keepdims=True), self.grid.b(frames).sum(axis=1, keepdims=True)
            self.collected[frames] = a * np.minimum(needs / has, 1) + spectrum * np.maximum(needs - has, 0)

        map_rows(start, self.grid.shape, progress)

    def start_from(self, coarse: "Splitting", progress: Progress) -> None:
        """Interpolate a pooled state's prices, and move each bin in time as its pool moves."""
        grid, last = self.grid, coarse.grid.bins - 1
        warp = find_warp(coarse.grid, coarse.f, coarse.delivered, None, subprogress(progress, 0, 0.2))

        def start(bins: slice) -> None:
            each = np.arange(bins.start, bins.stop)
            pool, place = each // coarse.pooling, np.clip((each + 0.5) / coarse.pooling - 0.5, 0, last)
            left = np.minimum(place.astype(int), last - 1)
            lower, upper = coarse.price[:, left], coarse.price[:, left + 1]
            self.price[:, bins] = lower + (upper - lower) * (place - left)
            sent = carried(grid.a(np.s_[:, bins]), coarse.f[:, pool], grid.weight)
            self.collected[:, bins] = np.maximum(follow_warp(sent, warp[:, pool]), np.exp(_LOG_MASSES[0]))

        map_columns(start, grid.shape, subprogress(progress, 0.2, 1))

    def sweep(self, rho: float, progress: Progress) -> Residuals:
        grid, weight, price = self.grid, self.grid.weight, self.price
        bin_cost = self.pooling**2

        def move_in_time(bins: slice) -> None:
            lines = np.s_[:, bins]
            wish = np.log(self.collected[lines]) - price[lines] / rho
            f, fee = (x.T for x in solve_lines(np.log(grid.a(lines)).T, wish.T, weight, rho, grid.reach))
            self.f[lines], self.delivered[lines] = f, _mass(wish - fee / rho)
            price[lines] = (1 - _RELAXATION) * price[lines] - _RELAXATION * fee

        def move_in_frequency(frames: slice) -> tuple[float, float]:
            wish = np.log(self.delivered[frames]) + price[frames] / rho
            potentials = solve_lines(
                wish, np.log(grid.b(frames)), rho / bin_cost, weight / bin_cost, grid.bins
            )
            price[frames], self.g[frames] = (bin_cost * x for x in potentials)
            mass = _mass(wish - price[frames] / rho)
            residuals = (
                np.abs(mass - self.delivered[frames]).sum(),
                np.abs(mass - self.collected[frames]).sum(),
            )
            self.collected[frames] = mass
            return residuals

        map_columns(move_in_time, grid.shape, subprogress(progress, 0, 0.5))
        return Residuals(
            *np.sum(map_rows(move_in_frequency, grid.shape, subprogress(progress, 0.5, 1)), axis=0)
        )


def _pooled(problem: Problem, pooling: int) -> Problem:
    starts = np.arange(0, problem.bins, pooling)
    source, target = (
        np.add.reduceat(x, starts, axis=1, dtype=float) for x in (problem.source, problem.target)
    )
    pooled = replace(problem, source=source, target=target)
    return replace(pooled, beta=problem.weight / pooled.unit)  # its weight is the true grid's


def _mass(log_mass: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(log_mass, *_LOG_MASSES))
