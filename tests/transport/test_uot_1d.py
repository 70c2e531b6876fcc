"""The 1-D solver, against the optimality conditions: feasibility and complementary slackness."""

import numpy as np
import pytest

from otinterp.transport.uot_1d import solve_uot_1d


def assert_optimal(a, b, wa, wb, max_shift):
    a, b = np.maximum(a, 1e-30), np.maximum(b, 1e-30)
    (f,), (g,) = solve_uot_1d(np.log([a]), np.log([b]), wa, wb, max_shift)
    moves = np.subtract.outer(np.arange(a.size), np.arange(a.size))
    slack = np.where(np.abs(moves) <= max_shift, moves**2, np.inf) - f[:, None] - g
    x, y = (np.append(0, np.cumsum(mass)) for mass in (a * np.exp(-f / wa), b * np.exp(-g / wb)))
    plan = np.maximum(np.minimum.outer(x[1:], y[1:]) - np.maximum.outer(x[:-1], y[:-1]), 0)
    tiny_cost, tiny_mass = 1e-6 + 1e-12 * np.abs(f).max(), 1e-7 * (a.sum() + b.sum() + 1e-12)
    assert slack.min() > -tiny_cost, "the potentials are infeasible"
    assert abs(x[-1] - y[-1]) < tiny_mass, "the totals differ"
    assert plan[slack > tiny_cost].sum() < tiny_mass, "complementary slackness fails"


def with_silences(rng, n):
    sounding = np.repeat(rng.random(n) > rng.choice([0, 0.5]), rng.integers(1, 20))[:n]
    masses = rng.random(n) ** rng.choice([1, 8])
    return sounding * (np.round(3 * masses) if rng.random() < 0.3 else masses)


@pytest.mark.parametrize("seed", range(4))
def test_equal_weights_of_any_size(seed):
    rng = np.random.default_rng(seed)
    for n in rng.integers(1, 60, 150):
        weight, max_shift = 10 ** rng.uniform(-3, 12), int(rng.choice([n, rng.integers(1, n + 1)]))
        assert_optimal(with_silences(rng, n), with_silences(rng, n), weight, weight, max_shift)


@pytest.mark.parametrize("seed", range(4))
def test_unequal_weights(seed):
    rng = np.random.default_rng(seed)
    for n in rng.integers(1, 60, 150):
        weights, max_shift = 10 ** rng.uniform(1.5, 10, 2), int(rng.choice([n, rng.integers(1, n + 1)]))
        assert_optimal(with_silences(rng, n), with_silences(rng, n), *weights, max_shift)


def test_a_component_can_end_in_the_middle_of_a_silence():
    rng = np.random.default_rng(0)
    for _ in range(20):
        a = rng.random(200)
        a[80:120] = 0
        assert_optimal(a, rng.random(200), np.inf, 500.0, 200)


@pytest.mark.parametrize("weight", [0.003, 0.04, 0.6, 13, 1e10])
@pytest.mark.parametrize("level", [0, 1])
def test_flat_masses_that_balance_at_every_cell(weight, level):
    assert_optimal(np.full(34, level), np.full(34, level), weight, weight, 34)


@pytest.mark.parametrize("weight", [0.1, 100, 1e8])
def test_masses_that_end_alike(weight):
    rng = np.random.default_rng(0)
    for tail in (np.zeros(30), rng.random(30)):
        assert_optimal(np.append(rng.random(10), tail), np.append(rng.random(10), tail), weight, weight, 40)
        assert_optimal(tail, 3 * tail, weight, 50 * weight, 4)


def test_balancing_ratios_that_coincide_across_a_silence():
    a = np.zeros(28)
    a[[15, 27]] = 1
    b = np.array([0, 3, 0, 3, 1, 3, 2, 2, 2, 2, 2, 2, 0, 0, 2, 2, 2, 0, 2, 1, 3, 2, 3, 1, 0, 1, 2, 2])
    assert_optimal(a, b, 308.63070474403605, 30.0, 4)


def test_rounding_left_by_a_loud_point_does_not_decide_the_step_at_a_silent_one():
    b = np.zeros(129)
    b[[*range(12), 13, 15, 17, 48, 49, 53, 80]] = 1
    for weight in np.geomspace(0.02, 0.06, 40):
        assert_optimal(np.full(129, np.exp(-60)), 4e-4 * b, weight, weight, 129)
