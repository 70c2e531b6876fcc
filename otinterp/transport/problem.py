"""The problem that every solver takes, and its primal and dual objectives."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from types import EllipsisType

import numpy as np

from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress, subprogress, unreported
from otinterp.transport.batches import map_rows
from otinterp.transport.plan import Entries, Plan

Index = slice | EllipsisType | tuple[slice | np.ndarray, slice | np.ndarray]

MIN_MASS = 1e-30
"""The mass of an empty point, so that it has a logarithm. It moves no objective by a measurable amount."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Equation 8 of the paper, as `solve` states it.

    Attributes:
        source, target: `(frames, bins)`, as given. To save memory, `a` and `b` normalise them on demand.
        totals: Their sums.
        beta: The KL penalties' weight, where a move across all bins costs 1.
        max_shift: `p`, or `frames - 1` if that is less.
        tolerance: The relative duality gap at which to stop.
    """

    source: np.ndarray
    target: np.ndarray
    totals: tuple[float, float]
    beta: float
    max_shift: int
    tolerance: float

    @property
    def shape(self) -> tuple[int, ...]:
        return self.source.shape

    @property
    def frames(self) -> int:
        return self.source.shape[0]

    @property
    def bins(self) -> int:
        return self.source.shape[1]

    @property
    def cost_scale(self) -> int:
        """How many squared grid units make a cost of 1."""
        return max(self.bins - 1, 1) ** 2

    @property
    def kl_weight(self) -> float:
        """`beta` in squared grid units."""
        return self.beta * self.cost_scale

    def a(self, where: Index = ...) -> np.ndarray:
        """Return the source's masses, which sum to 1 over the whole grid and are at least `MIN_MASS`."""
        return _masses(self.source[where], self.totals[0])

    def b(self, where: Index = ...) -> np.ndarray:
        """Return the target's masses, likewise."""
        return _masses(self.target[where], self.totals[1])

    def swapped(self) -> "Problem":
        """Return the problem from the target to the source, which has the same optimum."""
        return replace(self, source=self.target, target=self.source, totals=self.totals[::-1])

    def is_converged(self, objective: float, bound: float) -> bool:
        """Tell whether the gap is within the tolerance. The optimum may be zero, so tiny gaps pass."""
        # The cost of moving a tenth of the mass by one grid unit, or of losing it if that is less.
        min_objective = 0.1 * min(self.kl_weight, 1)
        rounding = 1e-14 * self.kl_weight if math.isfinite(self.kl_weight) else 0  # entries are single floats
        return objective - bound <= max(self.tolerance * max(objective, min_objective), rounding)

    def plan(self, parts: Iterable[Entries], objective: float, bound: float) -> Plan:
        """Make the result, converting both values from squared grid units to the units of `beta`."""
        bound = min(max(bound, 0.0), objective)
        values = float(objective / self.cost_scale), float(bound / self.cost_scale)
        return Plan((self.bins, self.frames), parts, *values, bool(self.is_converged(objective, bound)))


def _masses(values: np.ndarray, total: float) -> np.ndarray:
    masses = np.divide(values, total, dtype=float, order="C")
    return np.maximum(masses, MIN_MASS, out=masses)


def primal_value(problem: Problem, parts: Sequence[Entries], progress: Progress = unreported) -> float:
    """Compute the objective from the entries alone. Exact OT's is infinite unless the marginals are met."""
    x, y = np.zeros(problem.shape), np.zeros(problem.shape)
    cost = 0.0
    for done, entries in enumerate(parts):
        progress(done / len(parts) / 2)
        cost += accumulate(*entries, x, y)
    exact = math.isinf(problem.kl_weight)

    def mismatch(frames: slice) -> float:
        sides = (x[frames], problem.a(frames)), (y[frames], problem.b(frames))
        return sum(np.abs(np.subtract(*pair)).sum() if exact else kl_divergence(*pair) for pair in sides)

    missed = sum(map_rows(mismatch, problem.shape, subprogress(progress, 0.5, 1)))
    if exact:
        return cost if missed < 1e-6 else math.inf
    return cost + problem.kl_weight * missed


def dual_value(f: np.ndarray, g: np.ndarray, a: np.ndarray, b: np.ndarray, weight: float) -> float:
    """Compute the dual objective, `weight (Σ a (1 - exp(-f / weight)) + Σ b (1 - exp(-g / weight)))`.

    It is a lower bound on the optimum if no `f[i] + g[j]` exceeds the cost from `i` to `j`.
    """
    if math.isinf(weight):
        return float((a * f).sum() + (b * g).sum())
    with np.errstate(over="ignore"):
        return -weight * float((a * np.expm1(f / -weight)).sum() + (b * np.expm1(g / -weight)).sum())


def kl_divergence(x: np.ndarray, y: np.ndarray) -> float:
    """Compute the generalised Kullback-Leibler divergence, `Σ x log(x / y) - x + y`."""
    return max(float((x * np.log(np.maximum(x, 1e-300) / y) + (y - x)).sum()), 0.0)


@kernel
def accumulate(
    source: np.ndarray, target: np.ndarray, mass: np.ndarray, x: np.ndarray, y: np.ndarray
) -> float:
    """Add entries to the `(frames, bins)` marginals `x` and `y`, and return their cost `<C, P>`."""
    cost, bins = 0.0, np.uint32(x.shape[1])
    for k in range(mass.size):
        from_frame, from_bin = divmod(np.uint32(source[k]), bins)
        to_frame, to_bin = divmod(np.uint32(target[k]), bins)
        cost += mass[k] * ((float(from_frame) - to_frame) ** 2 + (float(from_bin) - to_bin) ** 2)
        x[from_frame, from_bin] += mass[k]
        y[to_frame, to_bin] += mass[k]
    return cost
