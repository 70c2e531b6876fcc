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
        """Concatenate one or more batches of entries."""
        return Entries(*(np.concatenate(column) for column in zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Plan:
    """A transport plan between two `(bins, frames)` grids, with a lower bound on the optimum.

    Attributes:
        shape: `(bins, frames)`.
        parts: The plan's entries, a batch at a time. With method "auto", each batch covers whole
            consecutive target frames, in order.
        objective: The value of the paper's equation 8 for these entries (equation 4 for exact OT).
        lower_bound: The value of a feasible dual solution. No plan has a smaller objective.
        converged: Whether `gap` is within the tolerance asked for, or the objective is too near zero to tell.

    Example:
        Exact OT moves all the mass from bin 0 to bin 2 of a single frame.

        >>> from math import inf
        >>> import otinterp
        >>> plan = otinterp.solve([[1], [0], [0]], [[0], [0], [1]], beta=inf, p=inf)
        >>> plan.shape, round(plan.objective, 6), plan.converged
        ((3, 1), 1.0, True)
        >>> [(part.source.tolist(), part.target.tolist(), part.mass.tolist()) for part in plan.parts]
        [([0], [2], [1.0])]
    """

    shape: tuple[int, int]
    parts: Iterable[Entries] = field(repr=False)
    objective: float
    lower_bound: float
    converged: bool

    @property
    def gap(self) -> float:
        """The relative duality gap: the largest share of the objective that a better plan could save."""
        return 1 - self.lower_bound / self.objective if self.objective > 0 else 0.0

    def to_sparse(self) -> "coo_array":
        """Return the plan as a sparse `(bins * frames, bins * frames)` array.

        Sources are in rows and targets in columns, each at the index `frame * bins + bin`.

        Example:
            >>> import otinterp
            >>> otinterp.solve([[1], [3]], [[1], [3]]).to_sparse().toarray().tolist()
            [[0.25, 0.0], [0.0, 0.75]]
        """
        from scipy.sparse import coo_array

        points = self.shape[0] * self.shape[1]
        source, target, mass = Entries.join(self.parts)
        return coo_array((mass.astype(float), (source, target)), (points, points))
