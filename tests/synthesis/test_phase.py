import numpy as np
import pytest

from otinterp.analysis.spectrogram import FREQ_OFFSET, MAGNITUDE
from otinterp.dsp.stft import ISTFT, STFT
from otinterp.synthesis.phase import PhaseGradient, griffin_lim
from signals import RATE, decibels, sound, spectrogram, tune

GRID = STFT(RATE, 1024)


@pytest.mark.parametrize("offset", [-0.4, 0.0, 0.3])
def test_a_partial_advances_at_its_peaks_frequency_whatever_its_skirts_say(offset):
    interpolated = np.zeros((12, 3, 64), np.float32)
    interpolated[:, MAGNITUDE] = np.exp(-np.abs(np.arange(64) - 21) / 2)
    offsets = np.random.default_rng(0).uniform(-1, 1, (12, 64))
    offsets[:, 21] = offset
    interpolated[:, FREQ_OFFSET] = interpolated[:, MAGNITUDE] * offsets
    advances = np.diff(PhaseGradient(interpolated).integrate(None)[1:, 18:25], axis=0)
    turns_per_hop = (21 + offset) * GRID.hop / GRID.n_fft
    np.testing.assert_allclose(np.exp(2j * np.pi * advances), np.exp(2j * np.pi * turns_per_hop), atol=1e-3)


def test_griffin_lim_mends_a_disturbed_phase_and_keeps_the_magnitudes():
    samples = sound(tune(1, 1)).samples
    frames = np.arange(GRID.frame_count(len(samples)))
    true = GRID.spectra(samples, frames)[0]
    spectra = (true * np.exp(1j * np.random.default_rng(0).normal(0, 0.6, true.shape))).astype(np.complex64)
    istft = ISTFT(GRID, slice(0, len(frames)), len(samples), np.ones(len(frames)))

    def error():
        signal = istft.signal(spectra)[GRID.n_fft // 2 :][: len(samples)]
        return decibels(spectrogram(signal) - np.abs(true.T), np.abs(true))

    before = error()
    griffin_lim(spectra, np.abs(true), istft)
    assert error() < before - 10
    np.testing.assert_allclose(np.abs(spectra), np.abs(true), rtol=1e-4)
