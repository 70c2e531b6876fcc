import numpy as np
import pytest

from media import chirps, error_db
from otinterp import OtinterpError, Sound
from otinterp.audio import resample


def test_samples_become_float32_frames_by_channels():
    sound = Sound([0.5, -0.25], 8000.0)
    assert (sound.samples.tolist(), sound.samples.dtype) == ([[0.5], [-0.25]], np.float32)
    assert (sound.rate, sound.channels, sound.duration) == (8000, 1, 2 / 8000)


def test_integers_are_pcm():
    assert Sound(np.array([16384, -32768], np.int16), 8000).samples.tolist() == [[0.5], [-1]]


@pytest.mark.parametrize(
    ("samples", "rate", "cause"),
    [
        ([], 8000, "empty"),
        ([0.1, np.nan], 8000, "NaN"),
        ([1e300], 8000, "infinite"),
        (np.ones((2, 100)), 8000, "shape"),
        ([[0.1], [0.1, 0.2]], 8000, "one length"),
        (["loud"], 8000, "floats"),
        ([0.1], 0, "positive whole number"),
        ([0.1], 44100.5, "positive whole number"),
        ([0.1], 192_001, "192 kHz"),
    ],
)
def test_what_is_not_a_sound_is_refused(samples, rate, cause):
    with pytest.raises(OtinterpError, match=cause):
        Sound(samples, rate)


def test_resampling_keeps_time_and_level():
    assert error_db(resample(Sound(chirps(), 44100), 16000).samples, chirps(rate=16000)) < -50


def test_resampling_never_leaves_nothing():
    assert len(resample(Sound([0.5], 192_000), 8000).samples) == 1
