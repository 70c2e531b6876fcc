import numpy as np
import pytest

from otinterp.analysis.dc_offset import find_dc_offset
from signals import RATE, noise, note, times


@pytest.mark.parametrize(
    "samples", [note(27.5, 2), note(220, 0.1), 0.1 * noise(1)], ids=["bass", "short", "noise"]
)
def test_each_channel_has_its_own_offset(samples):
    np.testing.assert_allclose(find_dc_offset(samples[:, None] + [0.02, -0.1], RATE), [0.02, -0.1], atol=5e-4)


def test_the_mean_of_a_kick_is_no_offset():
    kick = np.sin(2 * np.pi * 50 * times(1)) * np.exp(-times(1) / 0.03)
    assert kick.mean() > 0.002
    assert find_dc_offset(kick[:, None], RATE) == 0
