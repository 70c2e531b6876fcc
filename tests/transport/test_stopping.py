"""Progress, cancelling, stopping short, and refusals."""

import itertools
import threading

import numpy as np
import pytest

from otinterp import OtinterpError, solve
from otinterp.runtime import machine
from otinterp.transport import admm, admm_state, incumbent

SOLVERS = [{"p": 0}, {"p": 5}, {"beta": np.inf, "p": np.inf}, {"beta": 1e-3, "method": "mm"}]


class CancelledError(Exception):
    pass


@pytest.mark.parametrize("options", SOLVERS)
def test_progress_rises_to_one_on_the_calling_thread(notes, options):
    reports = []
    a, b = (x[:64] if "method" in options else x for x in notes)
    solve(a, b, **options, progress=lambda fraction: reports.append((fraction, threading.get_ident())))
    fractions, threads = zip(*reports, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert fractions[0] >= 0
    assert (np.diff(fractions) > -1e-12).all()
    assert fractions[-1] == 1


def test_progress_moves_in_small_steps_through_a_long_solve(notes):
    fractions = []
    solve(*notes, p=np.inf, tolerance=1e-4, progress=fractions.append)
    assert np.diff(fractions)[:-2].max() < 0.1
    assert 0.2 < fractions[len(fractions) // 2] < 0.99


@pytest.mark.parametrize("options", SOLVERS)
def test_progress_cancels_by_raising(notes, options):
    reports = []

    def cancel(fraction):
        reports.append(fraction)
        raise CancelledError

    with pytest.raises(CancelledError):
        solve(*notes, **options, progress=cancel)
    assert len(reports) == 1


def test_a_solve_that_runs_out_of_iterations_says_so(solved, notes, monkeypatch):
    monkeypatch.setattr(admm, "MAX_ITERATIONS", 3)
    plan = solved(*notes, beta=1, p=np.inf, tolerance=1e-6)
    assert not plan.converged
    assert plan.gap > 1e-6


def test_a_solve_that_has_stalled_stops_and_says_so(solved, notes, monkeypatch):
    iterate, count = admm_state.ADMMState.iterate, itertools.count()

    def stuck_after_five(state, rho, progress):
        return iterate(state, rho, progress) if next(count) < 5 else admm_state.Residuals(1, 1)

    monkeypatch.setattr(admm_state.ADMMState, "iterate", stuck_after_five)
    assert not solved(*(x[:60] for x in notes), beta=1, p=np.inf, tolerance=1e-6).converged
    assert next(count) < admm.MAX_ITERATIONS / 2


def test_an_exact_solve_goes_on_after_a_plan_that_misses_its_marginals(solved, notes, monkeypatch):
    value, count = incumbent.primal_value, itertools.count()
    monkeypatch.setattr(incumbent, "primal_value", lambda *plan: value(*plan) if next(count) else np.inf)
    assert solved(*notes, beta=np.inf, p=np.inf).converged


def overflow(monkeypatch, when):
    iterate, count = admm_state.ADMMState.iterate, itertools.count()

    def spoiled(state, rho, progress):
        residuals = iterate(state, rho, progress)
        if when(state, next(count)):
            state.f[:] = state.multiplier[:] = state.u[:] = np.nan
        return residuals

    monkeypatch.setattr(admm_state.ADMMState, "iterate", spoiled)


def test_an_overflow_leaves_the_best_plan_so_far(solved, notes, monkeypatch):
    overflow(monkeypatch, lambda state, count: count == 9)
    assert not solved(*(x[:60] for x in notes), beta=1, p=np.inf, tolerance=1e-6).converged


def test_an_overflow_on_the_coarse_grid_only_costs_time(solved, notes, monkeypatch):
    overflow(monkeypatch, lambda state, count: state.pooling > 1)
    assert solved(*notes, beta=1, p=5).converged


def test_an_overflow_before_any_plan_is_an_error(notes, monkeypatch):
    overflow(monkeypatch, lambda state, count: True)
    with pytest.raises(OtinterpError, match="overflowed"):
        solve(*notes, p=5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"beta": beta}, "beta must be") for beta in (0, -1, np.nan, 1e12, "1", None)),
        *(({"p": p}, "p must be") for p in (-1, 1.5, np.nan, -np.inf, "inf")),
        *(({"tolerance": tolerance}, "tolerance must be") for tolerance in (0, 1, np.nan)),
        ({"method": "sinkhorn"}, "method must be one of auto, mm, emd"),
        ({"beta": np.inf, "p": 5}, "set p to inf too, or use a finite beta"),
        ({"method": "emd"}, "set beta and p to inf"),
        ({"beta": np.inf, "p": np.inf, "method": "mm"}, "needs a finite beta"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(OtinterpError, match=message):
        solve(np.ones((2, 2)), np.ones((2, 2)), **options)


@pytest.mark.parametrize(
    ("b", "message"),
    [
        (np.ones((2, 3)), "one shape"),
        (np.ones(4), "b must be a real"),
        (np.ones((2, 0)), "b must be a real"),
        (np.ones((2, 2), complex), "b must be a real"),
        ([[1, 2], [3]], "rows differ"),
        ([[1, 1], [1, np.nan]], "b holds NaN"),
        ([[1, 1], [1, np.inf]], "b holds NaN or infinite"),
        ([[1, 1], [1, -1]], "b holds negative"),
        (np.zeros((2, 2)), "b holds no mass"),
    ],
)
def test_bad_masses_are_refused(b, message):
    with pytest.raises(OtinterpError, match=message):
        solve(np.ones((2, 2)), b)


def test_a_solve_that_would_not_fit_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 50_000_000)
    with pytest.raises(OtinterpError, match=r"this solve needs about .* only 50 MB is free"):
        solve(np.ones((1000, 1000)), np.ones((1000, 1000)), p=1, progress=pytest.fail)
