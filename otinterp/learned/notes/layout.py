"""Laying notes out on a map, with similar ones near each other."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

_STRETCHES = 4


def lay_out(envelopes: np.ndarray) -> np.ndarray:
    """Return `(notes, 2)` positions in the unit square, from `(notes, frames, partials)` envelopes.

    The first two principal components of the notes' magnitudes would crowd most of them together.
    So the notes are assigned from there to the points of an even grid, at the least squared distance.
    """
    stretches = np.array_split(np.abs(envelopes), _STRETCHES, axis=1)
    features = np.hstack([np.sqrt(stretch.mean(axis=1)) for stretch in stretches])
    components = np.linalg.svd(features - features.mean(axis=0), full_matrices=False).U[:, :2]
    grid = _grid(len(envelopes))
    return grid[linear_sum_assignment(cdist(components, grid, "sqeuclidean"))[1]]


def _grid(count: int) -> np.ndarray:
    """Return the centres of `count` cells that fill the unit square, in rows of nearly equal length."""
    rows = np.array_split(np.arange(count), round(np.sqrt(count)))
    points = [
        ((x + 0.5) / len(row), (y + 0.5) / len(rows)) for y, row in enumerate(rows) for x in range(len(row))
    ]
    return np.array(points)
