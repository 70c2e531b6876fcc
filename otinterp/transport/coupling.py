"""The monotone coupling: once the marginals along a line are known, the optimal plan pairs them in order."""

import numpy as np

from otinterp.runtime.compiled import kernel
from otinterp.transport.plan import Entries
from otinterp.transport.problem import EMPTY


def couple_in_order(x: np.ndarray, y: np.ndarray, starts: np.ndarray | None = None) -> Entries:
    """Pair each row of `x` with that row of `y`; the entries index the flattened arrays.

    `x` may instead be flat, with ragged rows that begin at `starts`.
    """
    if starts is None:
        starts = np.arange(0, x.size + 1, x.shape[1])
    room = x.size + y.size
    source, target, mass = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.float32)
    count = _couple(x.ravel(), starts.astype(np.int64), y.ravel(), y.shape[1], source, target, mass)
    return Entries(*(column[:count].copy() for column in (source, target, mass)))


def carried(mass: np.ndarray, potential: np.ndarray, weight: float) -> np.ndarray:
    """The marginal that a potential implies. Empty points carry nothing."""
    return np.where(mass > EMPTY, mass * np.exp(np.minimum(potential / -weight, 300)), 0)


@kernel
def _couple(
    x: np.ndarray,
    starts: np.ndarray,
    y: np.ndarray,
    width: int,
    source: np.ndarray,
    target: np.ndarray,
    mass: np.ndarray,
) -> int:
    count = 0
    for row in range(starts.size - 1):
        i, j = starts[row], row * width
        used_x = used_y = 0.0
        while i < starts[row + 1] and j < (row + 1) * width:
            left_x, left_y = x[i] - used_x, y[j] - used_y
            moved = min(left_x, left_y)
            source[count], target[count], mass[count] = i, j, moved
            count += moved > EMPTY
            if left_x < left_y:
                i, used_x, used_y = i + 1, 0.0, used_y + moved
            else:
                j, used_x, used_y = j + 1, used_x + moved, 0.0
    return count
