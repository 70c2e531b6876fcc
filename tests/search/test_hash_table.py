"""Probing the hash table agrees with a search of every corner and every row."""

import numpy as np

from otinterp.search.hash_table import HashTable, hash_codes, nearest_buckets

CORNERS = np.array([[1 if code >> bit & 1 else -1 for bit in range(16)] for code in range(2**16)])


def test_the_probed_buckets_are_the_nearest_corners():
    relaxed = np.random.default_rng(0).standard_normal(16)
    nearest = np.linalg.norm(CORNERS - relaxed, axis=1).argsort()
    assert hash_codes(relaxed[None]) == [nearest[0]]
    assert set(nearest_buckets(relaxed, 1000)) == set(nearest[:1000])


def test_the_best_rows_of_the_probed_buckets_are_returned():
    rng = np.random.default_rng(1)
    rows, codes = (
        rng.integers(-127, 128, (9000, 128), np.int8),
        rng.integers(2**16, size=9000, dtype=np.uint16),
    )
    rows[::3] = 0  # silent
    table, relaxed = HashTable(rows, codes), rng.standard_normal(16)
    table.probes = 1000
    probed = np.flatnonzero(np.isin(codes, np.argsort(-CORNERS @ relaxed)[:1000]) & rows.any(axis=1))
    assert sorted(table.candidates(relaxed)) == list(probed)
    best = probed[np.argsort(rows[probed].astype(int) @ rows[1])[-5:]]
    assert set(table.nearest(rows[1], relaxed, 5)) == set(best)
