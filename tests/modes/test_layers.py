"""Mode `layers` against sounds whose true middle is known."""

import numpy as np
import pytest
import scipy.signal

from otinterp import Morph, OtinterpError
from otinterp.modes import layers
from signals import (
    RATE,
    attacks,
    between,
    brightness,
    cents_off,
    decibels,
    hits,
    mono,
    noise,
    note,
    share_near,
    sound,
    spectrogram,
    steady,
    times,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def morphed(source, target, **options):
    return Morph(sound(source), sound(target), **{"mode": "auto", "fit": "auto"} | options)


def middle(source, target, **options):
    return mono(morphed(source, target, **options).render(0.5))


def chord(*hertz):
    return sum(note(hz, partials=6, tilt=1.4) for hz in hertz)


def harmonics(hertz, count=12):
    return np.outer(hertz, np.arange(1, count + 1)).ravel()


def band_of_noise(centre, seed):
    band = scipy.signal.butter(2, (centre / 1.3, centre * 1.3), "bandpass", fs=RATE, output="sos")
    return scipy.signal.sosfilt(band, noise(2, seed))


def modulations(samples, hertz):
    """The spectra of one partial's pitch in cents and of its relative level, in steps of 0.5 Hz."""
    band = scipy.signal.butter(3, (0.7 * hertz, 1.3 * hertz), "bandpass", fs=RATE, output="sos")
    analytic = scipy.signal.hilbert(scipy.signal.sosfiltfilt(band, samples))[RATE // 2 :][: 2 * RATE + 1]
    cents, level = 1200 * np.log2(np.diff(np.unwrap(np.angle(analytic)))), np.abs(analytic[1:])
    return [np.abs(np.fft.rfft(x - x.mean()))[:30] / RATE for x in (cents, level / level.mean())]


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ((261.6, 329.6, 392.0), (349.2, 415.3, 523.3)),
        ((196.0, 277.2), (155.6, 370.0)),  # in contrary motion
        ((200, 250, 300), (220, 264, 330)),  # in just intonation, so f0 finds a root that is not played
        ((49.0,), (2093.0,)),
        ((400.0,), (200.0,)),  # on the crossover between the analyses of bass and treble
    ],
)
def test_each_voice_lands_on_the_note_between(source, target):
    result = middle(chord(*source), chord(*target))
    voices = np.sqrt(np.multiply(source, target))
    assert share_near(result, harmonics(voices)) > 0.99
    assert min(share_near(result, hz) for hz in voices) > 0.4 / len(voices)


def test_the_modes_of_two_bells_are_matched_in_order():
    low, high = np.array([220, 507, 891, 1370, 1960]), np.array([415, 1140, 2240, 3710, 5530])
    t = times(1.5)
    ends = [
        sum(np.sin(2 * np.pi * hz * t) * np.exp(-t * k) / (4 + k) for k, hz in enumerate(own, 1))
        for own in (low, high)
    ]
    assert share_near(middle(*ends), np.sqrt(low * high)) > 0.97


def test_a_held_note_follows_a_melody_by_half():
    melody = np.concatenate([note(hz, 0.4) * np.exp(-times(0.4) / 0.3) for hz in (300, 400, 350)])
    result = middle(note(200, 1.2), melody, fit="pad")
    for k, hz in enumerate((300, 400, 350)):
        assert cents_off(between(result, 0.4 * k + 0.05, 0.4 * k + 0.35), np.sqrt(200 * hz)).max() < 15


def test_a_note_is_not_drawn_to_rumble_or_to_noise():
    rumble = scipy.signal.sosfilt(scipy.signal.butter(2, 30, fs=RATE, output="sos"), 30 * noise(1, 1))
    result = mono(morphed(note(440), noise(1) + rumble, fit="pad").render(0.5, timbre=0))
    assert share_near(result, harmonics(440)) > 0.99


