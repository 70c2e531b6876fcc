"""A hash table of fingerprints, searched by probing the buckets nearest to a query's relaxed code."""

import numpy as np

from otinterp.learned.fingerprint.model import BITS
from otinterp.runtime.compiled import kernel

BUCKETS = 2**BITS
PROBES = 1000  # as in the paper

_MIN_CANDIDATES = 5000  # comparing so many takes no longer than choosing the buckets


def hash_codes(relaxed: np.ndarray) -> np.ndarray:
    """Return the nearest corner of the cube to each `(count, BITS)` relaxed code, as a uint16."""
    return ((relaxed > 0) @ (1 << np.arange(BITS))).astype(np.uint16)


def nearest_buckets(relaxed: np.ndarray, probes: int) -> np.ndarray:
    """Return the `probes` corners nearest to one relaxed code, in no order.

    Example:
        >>> sorted(nearest_buckets(np.array([0.1, 1] + [-1] * 14), 2).tolist())
        [2, 3]
    """
    distances = np.zeros(1, np.float32)
    for value in relaxed.astype(np.float32):  # each bit doubles the corners
        distances = np.concatenate([distances + value, distances - value])
    return np.argpartition(distances, probes - 1)[:probes]


class HashTable:
    """The rows of `(count, DIMENSIONS)` int8 fingerprints, in buckets by code. Rows of zeros are left out.

    Attributes:
        probes: How many buckets a search looks in: the paper's number, or more in a small table.
    """

    def __init__(self, fingerprints: np.ndarray, codes: np.ndarray) -> None:
        self._fingerprints = fingerprints
        rows = np.flatnonzero(fingerprints.any(axis=1))
        self._rows = rows[np.argsort(codes[rows], kind="stable")]
        self._bounds = np.r_[0, np.bincount(codes[rows], minlength=BUCKETS).cumsum()]
        self.probes = min(max(PROBES, BUCKETS * _MIN_CANDIDATES // max(len(rows), 1)), BUCKETS)

    def nearest(self, fingerprint: np.ndarray, relaxed: np.ndarray, count: int) -> np.ndarray:
        """Return the rows of up to `count` fingerprints in the probed buckets that are most like this one."""
        rows = self.candidates(relaxed)
        if len(rows) <= count:
            return rows
        return rows[np.argpartition(_dot_products(self._fingerprints, rows, fingerprint), -count)[-count:]]

    def candidates(self, relaxed: np.ndarray) -> np.ndarray:
        """Return the rows in the buckets that a relaxed code probes."""
        if self.probes == BUCKETS:
            return self._rows
        buckets = nearest_buckets(relaxed, self.probes)
        starts, sizes = self._bounds[buckets], self._bounds[buckets + 1] - self._bounds[buckets]
        return self._rows[np.repeat(starts - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())]


@kernel
def _dot_products(vectors: np.ndarray, rows: np.ndarray, query: np.ndarray) -> np.ndarray:
    products = np.empty(len(rows), np.int32)
    for n in range(len(rows)):
        vector, total = vectors[rows[n]], np.int32(0)
        for k in range(len(query)):
            total = np.int32(total + np.int32(vector[k]) * np.int32(query[k]))
        products[n] = total
    return products
