import numpy as np
import pytest

from otinterp import Morph
from signals import between, brightness, cents_off, distance, hits, mono, note, share_near, sound, times


def glide(source, target, alpha, **options):
    return mono(Morph(sound(source), sound(target), mode="pitch", **options).render(alpha))


@pytest.mark.parametrize(("low", "high", "alpha"), [(220, 130.8, 0.5), (100, 800, 0.3), (50, 75, 0.5)])
def test_two_notes_give_one_harmonic_note_between(low, high, alpha):
    pitch = low * (high / low) ** alpha
    assert share_near(glide(note(low), note(high, tilt=1.5), alpha), pitch * np.arange(1, 13)) > 0.98


@pytest.mark.parametrize(("low", "high"), [(27.5, 41.2), (1760, 2637), (2794, 4186)])
def test_the_pianos_lowest_and_highest_notes_glide(low, high):
    source, target = (note(hz, 2 if low < 100 else 0.4, partials=2 if low > 100 else 6) for hz in (low, high))
    pitch = np.sqrt(low * high)
    assert share_near(glide(source, target, 0.5), pitch * np.arange(1, 7), max(2, 0.005 * pitch)) > 0.95


def test_follows_vibrato_and_a_slide():
    vibrato, slide = 200 * 2 ** (np.sin(2 * np.pi * 5 * times(1)) / 24), 300 * 2 ** (times(1) / 2)
    assert cents_off(glide(note(vibrato), note(slide), 0.4), vibrato**0.6 * slide**0.4).max() < 15


def test_follows_a_melody():
    melody = np.array([200.0, 300, 240])[(times(1.5) * 2).astype(int)]
    assert np.mean(cents_off(glide(note(melody, 1.5), note(150, 1.5), 0.5), np.sqrt(melody * 150)) < 15) > 0.9


@pytest.mark.parametrize(("fit", "seconds"), [("pad", 2), ("stretch", 1)])
def test_follows_a_curve(fit, seconds):
    result = glide(note(150, seconds), note(300, 2), [0, 1, 0.5], fit=fit)
    assert cents_off(result, 150 * 2 ** np.interp(np.linspace(0, 2, 99), (0, 1, 2), (0, 1, 0.5))).max() < 25


def test_a_dull_note_brightens_by_even_steps():
    morph = Morph(
        sound(note(200, tilt=2, partials=30)), sound(note(200, tilt=0.5, partials=30)), mode="pitch"
    )
    steps = np.diff([brightness(mono(morph.render(alpha))) for alpha in np.linspace(0, 1, 9)])
    assert 0 < steps.min() <= steps.max() < 0.3 * steps.sum()


def test_partials_that_nearly_meet_become_one():
    result = between(glide(note(220, stiffness=6e-4), note(220), 0.5), 0.1, 0.9)
    power = np.abs(np.fft.rfft(result * np.hanning(result.size))) ** 2
    tenth = power[round(2120 * 0.8) : round(2320 * 0.8)]
    assert tenth[tenth.argmax() - 3 : tenth.argmax() + 4].sum() > 0.95 * tenth.sum()


def test_a_note_keeps_its_pitch_through_its_partners_rest():
    source = np.r_[note(200, 0.4), np.zeros(times(0.7).size), note(400, 0.4)]
    assert cents_off(between(glide(source, note(300, 1.5), 0.5), 0.1, 1.0), np.sqrt(200 * 300)).max() < 20


@pytest.mark.parametrize(
    "unpitched", [hits([0.1, 0.5], 1), note(262) + note(330) + note(392)], ids=["hits", "chord"]
)
def test_sounds_without_a_pitch_morph_as_in_spectral_mode(unpitched):
    spectral = mono(Morph(sound(unpitched), sound(note(300))).render(0.5))
    assert distance(glide(unpitched, note(300), 0.5), spectral) < -40


def test_no_click_where_the_pitch_begins():
    chord = note(262, 0.6, partials=3) + note(330, 0.6, partials=3) + note(392, 0.6, partials=3)
    result = glide(np.r_[chord, note(262, 0.6, partials=3)], note(200, 1.2, partials=3), 0.5)
    assert np.abs(between(np.diff(result, 4), 0.1, 1.1)).max() < 0.01 * np.abs(result).max()
