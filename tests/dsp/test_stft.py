import librosa
import numpy as np
import pytest

from otinterp.dsp.stft import ISTFT, STFT, rms_magnitudes
from signals import RATE, noise


@pytest.mark.parametrize(("n_fft", "overlap"), [(1024, 4), (100, 4), (512, 2)])
def test_the_transform_is_librosas(n_fft, overlap):
    stft, samples = STFT(RATE, n_fft, overlap), noise(0.2).astype(np.float32)
    ours = stft.spectra(samples[:, None], np.arange(stft.frame_count(samples.size)))[0]
    np.testing.assert_allclose(ours.T, librosa.stft(samples, n_fft=n_fft, hop_length=stft.hop), atol=1e-4)


def test_the_inverse_is_exact_whatever_the_weights():
    stft, samples = STFT(RATE, 256), noise(0.1).astype(np.float32)
    count = stft.frame_count(samples.size)
    inverse = ISTFT(stft, slice(0, count), samples.size, 10 ** np.random.default_rng(0).uniform(-2, 2, count))
    spectra = stft.spectra(samples[:, None], np.arange(count))[0]
    np.testing.assert_allclose(inverse.consistent(spectra), spectra, atol=1e-4)
    signal = inverse.signal(spectra)
    np.testing.assert_allclose(signal[128:][: samples.size], samples, atol=1e-5)


@pytest.mark.parametrize("channels", [1, 2])
def test_rms_magnitudes_are_the_norm_over_channels_scaled_by_their_number(channels):
    spectra = np.random.default_rng(0).normal(size=(5, channels, 7, 2)) @ [1, 1j]
    expected = np.linalg.norm(spectra, axis=1) / np.sqrt(channels)
    np.testing.assert_allclose(rms_magnitudes(spectra, axis=1), expected)
