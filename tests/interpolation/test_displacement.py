"""The plan's weights and displacement interpolation, on grids small enough to work out by hand."""

import math

import numpy as np
import pytest

from otinterp import solve
from otinterp.analysis.spectrogram import FEATURE_UNIT, FREQ_OFFSET, MAGNITUDE
from otinterp.dsp.stft import STFT
from otinterp.interpolation.alignment import Alignment
from otinterp.interpolation.displacement import DisplacementInterpolator
from otinterp.interpolation.plan_weights import weigh_plan
from otinterp.interpolation.time_map import TimeMap
from otinterp.runtime.parallel import unreported

GRID, FRAMES = STFT(8000, 64), np.arange(12)


def at(alpha):
    return TimeMap.along(Alignment.identity(GRID, FRAMES[-1] * GRID.hop, 0), np.array([alpha], float))


def peaks(frames, bins, mass=1.0):
    grid = np.zeros((len(FRAMES), GRID.bins), np.float32)
    grid[frames, bins] = mass
    return grid


def interpolator(a, b, *, beta=1.0, p=0, offsets=(0, 0)):
    features = np.zeros((2, len(FRAMES), 2, GRID.bins), np.int16)
    features[:, :, FREQ_OFFSET] = np.reshape(offsets, (2, 1, 1)) / FEATURE_UNIT
    weights = weigh_plan(solve(a.T, b.T, beta=beta, p=p), (a, b), p, unreported)
    return DisplacementInterpolator((a, b), tuple(features), weights)


@pytest.mark.parametrize(("beta", "p"), [(1e-4, 0), (1, 0), (0.1, 3), (math.inf, math.inf)])
def test_the_shares_add_up_to_both_inputs(beta, p):
    a, b = np.random.default_rng(0).random((2, len(FRAMES), GRID.bins), np.float32) ** 8
    between = interpolator(a, b, beta=beta, p=p)
    for alpha, given in enumerate((a, b)):
        np.testing.assert_allclose(between.transport(at(alpha), FRAMES)[:, MAGNITUDE], given, atol=1e-4)


def test_a_peak_is_split_between_two_bins_that_agree_on_its_frequency():
    moved = interpolator(peaks(5, 10), peaks(5, 15), offsets=(0.5, -0.5)).transport(at(0.25), FRAMES)
    np.testing.assert_allclose(moved[:, MAGNITUDE], peaks(5, [11, 12], [0.75, 0.25]), atol=1e-4)
    frequencies = [11, 12] + moved[5, FREQ_OFFSET, 11:13] / moved[5, MAGNITUDE, 11:13]
    np.testing.assert_allclose(frequencies, 0.75 * 10.5 + 0.25 * 14.5, atol=1e-3)


def test_a_peak_moves_in_time():
    moved = interpolator(peaks(2, 10), peaks(8, 14), p=8).transport(at(0.5), FRAMES)
    np.testing.assert_allclose(moved[:, MAGNITUDE], peaks(5, 12), atol=1e-3)


def test_a_peak_with_a_faint_partner_fades_in_place():
    source, target = peaks([2, 8], 10), peaks([2, 8], 20, [1, 1e-4])
    moved = interpolator(source, target).transport(at(0.5), FRAMES)[:, MAGNITUDE]
    assert (moved[2, 15], moved[8, 10]) == pytest.approx((1, 0.5), abs=1e-3)


def test_transposed_harmonics_meet_at_the_geometric_mean():
    between = interpolator(peaks(5, [4, 8, 12]), peaks(5, [9, 18, 27]))
    moved = between.transpose(at(0.5), FRAMES, np.outer([4.0, 9.0], np.ones(len(FRAMES))))
    np.testing.assert_allclose(moved[:, MAGNITUDE], peaks(5, [6, 12, 18]), atol=1e-4)
