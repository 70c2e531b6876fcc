import numpy as np
import pytest

from otinterp.analysis.spectrogram import (
    FEATURE_UNIT,
    FREQ_OFFSET,
    GROUP_DELAY,
    IPD_IMAG,
    IPD_REAL,
    LEAD_IN_FRAMES,
    PAN,
    compute_spectrogram,
)
from otinterp.dsp.stft import STFT
from otinterp.runtime.parallel import unreported
from signals import RATE, noise, sound, spectrogram

GRID = STFT(RATE, 1024)
SAMPLES = np.arange(RATE // 2)


def analysed(*channels):
    return compute_spectrogram(sound(*channels).samples, GRID, unreported)


def tone(bins, phase=0.0):
    return np.cos(2 * np.pi * bins * SAMPLES / GRID.n_fft + phase)


def test_the_magnitudes_are_librosas_over_the_loudness():
    result = analysed(noise(2))
    ours = result.magnitudes[:-LEAD_IN_FRAMES].T * result.level
    np.testing.assert_allclose(ours, spectrogram(noise(2)), atol=1e-4)


def test_every_bin_of_a_partial_knows_its_frequency():
    offsets = analysed(tone(40.3)).features[10, FREQ_OFFSET, 39:42] * FEATURE_UNIT
    np.testing.assert_allclose(np.arange(39, 42) + offsets, 40.3, atol=1e-3)


def test_every_frame_around_a_click_knows_its_time():
    click = 1.0 * np.equal(SAMPLES, 10.25 * GRID.hop)
    delays = analysed(click).features[9:12, GROUP_DELAY, 1:] * FEATURE_UNIT
    np.testing.assert_allclose(np.arange(9, 12)[:, None] + delays, 10.25, atol=1e-3)


def test_the_stereo_features_are_the_pan_and_the_phase_difference():
    features = analysed(0.75 * tone(40.3), 0.25 * tone(40.3, 1.0)).features[10, :, 40] * FEATURE_UNIT
    assert features[PAN] == pytest.approx(0.5, abs=1e-3)
    assert np.arctan2(features[IPD_IMAG], features[IPD_REAL]) == pytest.approx(1.0, abs=1e-3)
