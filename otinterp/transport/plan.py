"""What a solver returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from scipy.sparse import coo_array


class Entries(NamedTuple):
    """`mass[k]` goes from point `source[k]` to point `target[k]`. A point is `frame * bins + bin`."""

    source: np.ndarray
    target: np.ndarray
    mass: np.ndarray

    @staticmethod
    def join(parts: Iterable["Entries"]) -> "Entries":
        return Entries(*(np.concatenate(column) for column in zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Plan:
    """A transport plan between two `(bins, frames)` grids, with a proof of how good it is.

    Attributes:
        shape: `(bins, frames)`.
        parts: The plan's entries, a batch at a time. With method "auto", each batch covers whole
            consecutive target frames, in order.
        objective: The value of the paper's equation 8 for these entries (equation 4 for exact OT).
        lower_bound: The value of a feasible dual solution. No plan has a smaller objective.
        converged: Whether `gap` is within the tolerance asked for, or the objective is too near zero to tell.
    """

    shape: tuple[int, int]
    parts: Iterable[Entries] = field(repr=False)
    objective: float
    lower_bound: float
    converged: bool

    @property
    def gap(self) -> float:
        """The most by which the objective can exceed the optimum, as a share of the objective."""
        return 1 - self.lower_bound / self.objective if self.objective > 0 else 0.0

    def to_sparse(self) -> "coo_array":
        """The plan as a square sparse array, with sources in rows and targets in columns."""
        from scipy.sparse import coo_array

        points = self.shape[0] * self.shape[1]
        source, target, mass = Entries.join(self.parts)
        return coo_array((mass.astype(float), (source, target)), (points, points))