def test_a_band_of_noise_moves_and_leaves_little_behind():
    power = (spectrogram(middle(band_of_noise(400, 1), band_of_noise(3600, 2))) ** 2).sum(axis=1)
    hz = np.linspace(0, RATE / 2, len(power))
    assert power[(hz > 750) & (hz < 1900)].sum() > 0.7 * power.sum()


def test_two_vibratos_become_one_at_a_rate_between_even_when_stretched():
    ends = [
        note(hz * 2 ** (np.sin(2 * np.pi * rate * times(3)) / 30), 3) for hz, rate in ((220, 5), (330, 7))
    ]
    for duration in (None, 5):
        cents = modulations(mono(morphed(*ends).render(0.5, duration=duration)), 269)[0]
        assert cents[12] > 28  # at 6 Hz
        assert np.delete(cents, 12).max() < 8


def test_two_tremolos_become_one():
    ends = [
        note(hz, 3) * (1 + 0.5 * np.sin(2 * np.pi * rate * times(3))) for hz, rate in ((220, 4), (330, 7))
    ]
    level = modulations(middle(*ends), 269)[1]
    assert level[11] == pytest.approx(0.5, abs=0.1)  # at 5.5 Hz
    assert np.delete(level, 11).max() < 0.08


def test_formants_stay_when_only_the_pitch_moves():
    def vowel(hz):
        gains = np.exp(-(((np.arange(1, 25) * hz - 1200) / 500) ** 2)) + 0.05
        return 0.05 * sum(gain * np.sin(2 * np.pi * k * hz * times(1)) for k, gain in enumerate(gains, 1))

    result = mono(morphed(vowel(150), vowel(200)).render(0, pitch=1))
    assert share_near(result, harmonics(200, 24)) > 0.99
    assert np.abs(np.fft.rfft(result)).argmax() == pytest.approx(1200, abs=5)


def test_attacks_meet_with_no_echo_before_them():
    result = middle(hits([0.1], 0.6), hits([0.5], 1.0, 1))
    assert attacks(result) == pytest.approx([0.3], abs=0.003)
    assert decibels(between(result, 0.27, 0.297), between(result, 0.3, 0.33)) < -60


def test_p_is_how_far_onsets_may_move():
    ends = hits([0.2, 0.8], 1.2), hits([0.4, 0.8], 1.2, 1)
    assert attacks(middle(*ends, fit="pad")) == pytest.approx([0.2, 0.4, 0.8], abs=0.005)
    assert attacks(middle(*ends, fit="pad", p=30)) == pytest.approx([0.3, 0.8], abs=0.005)


def test_legato_notes_meet_though_they_have_no_attacks():
    def legato(change, low, high):
        past = np.clip((times(1.5) - change) / 0.2, 0, 1)
        return (1 - past) * note(low, 1.5, tilt=2) + past * note(high, 1.5, tilt=2)

    result = middle(legato(0.5, 300, 337), legato(0.8, 400, 449), fit="align")
    assert cents_off(between(result, 0.1, 0.65), np.sqrt(300 * 400)).max() < 15
    assert cents_off(between(result, 0.9, 1.4), np.sqrt(337 * 449)).max() < 15


def test_sounds_analysed_side_by_side_give_what_they_give_in_turn(monkeypatch):
    pair = chord(220, 277), chord(262, 330) + 0.01 * noise(len(note(220)) / RATE)
    together = middle(*pair)
    monkeypatch.setattr(layers, "_SHORT_SAMPLES", 0)
    np.testing.assert_array_equal(middle(*pair), together)


def test_a_small_beta_fades_in_place():
    assert share_near(middle(note(220), note(700), beta=1e-5), harmonics([220, 700])) > 0.99


