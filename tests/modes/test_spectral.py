import librosa
import numpy as np
import pytest

from otinterp import Morph
from signals import (
    RATE,
    between,
    decibels,
    distance,
    hits,
    lufs,
    mono,
    noise,
    note,
    share_near,
    sound,
    spectrogram,
    times,
    tune,
)


def tone(hertz, seconds=1.0):
    return sound(0.3 * np.sin(2 * np.pi * hertz * times(seconds)))


@pytest.mark.parametrize(("low", "high", "alpha"), [(440, 880, 0.5), (250, 1700, 0.21), (2000, 2030, 0.8)])
def test_two_tones_give_one_between(low, high, alpha):
    """Long enough to span several blocks, whose joins must not show."""
    middle = mono(Morph(tone(low, 4), tone(high, 4)).render(alpha))
    assert share_near(middle, low + alpha * (high - low), width=2) > 0.99


def test_a_small_beta_fades_instead_of_moving():
    assert share_near(mono(Morph(tone(440), tone(880), beta=1e-6).render(0.5)), [440, 880]) > 0.99


def test_a_sweep_has_unbroken_phase():
    from scipy.signal import hilbert

    analytic = hilbert(mono(Morph(tone(500, 4), tone(900, 4)).render([0, 1])))
    hertz = np.diff(np.unwrap(np.angle(analytic))) * RATE / (2 * np.pi)
    assert np.abs(between(hertz - np.linspace(500, 900, hertz.size), 0.1, 3.9)).max() < 15


@pytest.mark.parametrize("alpha", [0.3, 0.5])
def test_two_clicks_give_one_between(alpha):
    early, late = (sound(0.5 * (np.arange(RATE) == round(at * RATE))) for at in (0.3, 0.5))
    result = mono(Morph(early, late, p=40).render(alpha))
    at = 0.3 + 0.2 * alpha
    assert np.sum(between(result, at - 0.003, at + 0.003) ** 2) > 0.9 * np.sum(result**2)


@pytest.mark.parametrize("hiss", [0, 1e-3])
def test_a_note_that_outlasts_its_partner_stays_a_note(hiss):
    source, target = np.r_[note(220, 0.5), hiss * noise(1)], note(330, 1.5)
    tail = between(mono(Morph(sound(source), sound(target)).render(0.5)), 0.7, 1.4)
    assert share_near(tail, 330 * np.arange(1, 13)) > 0.99


def test_a_short_sound_moves_whole_against_a_long_one():
    result = mono(Morph(tone(400, 0.4), tone(800, 4)).render(0.5))
    assert share_near(between(result, 0.05, 0.35), 600, width=10) > 0.98


@pytest.mark.parametrize(("fit", "slower"), [("pad", 1), ("stretch", 1.3)])
def test_hits_have_no_pre_echo(fit, slower):
    starts = np.array([0.2, 0.603, 1.011, 1.417])
    ends = sound(hits(starts, 1.8)), sound(hits(starts * slower, 1.8 * slower, seed=1))
    result = mono(Morph(*ends, fit=fit).render(0.5))
    for start in starts * (1 + slower) / 2:
        assert (
            decibels(between(result, start - 0.035, start - 0.005), between(result, start, start + 0.03))
            < -27
        )


@pytest.mark.parametrize("start", [0, 0.3])
def test_an_offset_does_not_turn_into_a_rumble(start):
    morph = Morph(sound(0.1 + 0.3 * noise(2)), sound(0.1 + 0.3 * noise(2, 1)))
    result = mono(morph.render(0.5, start=start))
    means = np.abs(result[:RATE].reshape(10, -1).mean(axis=1))
    assert means.min() > 0.85 * means.max()


def test_moving_in_time_tears_no_hole_where_one_sound_ends():
    result = mono(Morph(sound(noise(1.5)), sound(noise(0.5, 1)), p=20).render(0.6))
    levels = [
        decibels(between(result, t, t + 0.02), between(result, 1, 1.4)) for t in np.arange(0.4, 1, 0.02)
    ]
    assert min(levels) > -10


def test_loudness_allows_for_silence_and_for_the_limiter():
    hit = np.tanh(8 * note(70, 0.5)) * np.exp(-times(0.5) / 0.2)
    morph = Morph(sound(hit), sound(np.tanh(4 * tune(2, 1))))
    levels = [lufs(morph.render(alpha)) for alpha in (0, 0.25, 0.5, 0.75, 1)]
    np.testing.assert_allclose(levels, np.linspace(levels[0], levels[-1], 5), atol=1)


@pytest.mark.parametrize(
    ("source", "target", "lead"),
    [(note(220), note(220, tilt=2), 5), (tune(1, 1), tune(1, 2), -1)],
    ids=["notes", "tunes"],
)
def test_the_phase_is_about_as_consistent_as_librosas_or_better(source, target, lead):
    morph = Morph(sound(source), sound(target), beta=1e-4)
    wanted = morph.spectrogram(0.5)

    def error(samples):
        reached = spectrogram(samples)
        return decibels(reached * np.vdot(reached, wanted) / np.vdot(reached, reached) - wanted, wanted)

    theirs = librosa.griffinlim(wanted, hop_length=256, length=RATE, random_state=0)
    assert error(mono(morph.render(0.5))) < error(theirs) - lead


def test_a_curve_begins_at_the_source_and_ends_at_the_target_even_when_mass_moves_in_time():
    source, target = tune(1.5, 1), tune(1.5, 2)
    result = mono(Morph(sound(source), sound(target), p=5, beta=0.01).render([0, 0, 1, 1]))
    assert distance(between(result, 0, 0.35), between(source, 0, 0.35)) < -20
    assert distance(between(result, 1.15, 1.5), between(target, 1.15, 1.5)) < -20
