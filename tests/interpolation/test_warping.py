import numpy as np
import pytest

from otinterp.analysis.onsets import Onsets
from otinterp.interpolation.warping import warping_path


def path(source, target, lasts, *, match_onsets):
    onsets = (Onsets(np.array(x, int), np.ones(len(x)), np.zeros((len(x), 4))) for x in (source, target))
    return warping_path(*onsets, np.array(lasts), match_onsets=match_onsets)


@pytest.mark.parametrize("match_onsets", [False, True])
@pytest.mark.parametrize("lasts", [(100, 160), (160, 100), (100, 100)])
def test_no_frame_is_skipped_and_none_comes_twice_with_one_partner(lasts, match_onsets):
    frames = path([10, 50], [20, 45, 80], lasts, match_onsets=match_onsets)
    assert tuple(frames[:, -1]) == lasts
    assert set(map(tuple, np.diff(frames).T)) <= {(0, 1), (1, 0), (1, 1)}


def test_matching_onsets_meet_and_their_attacks_are_not_stretched():
    pairs = set(map(tuple, path([20, 60], [40, 110], (100, 180), match_onsets=True).T))
    assert {
        (source + k, target + k) for source, target in ((20, 40), (60, 110)) for k in range(-3, 5)
    } <= pairs


def test_without_onsets_the_path_is_straight():
    source, target = path([], [], (100, 200), match_onsets=True)
    assert np.abs(2 * source - target).max() <= 4
