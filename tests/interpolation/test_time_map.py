import numpy as np
import pytest

from otinterp.dsp.stft import STFT
from otinterp.interpolation.alignment import Alignment
from otinterp.interpolation.time_map import TimeMap

GRID = STFT(8000, 64)
PAIRS = np.arange(2001)
TWICE_AS_LONG = Alignment(GRID, np.array([PAIRS // 2, PAIRS]), (1000 * GRID.hop, 2000 * GRID.hop), 0)


@pytest.mark.parametrize("alpha", [0, 0.25, 1])
def test_the_length_lies_between_the_inputs(alpha):
    assert TimeMap.along(TWICE_AS_LONG, np.array([alpha])).length == (1 + alpha) * 1000 * GRID.hop


def test_a_sweep_is_even_in_the_outputs_time():
    """The pace is `1 + t / T` output frames to each of the source's, so 1000 of those last `1000 / ln 2`."""
    time_map = TimeMap.along(TWICE_AS_LONG, np.array([0.0, 1.0]))
    assert time_map.length / GRID.hop == pytest.approx(1000 / np.log(2), abs=1)
    np.testing.assert_allclose(time_map.alphas, time_map.positions / time_map.positions[-1], atol=1e-9)


@pytest.mark.parametrize("curve", [[0.0], [0.37], [0.0, 1.0, 0.2]])
def test_the_weights_of_any_frames_sum_to_one_and_know_the_true_times(curve):
    time_map, frames = TimeMap.along(TWICE_AS_LONG, np.array(curve)), np.array([0, 1, 2, 400, 999])
    weights = time_map.weights_for_pairs(frames)
    np.testing.assert_allclose(weights.sum_by_frame(1), 1, rtol=1e-6)
    np.testing.assert_allclose(frames[weights.row] + weights.delay, time_map.positions[weights.item])


def test_a_move_in_time_is_split_around_the_point_that_it_has_reached():
    time_map = TimeMap.along(Alignment.identity(GRID, 1000, 0), np.array([0.25]))
    weights = time_map.weights_for_moves(np.array([7]), np.array([10]), np.array([15]), np.arange(30))
    assert (weights.row.tolist(), weights.weight.tolist()) == ([11, 12], [0.75, 0.25])