@pytest.mark.parametrize("amounts", [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
def test_pitch_timbre_and_timing_move_apart(amounts):
    pitch, timbre, timing = amounts
    morph = morphed(note(200, 1, tilt=2.4), note(300, 2, tilt=0.6), fit="stretch")
    result = mono(morph.render(0.5, pitch=pitch, timbre=timbre, timing=timing))
    dull, bright = (brightness(note(245, tilt=tilt)) for tilt in (2.4, 0.6))
    assert np.median(cents_off(result, 200 * 1.5**pitch)) < 5
    assert (brightness(result) - dull) / (bright - dull) == pytest.approx(timbre, abs=0.25)
    assert len(result) == RATE * (1 + timing)


@pytest.mark.parametrize("seconds", [0.01, 0.4, 8])
def test_duration_is_exact_and_keeps_the_pitch(seconds):
    morph = morphed(note(200), note(300, 1.5))
    result = mono(morph.render(0.5, duration=seconds))
    assert len(result) == round(seconds * RATE) == round(morph.duration(0.5, duration=seconds) * RATE)
    assert seconds < 0.1 or np.median(cents_off(result, 245)) < 5


@pytest.mark.parametrize("amounts", [{"pitch": 2}, {"timing": "late"}, {"duration": 0}, {"duration": np.nan}])
def test_a_wrong_amount_is_named(amounts):
    with pytest.raises(OtinterpError, match=next(iter(amounts))):
        morphed(note(200, 0.2), note(300, 0.2)).render(0.5, **amounts)


def test_a_mode_without_amounts_says_so():
    with pytest.raises(OtinterpError, match='"spectral" cannot set pitch'):
        morphed(note(200, 0.2), note(300, 0.2), mode="spectral").render(0.5, pitch=0)


@pytest.mark.parametrize(
    ("source", "target", "fit"),
    [
        (note(200) * np.exp(-times(1)), note(300, 2), "stretch"),
        (hits([0], 1), hits([0.3], 1), "align"),
        (hits([0, 0.3, 0.6], 1), hits([0, 0.5], 1), "align"),
        (hits([0], 0.05), note(300, 2), "pad"),
        (steady(RATE / 100, 100 / RATE), steady(300, 1), "loop"),
    ],
)
def test_auto_chooses_and_says_why(source, target, fit):
    morph = morphed(source, target)
    assert (morph.mode, morph.fit) == ("layers", fit)
    assert f'fit "{fit}"' in morph.reason


ODD_SOUNDS = {
    "one sample": np.array([0.5]),
    "a click in silence": np.r_[np.zeros(9000), 1.0, np.zeros(9000)],
    "an offset": np.full(3000, 0.3),
    "near Nyquist": 0.5 * np.sin(np.pi * np.cumsum(np.linspace(0.9, 0.999, 9000))),
    "very faint": 1e-12 * note(300, 0.3),
    "very loud": 1e6 * noise(0.3),
}


@pytest.mark.parametrize("rate", [10, 500, 3000, 192_000])
def test_any_rate_morphs(rate):
    ends = (sound(0.3 * np.sin(turn * np.arange(4000)) * np.hanning(4000), rate=rate) for turn in (0.5, 0.9))
    assert 0.05 < np.abs(Morph(*ends, mode="layers").render(0.5).samples).max() < 1


def test_an_offset_that_comes_and_goes_does_not_become_rumble():
    drift = 0.05 * np.sin(np.pi * times(2))
    result = middle(note(400, 2) + drift, note(500, 2) + 0.02 * noise(2), fit="pad")
    assert 10 * np.log10(share_near(result, 140, width=110)) < -50


def test_a_padded_offset_ends_with_its_sound_at_any_duration():
    result = mono(morphed(note(300, 0.5) + 0.2, note(400, 1), fit="pad").render(0.5, duration=3))
    assert between(result, 1.2, 1.4).mean() == pytest.approx(0.1, abs=0.01)
    assert between(result, 1.6, 1.8).mean() == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("fit", ["auto", "align", "pad"])
@pytest.mark.parametrize("name", ODD_SOUNDS)
def test_any_two_sounds_morph(name, fit):
    morph = morphed(ODD_SOUNDS[name], note(300, 0.3), fit=fit)
    for alpha in (0.5, [0, 1]):
        assert np.abs(morph.render(alpha).samples).max() > 0
        assert np.isfinite(morph.spectrogram(alpha)).all()
