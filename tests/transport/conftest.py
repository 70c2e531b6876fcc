"""An independent judge of plans, and two sounds' worth of masses."""

import numpy as np
import pytest
from scipy.special import kl_div

from otinterp import solve


def objective_of(plan, a, b, beta, p):
    """Equation 8, from the entries alone."""
    bins = len(a)
    a, b = (x.T.ravel() / x.sum() for x in (a, b))
    entries = plan.to_sparse()
    (from_frame, from_bin), (to_frame, to_bin) = (np.divmod(k.astype(int), bins) for k in entries.coords)
    assert np.isfinite(entries.data).all()
    assert (entries.data > 0).all()
    assert (np.abs(from_frame - to_frame) <= p).all()
    cost = entries.data @ ((from_frame - to_frame) ** 2 + (from_bin - to_bin) ** 2) / max(bins - 1, 1) ** 2
    row_sums, column_sums = entries.sum(axis=1), entries.sum(axis=0)
    if beta == np.inf:
        assert np.abs(row_sums - a).sum() + np.abs(column_sums - b).sum() < 1e-6
        return cost
    return cost + beta * (kl_div(row_sums, a + 1e-30).sum() + kl_div(column_sums, b + 1e-30).sum())


@pytest.fixture(scope="session")
def solved():
    """`solve`, with a check that the plan is feasible and that its figures are true."""

    def solve_and_check(a, b, *, beta, p, **options):
        plan = solve(a, b, beta=beta, p=p, **options)
        rounding = 1e-14 * (beta if beta < np.inf else 1)
        assert plan.shape == a.shape
        assert plan.objective == pytest.approx(objective_of(plan, a, b, beta, p), rel=1e-5, abs=rounding)
        assert 0 <= plan.lower_bound <= plan.objective
        return plan

    return solve_and_check


@pytest.fixture(scope="session")
def notes():
    """Two spectrograms of decaying partials over hiss, large enough for many batches and a coarse grid."""
    bins, frames = np.ogrid[:175, :48]

    def tune(seed):
        rng = np.random.default_rng(seed)
        masses = 0.002 * rng.random((175, 48))
        for start, pitch in zip((0, *rng.integers(5, 40, 3)), rng.uniform(9, 30, 4), strict=True):
            partials = np.cos(np.pi * bins / pitch) ** 20 * np.exp(-bins / 60)
            masses += partials * (frames >= start) * np.exp((start - frames) / 12)
        return masses

    return tune(1), tune(2)
