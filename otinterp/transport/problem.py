"""The problem that every solver takes, and the primal and dual values that judge an answer.

Inside this package arrays are `(frames, bins)`, and costs are in squared grid steps.
"""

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

EMPTY = 1e-30
"""The mass of an empty point, so that it has a logarithm. It moves no objective by a measurable amount."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Equation 8 of the paper. `source` and `target` stay as given: masses are made when needed."""

    source: np.ndarray
    target: np.ndarray
    totals: tuple[float, float]
    beta: float
    reach: int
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
    def unit(self) -> int:
        """How many squared grid steps make a cost of 1."""
        return max(self.bins - 1, 1) ** 2

    @property
    def weight(self) -> float:
        """`beta` in squared grid steps."""
        return self.beta * self.unit

    def a(self, where: Index = ...) -> np.ndarray:
        """The source's masses, which sum to 1 over the whole grid."""
        return _masses(self.source[where], self.totals[0])

    def b(self, where: Index = ...) -> np.ndarray:
        """The target's masses, likewise."""
        return _masses(self.target[where], self.totals[1])

    def swapped(self) -> "Problem":
        return replace(self, source=self.target, target=self.source, totals=self.totals[::-1])

    def is_settled(self, objective: float, bound: float) -> bool:
        """Whether the gap is within the tolerance. The optimum may be zero, so tiny gaps pass regardless."""
        trifle = 0.1 * min(
            self.weight, 1
        )  # a tenth of the mass moved by one step, or lost if that is cheaper
        rounding = 1e-14 * self.weight if math.isfinite(self.weight) else 0  # entries are single floats
        return objective - bound <= max(self.tolerance * max(objective, trifle), rounding)

    def plan(self, parts: Iterable[Entries], objective: float, bound: float) -> Plan:
        bound = min(max(bound, 0.0), objective)
        values = float(objective / self.unit), float(bound / self.unit)
        return Plan((self.bins, self.frames), parts, *values, bool(self.is_settled(objective, bound)))


def _masses(values: np.ndarray, total: float) -> np.ndarray:
    masses = np.divide(values, total, dtype=float, order="C")
    return np.maximum(masses, EMPTY, out=masses)


def primal_value(problem: Problem, parts: Sequence[Entries], progress: Progress = unreported) -> float:
    """The objective, from the entries alone. Exact OT's is infinite unless the marginals are met."""
    sent, received = np.zeros(problem.shape), np.zeros(problem.shape)
    cost = 0.0
    for done, entries in enumerate(parts):
        progress(done / len(parts) / 2)
        cost += tally(*entries, sent, received)
    exact = math.isinf(problem.weight)

    def mismatch(frames: slice) -> float:
        sides = (sent[frames], problem.a(frames)), (received[frames], problem.b(frames))
        return sum(np.abs(x - y).sum() if exact else divergence(x, y) for x, y in sides)

    missed = sum(map_rows(mismatch, problem.shape, subprogress(progress, 0.5, 1)))
    if exact:
        return cost if missed < 1e-6 else math.inf
    return cost + problem.weight * missed


def dual_value(f: np.ndarray, g: np.ndarray, a: np.ndarray, b: np.ndarray, weight: float) -> float:
    """A floor under the optimum, provided that no `f[i] + g[j]` exceeds the cost from `i` to `j`."""
    if math.isinf(weight):
        return float((a * f).sum() + (b * g).sum())
    with np.errstate(over="ignore"):
        return -weight * float((a * np.expm1(f / -weight)).sum() + (b * np.expm1(g / -weight)).sum())


def divergence(x: np.ndarray, y: np.ndarray) -> float:
    """Kullback-Leibler, between masses of any total."""
    return max(float((x * np.log(np.maximum(x, 1e-300) / y) + (y - x)).sum()), 0.0)


@kernel
def tally(
    source: np.ndarray, target: np.ndarray, mass: np.ndarray, sent: np.ndarray, received: np.ndarray
) -> float:
    """Add entries to the two marginals, and return what moving them costs."""
    cost, bins = 0.0, np.uint32(sent.shape[1])
    for k in range(mass.size):
        from_frame, from_bin = divmod(np.uint32(source[k]), bins)
        to_frame, to_bin = divmod(np.uint32(target[k]), bins)
        cost += mass[k] * ((float(from_frame) - to_frame) ** 2 + (float(from_bin) - to_bin) ** 2)
        sent[from_frame, from_bin] += mass[k]
        received[to_frame, to_bin] += mass[k]
    return cost
