import numpy as np

from otinterp.dsp.limiter import limit
from signals import RATE, between, noise, share_near, sound, times


def test_the_limiter_touches_only_what_is_near_a_peak():
    samples = sound(noise(1)).samples
    samples[RATE // 2] = 5
    limited = limit(samples, RATE)
    assert 0.9 < np.abs(limited).max() < 1
    assert np.array_equal(between(limited, 0, 0.47), between(samples, 0, 0.47))


def test_the_limiter_does_not_distort_a_bass_note():
    limited = limit(sound(3 * np.sin(2 * np.pi * 45 * times(1))).samples, RATE)
    assert share_near(limited[:, 0], 45) > 0.9999
