import numpy as np
import pytest

from otinterp import Morph
from otinterp.interpolation.fit import FITS
from signals import RATE, between, brightness, cents_off, decibels, hits, mono, note, sound, times

MELODY = np.array([196.0, 294, 247])[(times(1.5) * 2).astype(int)]
DULL = note(MELODY, 1.5, tilt=2, partials=20) * (0.6 + 0.4 * np.cos(2 * np.pi * times(1.5)))


def bright(seconds, hertz=170):
    return note(hertz, seconds, tilt=0.5, partials=round(3900 / hertz))


def recoloured(target, alpha=1, **options):
    return mono(Morph(sound(DULL), sound(target), mode="timbre", **options).render(alpha))


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("seconds", [0.4, 2.5])
def test_the_performance_stays_and_the_timbre_changes(fit, seconds):
    result = recoloured(bright(seconds), fit=fit)
    assert len(result) == len(DULL)
    assert np.mean(cents_off(result, MELODY) < 15) > 0.9
    contours = [x[: len(x) // 1000 * 1000].reshape(-1, 1000).std(axis=1) for x in (result, DULL)]
    assert np.corrcoef(*contours)[0, 1] > 0.98
    assert brightness(result) == pytest.approx(brightness(bright(1)), abs=0.15)


def test_the_timbre_moves_by_alpha():
    assert (np.diff([brightness(recoloured(bright(1), alpha)) for alpha in (0, 0.3, 0.6, 1)]) > 0.1).all()


def test_the_nearest_sounding_timbre_serves_where_the_target_is_silent():
    result = recoloured(np.r_[np.zeros(RATE), bright(0.3)])
    assert brightness(between(result, 0, 0.5)) == pytest.approx(brightness(bright(1)), abs=0.15)


def test_a_high_target_leaves_no_comb_and_keeps_the_fundamental():
    spectrum = np.abs(np.fft.rfft(between(recoloured(bright(1.5, 800)), 0.1, 0.35) * np.hanning(5512), RATE))
    harmonics = spectrum[196 * np.arange(1, 13)]
    assert harmonics.min() > 0.2 * harmonics.max()


def test_a_steep_filter_adds_no_pre_echo():
    result = mono(Morph(sound(hits([0.3], 0.6)), sound(note(90, tilt=3)), mode="timbre").render(1))
    assert decibels(between(result, 0.265, 0.295), between(result, 0.3, 0.33)) < -35
