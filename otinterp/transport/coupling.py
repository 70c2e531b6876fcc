"""The monotone coupling: in one dimension, the optimal plan pairs its two marginals in order."""

import numpy as np

from otinterp.runtime.compiled import kernel
from otinterp.transport.plan import Entries
from otinterp.transport.problem import MIN_MASS


def monotone_coupling(x: np.ndarray, y: np.ndarray, starts: np.ndarray | None = None) -> Entries:
    """Couple each row of `x` with that row of `y`, by the north-west corner rule.

    Args:
        x, y: `(rows, n)` marginals, whose rows have equal totals.
        starts: If given, `x` is flat, and its rows of any lengths lie between these `rows + 1` indices.

    Returns:
        The entries above `MIN_MASS`, which index the flattened arrays.
    """
    if starts is None:
        starts = np.arange(0, x.size + 1, x.shape[1])
    capacity = x.size + y.size
    source, target, mass = (
        np.empty(capacity, np.int32),
        np.empty(capacity, np.int32),
        np.empty(capacity, np.float32),
    )
    count = _north_west_corner(
        x.ravel(), starts.astype(np.int64), y.ravel(), y.shape[1], source, target, mass
    )
    return Entries(*(column[:count].copy() for column in (source, target, mass)))


def marginal(mass: np.ndarray, potential: np.ndarray, weight: float) -> np.ndarray:
    """Return the marginal that a potential implies, `mass exp(-potential / weight)`, or 0 where empty."""
    return np.where(mass > MIN_MASS, mass * np.exp(np.minimum(potential / -weight, 300)), 0)


@kernel
def _north_west_corner(
    x: np.ndarray,
    starts: np.ndarray,
    y: np.ndarray,
    width: int,
    source: np.ndarray,
    target: np.ndarray,
    mass: np.ndarray,
) -> int:
    """Write the entries into `source`, `target` and `mass`, and return how many there are."""
    count = 0
    for row in range(starts.size - 1):
        i, j = starts[row], row * width
        used_x = used_y = 0.0
        while i < starts[row + 1] and j < (row + 1) * width:
            left_x, left_y = x[i] - used_x, y[j] - used_y
            moved = min(left_x, left_y)
            source[count], target[count], mass[count] = i, j, moved
            count += moved > MIN_MASS
            if left_x < left_y:
                i, used_x, used_y = i + 1, 0.0, used_y + moved
            else:
                j, used_x, used_y = j + 1, used_x + moved, 0.0
    return count
