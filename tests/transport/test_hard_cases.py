"""Silence, coincidence and extreme settings, with closed forms where there are any."""

import numpy as np
import pytest

BINS, FRAMES = 129, 48
UNIT = (BINS - 1) ** 2
SETTINGS = [(1e-6, 0), (1e4, 0), (1e-6, 5), (0.1, 5), (1e4, 5), (1, 1000), (1e4, np.inf), (np.inf, np.inf)]


def only(where):
    masses = np.zeros((BINS, FRAMES))
    masses[where] = 1
    return masses


def noise(seed, shape=(BINS, FRAMES)):
    return np.random.default_rng(seed).random(shape) ** 4


PAIRS = {
    "silent in part": (noise(0) * only(np.s_[:, :30]), noise(1)),
    "silent together": (noise(0) * only(np.s_[:, ::3]), noise(1) * only(np.s_[:, ::2])),
    "never overlapping": (noise(0) * only(np.s_[:, :10]), noise(1) * only(np.s_[:, 30:])),
    "nearly identical": (noise(0), noise(0) * (1 + 1e-3 * noise(1))),
    "tone and noise": (only(np.s_[20]), noise(0)),
    "tone and click": (only(np.s_[20]), only(np.s_[:, 27])),
    "one frame": (noise(0, (BINS, 1)), noise(1, (BINS, 1))),
    "one bin": (noise(0, (1, FRAMES)), noise(1, (1, FRAMES))),
    "one point": (np.ones((1, 1)), np.ones((1, 1))),
}


def one_move(cost, beta):
    """The optimum when all mass would make the same move: a share `exp(-cost / 2 beta)` of it does."""
    return cost if beta == np.inf else -2 * beta * np.expm1(-cost / (2 * beta))


@pytest.mark.parametrize(("beta", "p"), SETTINGS)
@pytest.mark.parametrize("pair", PAIRS)
def test_a_hard_pair_gets_a_proven_plan(solved, pair, beta, p):
    assert solved(*PAIRS[pair], beta=beta, p=p).converged


@pytest.mark.parametrize(("beta", "p"), SETTINGS)
def test_identical_sounds_stay_in_place(solved, beta, p):
    a = noise(0) * only(np.s_[:, :40])
    plan = solved(a, a, beta=beta, p=p)
    assert plan.converged
    assert plan.to_sparse().diagonal().sum() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("beta", "p"), SETTINGS)
def test_a_pure_tone_moves_straight_to_another(solved, beta, p):
    plan = solved(only(np.s_[20]), only(np.s_[90]), beta=beta, p=p)
    assert plan.objective == pytest.approx(one_move(70**2 / UNIT, beta), rel=1e-4)


@pytest.mark.parametrize("beta", [0.01, 1, 1e4])
def test_a_click_reaches_a_later_click(solved, beta):
    plan = solved(only(np.s_[:, 10]), only(np.s_[:, 27]), beta=beta, p=40)
    entries = plan.to_sparse()
    assert plan.converged
    assert plan.objective == pytest.approx(one_move(17**2 / UNIT, beta), rel=1e-4)
    assert entries.data[entries.col - entries.row == 17 * BINS].sum() > 0.9999 * entries.sum()


@pytest.mark.parametrize("beta", [1e-6, 1, 1e4])
@pytest.mark.parametrize("p", [0, 16])
def test_sounds_out_of_each_others_reach_lose_all_their_mass(solved, beta, p):
    plan = solved(only(np.s_[:, 10]), only(np.s_[:, 27]), beta=beta, p=p)
    assert plan.objective == pytest.approx(2 * beta)
    assert plan.to_sparse().sum() < 1e-9
