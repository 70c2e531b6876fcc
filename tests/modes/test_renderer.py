"""What every live mode gets from the renderer: loops, DC offsets, and the limiter's ceiling."""

import numpy as np
import pytest
from scipy import signal

from otinterp import Morph
from otinterp.interpolation.fit import FITS
from signals import (
    LIVE_MODES,
    RATE,
    attacks,
    between,
    decibels,
    distance,
    hits,
    mono,
    note,
    sound,
    spectrogram,
    steady,
    times,
    tune,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def filtered(samples, edges, kind):
    return signal.sosfiltfilt(signal.butter(6, edges, kind, fs=RATE, output="sos"), samples)


def assert_seamless(samples):
    """For a steady sound with nothing above 3 kHz: no click at the seam, and no dip in level before it."""
    joined = np.r_[samples[-RATE // 3 :], samples[: RATE // 10]]
    assert np.abs(filtered(joined, 6000, "highpass")[RATE // 4 : -RATE // 20]).max() < 1e-3
    levels, usual = (
        np.sqrt(np.convolve(x**2, np.hanning(600), "valid")) for x in (joined, between(samples, 0.1, 0.5))
    )
    assert levels.min() > 0.9 * usual.min()


@pytest.mark.parametrize("mode", LIVE_MODES)
@pytest.mark.parametrize("fit", FITS)
def test_two_loops_give_a_loop(mode, fit):
    seconds = 1.0 if fit == "pad" else 0.8  # padding leaves a loop no loop
    morph = Morph(sound(steady(221, 1)), sound(steady(335, seconds, tilt=1.5)), mode=mode, fit=fit)
    for alpha in (0.37, [0.2, 0.6, 0.2]):
        result = morph.render(alpha)
        assert result.duration == morph.duration(alpha) == morph.landmarks(alpha)[-1]
        assert_seamless(mono(result))
    whole = mono(morph.render(0.37))
    for start, stop in ((0, 0.3), (0.5, None)):
        segment = mono(morph.render(0.37, start=start, stop=stop))
        assert distance(segment, between(whole, start, stop or 1)) < -15


@pytest.mark.parametrize(("fit", "seconds"), [("pad", 1), ("stretch", 0.8)])
@pytest.mark.parametrize("alpha", [0.2, 0.5, 0.7])
def test_loops_with_vibrato_loop(fit, seconds, alpha):
    def vibrato(hz, seconds):
        phase = 2 * np.pi * hz * times(seconds) + hz / 200 * np.sin(2 * np.pi * 5 * times(seconds))
        return sound(sum(0.2 * np.sin(k * phase + k * k) / k for k in range(1, 6)))

    assert_seamless(mono(Morph(vibrato(221, 1), vibrato(335, seconds), mode="pitch", fit=fit).render(alpha)))


@pytest.mark.parametrize("mode", LIVE_MODES)
def test_loops_of_two_rates_loop_and_so_do_their_ends(mode):
    morph = Morph(sound(steady(221, 1, rate=16000), rate=16000), sound(steady(335, 1)), mode=mode)
    assert_seamless(mono(morph.render(0)))
    assert_seamless(mono(morph.render(0.5)))


@pytest.mark.parametrize("mode", LIVE_MODES)
@pytest.mark.parametrize(
    ("fit", "lengths"), [("pad", (1024, 1024)), ("pad", (200, 200)), ("stretch", (300, 200))]
)
def test_two_cycles_give_a_cycle(mode, fit, lengths):
    source, target = (steady(RATE / n, n / RATE, partials=k) for n, k in zip(lengths, (3, 5), strict=True))
    morph = Morph(sound(source), sound(target), mode=mode, fit=fit)
    result = mono(morph.render(0.5))
    assert len(result) == (
        lengths[0] if morph.settings.capabilities.keeps_source_timing else np.mean(lengths)
    )
    power = np.abs(np.fft.rfft(result)) ** 2
    assert power[1:8].sum() > 0.99 * power.sum()
    assert abs(result[0] - result[-1]) < 1.1 * np.abs(np.diff(result)).max()
    assert abs(decibels(result, np.r_[source, target])) < 4
    np.testing.assert_array_equal(mono(morph.render(0.5, start=50 / RATE)), result[50:])


@pytest.mark.parametrize("fit", ["stretch", "align"])
def test_a_loops_hits_keep_their_times(fit):
    beats = np.array([0, 0.3, 0.6, 1.05])
    source, target = (
        hits(k * beats, k * 1.2, seed) + 0.1 * steady(100 + 50 * seed, k * 1.2)
        for seed, k in enumerate((1, 1.5))
    )
    np.testing.assert_allclose(
        attacks(mono(Morph(sound(source), sound(target), fit=fit).render(0.5))), 1.25 * beats, atol=0.012
    )


def test_a_sweep_between_loops_runs_from_the_source_to_the_target():
    source, target = steady(221, 1), steady(335, 1)
    result = mono(Morph(sound(source), sound(target), mode="crossfade").render([0, 1]))
    np.testing.assert_allclose(result, source + times(1) * (target - source), atol=0.005)


@pytest.mark.parametrize("mode", LIVE_MODES)
@pytest.mark.parametrize("fit", ["pad", "stretch"])
def test_an_offset_is_carried_beside_the_morph(mode, fit):
    source, target = note(220, 0.8), note(330, 0.8)
    clean, offset = (
        Morph(sound(source + a), sound(target + b), mode=mode, fit=fit) for a, b in ((0, 0), (0.04, -0.01))
    )
    wanted = 0.04 if offset.settings.capabilities.keeps_source_timing else 0.015
    result = mono(offset.render(0.5))
    assert between(result, 0.1, 0.7).mean() == pytest.approx(wanted, abs=0.001)
    assert distance(result - wanted, mono(clean.render(0.5))) < -25
    np.testing.assert_array_equal(offset.render(0).samples, offset.source.samples)


def test_the_spectrogram_shows_the_offset_that_the_render_has():
    morph = Morph(sound(note(220, 0.5) + 0.04), sound(note(330, 0.5) + 0.02))
    reached = spectrogram(mono(morph.render(0.5)))
    np.testing.assert_allclose(morph.spectrogram(0.5)[:2, 4:-4], reached[:2, 4:-4], rtol=0.05)


def test_an_offset_ends_with_its_padded_sound():
    source, target = note(220, 0.3) + 0.1, note(330, 0.6)
    result = mono(Morph(sound(source), sound(target), mode="crossfade").render(0.5))
    np.testing.assert_allclose(
        result, (np.pad(source, (0, len(target) - len(source))) + target) / 2, atol=1e-6
    )


@pytest.mark.parametrize("mode", LIVE_MODES)
def test_sounds_above_full_scale_are_the_same_morph_turned_up(mode):
    pair = [x / np.abs(x).max() for x in (tune(0.6, 1), tune(0.6, 2))]
    plain, hot = (Morph(*(sound(gain * x) for x in pair), mode=mode).render(0.5).samples for gain in (1, 4))
    np.testing.assert_allclose(hot, 4 * plain, atol=1e-3)


def test_resampling_keeps_a_peak_above_full_scale():
    result = Morph(sound(12 * note(220, 0.2)), sound(note(330, 0.2, rate=44100), rate=44100)).render(0)
    assert np.abs(result.samples).max() == pytest.approx(3, rel=0.01)
