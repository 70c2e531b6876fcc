"""The problem that every solver takes, and the primal and dual values that judge an answer.

Inside this package arrays are `(frames, bins)`, and costs are in squared grid steps.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from otinterp.compiled import kernel
from otinterp.transport.plan import Entries, Plan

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

    def masses(self) -> tuple[np.ndarray, np.ndarray]:
        a, b = (
            np.maximum(np.divide(x, total, dtype=float, order="C"), EMPTY)
            for x, total in zip((self.source, self.target), self.totals, strict=True)
        )
        return a, b

    def within(self, frames: slice) -> "Problem":
        return replace(self, source=self.source[frames], target=self.target[frames])

    def is_settled(self, objective: float, bound: float) -> bool:
        """Whether the gap is within the tolerance, or too small to measure: the optimum may be zero."""
        unmeasurable = 1e-7 * min(self.weight, 1) + 1e-13 * min(self.weight, 1e5 * self.unit)
        return objective - bound <= self.tolerance * objective + unmeasurable

    def plan(self, parts: Iterable[Entries], objective: float, bound: float) -> Plan:
        bound = min(max(bound, 0.0), objective)
        values = float(objective / self.unit), float(bound / self.unit)
        return Plan((self.bins, self.frames), parts, *values, bool(self.is_settled(objective, bound)))


def primal_value(parts: Iterable[Entries], a: np.ndarray, b: np.ndarray, weight: float) -> float:
    """The objective, from the entries alone. An infinite weight takes the marginals as met."""
    sent, received = np.zeros(a.size), np.zeros(b.size)
    cost = sum(_tally(*entries, a.shape[1], sent, received) for entries in parts)
    if math.isinf(weight):
        return cost
    return cost + weight * (divergence(sent, a.ravel()) + divergence(received, b.ravel()))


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
def _tally(
    source: np.ndarray, target: np.ndarray, mass: np.ndarray, bins: int, sent: np.ndarray, received: np.ndarray
) -> float:
    cost, width = 0.0, np.uint32(bins)
    for k in range(mass.size):
        i, j = np.uint32(source[k]), np.uint32(target[k])
        frames_moved = np.int64(i // width) - np.int64(j // width)
        bins_moved = np.int64(i) - np.int64(j) - frames_moved * bins
        cost += np.float64(mass[k]) * (frames_moved**2 + bins_moved**2)
        sent[i] += mass[k]
        received[j] += mass[k]
    return cost
