"""What holds for every problem: the bound, symmetry, the limiting cases, and the shape of a plan."""

import itertools
import os
import subprocess
import sys

import numpy as np
import ot
import pytest

from otinterp import solve
from otinterp.runtime.footprint import footprint
from otinterp.transport import rounding
from otinterp.transport.plan import Entries


@pytest.mark.parametrize(("beta", "p"), [(1e-3, 3), (1, 3), (1e4, 3), (1, np.inf), (np.inf, np.inf)])
def test_a_tight_tolerance_is_met_within_the_loose_plans_bounds(solved, notes, beta, p):
    loose, tight = (solved(*notes, beta=beta, p=p, tolerance=tolerance) for tolerance in (0.05, 1e-4))
    assert loose.gap <= 0.05
    assert tight.gap <= 1e-4
    assert loose.lower_bound <= tight.objective <= loose.objective


@pytest.mark.parametrize("beta", [1e-6, 1e-2, 1, 1e4])
def test_p_zero_is_exact_whatever_the_tolerance(solved, notes, beta):
    assert solved(*notes, beta=beta, p=0, tolerance=0.5).gap < 1e-9


@pytest.mark.parametrize(("beta", "p"), [(0.1, 0), (0.1, 4), (100, 4), (np.inf, np.inf)])
def test_swapping_or_reversing_the_sounds_keeps_the_optimum(solved, notes, beta, p):
    a, b = notes
    plans = [solved(*pair, beta=beta, p=p) for pair in ((a, b), (b, a), (a[::-1, ::-1], b[::-1, ::-1]))]
    assert max(plan.lower_bound for plan in plans) <= min(plan.objective for plan in plans) * (1 + 1e-7)
    assert max(plan.gap for plan in plans) <= 0.01


def test_the_optimum_falls_with_p_and_rises_with_beta(notes):
    settings = [(0.01, np.inf), (0.01, 2), (0.01, 0), (0.1, 0), (1, 0)]
    for lower, higher in itertools.pairwise(solve(*notes, beta=beta, p=p) for beta, p in settings):
        assert lower.objective < higher.lower_bound


@pytest.mark.parametrize("p", [0, 5])
def test_a_tiny_beta_leaves_the_geometric_mean_in_place(notes, p):
    a, b = (x / x.sum() for x in notes)
    entries = solve(a, b, beta=1e-9, p=p).to_sparse()
    np.testing.assert_allclose(entries.diagonal(), np.sqrt(a * b).T.ravel(), rtol=1e-5)


def test_a_huge_beta_tends_to_exact_transport(notes):
    nearly, exact = (solve(*notes, beta=beta, p=np.inf, tolerance=1e-3) for beta in (1e6, np.inf))
    assert nearly.objective == pytest.approx(exact.objective, rel=2e-3)


def test_exact_transport_of_one_frame_is_pots_in_one_dimension(solved, notes):
    a, b = (x[:, 7:8] / x[:, 7].sum() for x in notes)
    positions = np.linspace(0, 1, len(a))
    theirs = ot.emd2_1d(positions, positions, a.ravel(), b.ravel())
    assert solved(a, b, beta=np.inf, p=np.inf).objective == pytest.approx(theirs, rel=1e-6)


def test_exact_plans_meet_their_marginals_even_if_balancing_is_cut_short(solved, notes, monkeypatch):
    monkeypatch.setattr(rounding, "_MAX_SINKHORN_ITERATIONS", 1)
    assert solved(*notes, beta=np.inf, p=np.inf, tolerance=0.1).converged


def test_p_past_the_last_frame_is_no_limit(notes):
    past, unlimited = (solve(*notes, p=p).to_sparse() for p in (48, np.inf))
    assert (past != unlimited).nnz == 0


def test_neither_level_nor_type_of_the_masses_matters(notes):
    a, b = (np.round(200 * x / x.max()) for x in notes)
    converted = solve(a.astype(np.uint8), (b * 2.0**-60).astype(np.float32), p=3)
    assert (converted.to_sparse() != solve(a, b, p=3).to_sparse()).nnz == 0


@pytest.mark.parametrize("p", [0, 5, np.inf])
def test_parts_are_few_entries_for_whole_target_frames_in_order(notes, p):
    plan = solve(*notes, p=p)
    frames = [part.target // plan.shape[0] for part in plan.parts]
    assert len(frames) > 1
    assert all(earlier.max() < later.min() for earlier, later in itertools.pairwise(frames))
    assert Entries.join(plan.parts).mass.size <= 3 * notes[0].size
    assert all(column.base is None for part in plan.parts for column in part)


def test_a_plan_is_the_same_on_one_core_and_after_other_solves(notes, tmp_path):
    np.save(tmp_path / "masses.npy", notes)
    script = (
        "import numpy, otinterp; plan = otinterp.solve(*numpy.load('masses.npy'), p=9, tolerance=1e-3);"
        "numpy.save('plan.npy', numpy.hstack(plan.parts))"
    )
    alone = os.environ | {"CPU_CORES": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=alone, check=True)
    solve(*notes[::-1], p=2)
    plan = solve(*notes, p=9, tolerance=1e-3)
    np.testing.assert_array_equal(np.hstack(plan.parts), np.load(tmp_path / "plan.npy"))


def test_a_framewise_plan_takes_half_the_memory_of_its_entries(notes):
    plan = solve(*notes)
    assert footprint(plan) <= 0.6 * footprint(list(plan.parts))


def test_a_framewise_plan_keeps_entries_that_lie_far_apart():
    masses = np.zeros((70_000, 1))
    masses[[3, 300, 69_999]] = 1
    entries = Entries.join(solve(masses, masses).parts)
    assert entries.source.tolist() == entries.target.tolist() == [3, 300, 69_999]
