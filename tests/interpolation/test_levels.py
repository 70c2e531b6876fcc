import numpy as np
import pytest

from otinterp.analysis.spectrogram import MAGNITUDE, compute_spectrogram
from otinterp.dsp.stft import STFT
from otinterp.interpolation.alignment import Alignment
from otinterp.interpolation.levels import LoudnessMatcher
from otinterp.interpolation.plan_weights import weigh_plan
from otinterp.interpolation.time_map import TimeMap
from otinterp.runtime.parallel import unreported
from signals import RATE, noise, sound, spectrogram

GRID = STFT(RATE, 1024)


@pytest.mark.parametrize("alpha", [0, 0.3, 1])
@pytest.mark.parametrize("error", [0.5, 2])
def test_frames_at_a_wrong_level_come_out_on_the_line_in_decibels(alpha, error):
    """The target is the source 20 dB down, so the truth at every alpha is the source, turned down."""
    alignment = Alignment.identity(GRID, RATE, 0)
    inputs = [compute_spectrogram(sound(gain * noise(1)).samples, GRID, unreported) for gain in (1, 0.1)]
    masses = [alignment.by_pair(side, own.magnitudes) for side, own in enumerate(inputs)]
    matcher = LoudnessMatcher(inputs, weigh_plan(None, masses, 0, unreported), alignment, (1, 1))
    time_map, frames = TimeMap.along(alignment, np.array([alpha], float)), alignment.frames[0]
    matched = matcher.match_frames(error * masses[0][:, None], time_map, frames)[:, MAGNITUDE]
    result = matched * matcher.gains(time_map, frames)[:, None]
    np.testing.assert_allclose(result.T, 0.1**alpha * spectrogram(noise(1)), atol=1e-3)
