from itertools import combinations

import numpy as np
import ot
import pytest

from otinterp.transport.barycentre import displace, quantiles
from otinterp.transport.ordered import group_in_order, match_in_order


@pytest.mark.parametrize("seed", range(10))
def test_the_matching_is_the_best_of_all_that_do_not_cross(seed):
    gains = np.random.default_rng(seed).normal(size=(4, 5))
    best = max(
        gains[list(rows), list(columns)].sum()
        for count in range(5)
        for rows in combinations(range(4), count)
        for columns in combinations(range(5), count)
    )
    pairs = match_in_order(gains)
    assert (np.diff(pairs, axis=0) > 0).all()
    assert gains[*pairs.T].sum() == pytest.approx(best)


def test_groups_hold_every_item_once_and_in_order():
    positions = [np.array([0.0, 1, 2]), np.array([0.1, 2.1]), np.array([0.9, 1.9, 5]), np.empty(0)]
    members = group_in_order(positions, lambda i, j: 0.5 - np.abs(positions[i][:, None] - positions[j]))[0]
    assert members.tolist() == [[0, 0, -1, -1], [1, -1, 0, -1], [2, 1, 1, -1], [-1, -1, 2, -1]]


def test_displacing_shifted_curves_gives_their_wasserstein_barycentre():
    bins, weights = np.arange(60), np.array([0.5, 0.3, 0.2])
    curves = np.exp(-(((bins - np.c_[[12, 30, 45]]) / 4) ** 2)) + 1e-9
    found = displace(curves[None], quantiles(curves, 200)[None], weights[None])[0]
    costs = ot.dist(bins[:, None])
    wanted = ot.lp.barycenter((curves / curves.sum(axis=1, keepdims=True)).T, costs / costs.max(), weights)
    assert np.abs(found / found.sum() - wanted).sum() < 0.1
