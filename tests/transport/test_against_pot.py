"""Small random problems, against POT and against dense arithmetic."""

import numpy as np
import ot
import pytest
from scipy.special import kl_div

from otinterp import OtinterpError, solve
from otinterp.runtime import machine
from otinterp.transport import simplex
from otinterp.transport.bound import c_transform


def random_pair(seed, shape=None):
    rng = np.random.default_rng(seed)
    shape = shape or (rng.integers(2, 8), rng.integers(2, 6))
    return rng.random((2, *shape)) ** 3 + 1e-3


def dense(a, b, p):
    """Flat masses, and the cost matrix with a prohibitive cost beyond `p`."""
    frame, bin_ = np.divmod(np.arange(a.size), len(a))
    frames_moved, bins_moved = np.subtract.outer(frame, frame), np.subtract.outer(bin_, bin_)
    costs = np.where(np.abs(frames_moved) <= p, (frames_moved**2 + bins_moved**2) / (len(a) - 1) ** 2, 1e9)
    return a.T.ravel() / a.sum(), b.T.ravel() / b.sum(), costs


def value(plan, a, b, costs, beta):
    return (plan * costs).sum() + beta * (kl_div(plan.sum(1), a).sum() + kl_div(plan.sum(0), b).sum())


@pytest.mark.parametrize("p", [0, 1, np.inf])
@pytest.mark.parametrize("seed", range(8))
def test_unbalanced_plans_match_pots(solved, seed, p):
    a, b = random_pair(seed)
    beta = (0.01, 0.1, 0.5, 2)[seed % 4]
    problem = dense(a, b, p)
    theirs = value(ot.unbalanced.mm_unbalanced(*problem, beta, numItermax=4000), *problem, beta)
    plan = solved(a, b, beta=beta, p=p, tolerance=1e-4)
    assert plan.converged
    assert plan.lower_bound <= theirs * (1 + 1e-9)
    assert plan.objective == pytest.approx(theirs, rel=1e-3)


@pytest.mark.parametrize(("method", "tolerance"), [("auto", 1e-3), ("emd", 1e-6)])
@pytest.mark.parametrize("seed", range(8))
def test_exact_plans_match_pots(solved, seed, method, tolerance):
    a, b = random_pair(seed, (70, 5) if seed > 5 else None)
    if seed % 2:
        a[:, 0] = b[1] = 0
    theirs = ot.emd2(*dense(a, b, np.inf))
    plan = solved(a, b, beta=np.inf, p=np.inf, method=method, tolerance=tolerance)
    assert plan.converged
    assert plan.lower_bound <= theirs * (1 + 1e-9)
    assert plan.objective == pytest.approx(theirs, rel=tolerance)


@pytest.mark.parametrize("max_shift", [0, 1, 3, 8])
def test_the_c_transform_is_the_minimum_over_all_allowed_points(max_shift):
    potential = 30 * np.random.default_rng(max_shift).standard_normal((9, 7))
    costs = 6**2 * dense(np.ones((7, 9)), np.ones((7, 9)), max_shift)[2]
    np.testing.assert_allclose(
        c_transform(potential, max_shift).ravel(), (costs - potential.ravel()).min(axis=1)
    )


@pytest.mark.parametrize(("beta", "p"), [(1, 0), (0.1, 1), (1, np.inf), (1e-4, 2)])
def test_mm_is_pots_iteration_stopped_by_the_papers_rule(solved, beta, p):
    a, b = random_pair(0, (40, 4))
    problem = dense(a, b, p)
    start = np.outer(*problem[:2]) * (problem[2] < 1e9)
    theirs, values = start, [value(start, *problem, beta)]
    while len(values) <= 100 or abs(values[-1] - values[-101]) / 100 >= 1e-6:
        theirs = ot.unbalanced.mm_unbalanced(*problem, beta, G0=theirs, numItermax=1)
        values.append(value(theirs, *problem, beta))
    plan = solved(a, b, beta=beta, p=p, method="mm")
    np.testing.assert_allclose(plan.to_sparse().toarray(), theirs, rtol=1e-5, atol=1e-9)
    assert plan.lower_bound <= solve(a, b, beta=beta, p=p).objective


@pytest.mark.parametrize(("beta", "p"), [(1e-6, 0), (0.05, 0), (0.05, 1), (0.05, np.inf)])
def test_mm_survives_silence(solved, beta, p):
    a, b = random_pair(0, (20, 5))
    a[:, 3:] = b[:, 0] = b[12:] = 0
    plan, best = solved(a, b, beta=beta, p=p, method="mm"), solve(a, b, beta=beta, p=p)
    assert best.lower_bound <= plan.objective * (1 + 1e-6) <= 1.05 * best.objective


def test_emd_raises_when_pot_stops_early(monkeypatch):
    monkeypatch.setattr(simplex, "MAX_PIVOTS", 3)
    with pytest.raises(OtinterpError, match="POT stopped short"):
        solve(*random_pair(0, (8, 8)), beta=np.inf, p=np.inf, method="emd")


def test_emd_refuses_a_matrix_that_would_not_fit(monkeypatch, notes):
    monkeypatch.setattr(machine, "free_memory", lambda: 10**9)
    with pytest.raises(OtinterpError, match=r'"emd" on 8,400 by 8,400 points .* GB of memory'):
        solve(*notes, beta=np.inf, p=np.inf, method="emd")
