import numpy as np
import pytest

from otinterp.analysis.f0 import track_f0
from otinterp.runtime.parallel import unreported
from signals import noise, note, sound


def tracked(*channels, rate=44100):
    track = track_f0(sound(*channels, rate=rate), unreported)
    return np.where(track.voiced, track.f0_hz, np.nan)[6:-6]


@pytest.mark.parametrize("hertz", np.geomspace(27.5, 4186, 22).round(1))
@pytest.mark.parametrize("tilt", [0, 1, 4])
def test_every_pitch_in_the_range(hertz, tilt):
    found = tracked(note(hertz, 0.4, tilt=tilt, partials=30, rate=44100) + 0.03 * noise(0.4, rate=44100))
    np.testing.assert_allclose(found, hertz, rtol=0.008)


def test_a_missing_fundamental_is_no_jump_of_an_octave():
    t = np.arange(20000) / 44100
    wave = sum(level * np.sin(2 * np.pi * 110 * k * t) for k, level in ((2, 1), (3, 0.5), (4, 0.4), (5, 0.3)))
    np.testing.assert_allclose(tracked(0.2 * wave), 110, rtol=0.005)


def test_overlapping_notes_are_not_taken_for_their_common_subharmonic():
    first, second = (note(hertz, 0.5, rate=44100) for hertz in (400, 300))
    found = tracked(np.pad(first, (0, 17000)) + np.pad(second, (17000, 0)))
    assert np.nanmin(found) > 290


def test_channels_in_opposite_phase():
    wave = note(150, 0.3, rate=44100)
    np.testing.assert_allclose(tracked(wave, -wave), 150, rtol=0.005)


@pytest.mark.parametrize("hertz", [4700, 6000])
def test_a_whistle_above_the_piano_is_no_note_and_no_subharmonic(hertz):
    assert np.isnan(tracked(note(hertz, 0.4, partials=1, rate=44100))).all()


def test_noise_and_rumble_have_no_pitch():
    assert np.isnan(tracked(noise(1, rate=44100))).all()
    assert np.isnan(tracked(0.01 * np.cumsum(noise(1, rate=44100)))).mean() > 0.8
