import base64
import io
import re

import numpy as np
import pytest
import soundfile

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


def test_numpy_takes_a_sound():
    sound = Sound(np.ones((5, 2)), 8000)
    assert np.asarray(sound) is sound.samples
    assert np.asarray(sound, float).dtype == float
    assert not np.shares_memory(np.array(sound), sound.samples)


@pytest.mark.parametrize(("seconds", "rate", "played"), [(1, 44100, (1, 44100)), (90, 2000, (60, 8000))])
def test_a_notebook_gets_a_player_of_the_first_minute(seconds, rate, played):
    shown = Sound(np.sin(2 * np.pi * 100 * np.arange(seconds * rate) / rate) / 2, rate)._repr_html_()
    (data,) = re.findall(r'^<audio controls src="data:audio/wav;base64,(.*?)"', shown)
    samples, held_rate = soundfile.read(io.BytesIO(base64.b64decode(data)))
    assert (len(samples) / held_rate, held_rate) == played
    assert np.abs(np.fft.rfft(samples)).argmax() == 100 * played[0]
    assert "&lt;Sound: " in shown
