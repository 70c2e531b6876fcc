import numpy as np
import pytest

from otinterp.dsp.fades import bend_end, bend_start
from signals import RATE, times


@pytest.mark.parametrize("bend", [bend_start, bend_end])
@pytest.mark.parametrize("phase", [0, 1, np.pi / 2])
def test_a_smooth_seam_is_left_untouched(bend, phase):
    loop = np.sin(2 * np.pi * 30 * times(0.2) + phase)[:, None]
    np.testing.assert_array_equal(bend(loop, loop, RATE), loop)


def test_a_step_is_spread_over_one_side_of_the_seam_in_its_own_channel():
    wave = np.sin(2 * np.pi * np.outer(times(0.1), (102.5, 100)))  # the left channel ends on a crest
    start, end = bend_start(wave, wave, RATE), bend_end(wave, wave, RATE)
    for joined in (np.vstack([wave, start]), np.vstack([end, wave])):
        assert np.abs(np.diff(joined, axis=0)).max() < 0.06
        np.testing.assert_array_equal(joined[:, 1], np.tile(wave[:, 1], 2))
    np.testing.assert_array_equal(start[RATE // 400 :], wave[RATE // 400 :])
    np.testing.assert_array_equal(end[: -RATE // 400], wave[: -RATE // 400])
