import numpy as np
import pytest

from otinterp.analysis.spectrogram import compute_spectrogram
from otinterp.dsp.limiter import limit
from otinterp.dsp.stft import STFT
from otinterp.runtime.parallel import unreported
from signals import RATE, between, lufs, noise, note, share_near, sound, times, tune


def level(samples):
    return 20 * np.log10(compute_spectrogram(sound(samples).samples, STFT(RATE, 1024), unreported).level)


@pytest.mark.parametrize(
    "samples",
    [note(50, 2), note(3000, 2), tune(2, 1), np.r_[noise(1), 0.1 * noise(1), np.zeros(20 * RATE)]],
    ids=["bass", "treble", "tune", "gated"],
)
def test_levels_differ_as_a_loudness_meters_do(samples):
    assert level(samples) - level(noise(2)) == pytest.approx(
        lufs(sound(samples)) - lufs(sound(noise(2))), abs=0.4
    )


def test_the_limiter_touches_only_what_is_near_a_peak():
    samples = sound(noise(1)).samples
    samples[RATE // 2] = 5
    limited = limit(samples, RATE)
    assert 0.9 < np.abs(limited).max() < 1
    assert np.array_equal(between(limited, 0, 0.47), between(samples, 0, 0.47))


def test_the_limiter_does_not_distort_a_bass_note():
    limited = limit(sound(3 * np.sin(2 * np.pi * 45 * times(1))).samples, RATE)
    assert share_near(limited[:, 0], 45) > 0.9999
