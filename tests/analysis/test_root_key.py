import numpy as np
import pytest

from otinterp.analysis.root_key import find_root_key
from signals import RATE, hits, noise, note, sound, steady, times


def hertz(key):
    return 440 * 2 ** ((key - 69) / 12)


CHORD = sound(sum(note(hertz(key)) for key in (55, 59, 62, 66)))


@pytest.mark.parametrize("key", [24, 45.3, 60, 68.6, 100])
def test_a_note_gives_its_key_to_a_cent_or_two(key):
    assert find_root_key(sound(note(hertz(key)))) == pytest.approx(key, abs=0.02)


def test_a_vibrato_gives_its_centre_even_after_a_long_silence():
    sung = note(hertz(64 + 0.5 * np.sin(2 * np.pi * 6 * times(1))))
    assert find_root_key(sound(np.r_[np.zeros(9 * RATE), sung])) == pytest.approx(64, abs=0.04)


def test_two_notes_give_the_first():
    assert find_root_key(sound(np.r_[note(hertz(55), 1), note(hertz(48), 2)])) == pytest.approx(55, abs=0.03)


def test_a_chord_gives_its_bass_note():
    just = sound(sum(note(65.4 * k, tilt=2) for k in (3, 4, 5)))  # it repeats at C2
    assert find_root_key(just) == pytest.approx(55.02, abs=0.03)
    assert find_root_key(CHORD) == pytest.approx(55, abs=0.03)


def test_a_bell_gives_its_lowest_strong_partial():
    t = times(1)
    partials = {310: 0.01, 880: 1, 1391: 0.8, 2429: 0.9, 3170: 0.5}
    bell = sum(size * np.sin(2 * np.pi * hz * t) for hz, size in partials.items()) * np.exp(-4 * t)
    assert find_root_key(sound(bell)) == pytest.approx(81, abs=0.03)


def test_a_single_cycle_gives_the_key_at_which_it_repeats():
    assert hertz(find_root_key(sound(steady(RATE / 100, 100 / RATE)))) == pytest.approx(RATE / 100, rel=1e-3)


@pytest.mark.parametrize(
    "samples",
    [
        noise(1),
        hits([0, 0.4], 1),
        np.sin(2 * np.pi * 55 * times(0.4)) * np.exp(-times(0.4) / 0.06),
        note(np.geomspace(150, 600, RATE)),
        np.zeros(100),
        np.ones(1),
    ],
    ids=["noise", "hits", "kick", "glide", "silence", "one sample"],
)
def test_an_unpitched_sound_has_none_whatever_its_file_states(samples):
    assert find_root_key(sound(samples), stated=60) is None


def test_a_stated_key_is_believed_only_where_it_agrees():
    flat = sound(note(hertz(47.9)))
    assert find_root_key(flat, stated=48) == 48
    assert find_root_key(flat, stated=60) == pytest.approx(47.9, abs=0.02)  # many editors write 60 unasked
    assert find_root_key(CHORD, stated=47) == 47
    assert find_root_key(CHORD, stated=60) == pytest.approx(55, abs=0.03)
