"""What the default mode promises, in every mode where it has a meaning."""

import math

import numpy as np
import pytest

from otinterp import Morph
from otinterp.interpolation.fit import FITS
from signals import (
    LIVE_MODES,
    RATE,
    between,
    decibels,
    distance,
    lufs,
    mono,
    noise,
    note,
    sound,
    spectrogram,
    tune,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(
    scope="module", params=[(mode, fit) for mode in LIVE_MODES for fit in ("pad", "align")], ids="-".join
)
def case(request):
    mode, fit = request.param
    return mode, Morph(sound(tune(3, 1)), sound(0.2 * tune(2.4, 2)), mode=mode, fit=fit, beta=0.1)


def test_the_ends_are_the_inputs_and_a_hair_inside_sounds_the_same(case):
    _, morph = case
    ends = [(0, 1e-5, morph.source), (1, 1 - 1e-5, morph.target)]
    for end, inside, given in ends[:1] if morph.settings.capabilities.keeps_source_timing else ends:
        exact = morph.render(end).samples
        assert np.array_equal(exact[: len(given.samples)], given.samples)
        assert distance(mono(morph.render(inside))[: len(given.samples)], mono(given)) < -35


def test_loudness_runs_in_a_straight_line(case):
    mode, morph = case
    if mode == "crossfade":
        pytest.skip("a plain mix dips in the middle")
    levels = [lufs(morph.render(alpha)) for alpha in np.linspace(0, 1, 6)]
    last = levels[0] if morph.settings.capabilities.keeps_source_timing else levels[-1]
    np.testing.assert_allclose(levels, np.linspace(levels[0], last, 6), atol=0.5)


@pytest.mark.parametrize("alpha", [0.4, [0, 1, 0.3]])
def test_a_segment_is_like_the_full_render(case, alpha):
    _, morph = case
    whole, part = mono(morph.render(alpha)), mono(morph.render(alpha, start=1.0, stop=2.0))
    assert len(whole) == round(morph.duration(alpha) * RATE)
    assert abs(decibels(part, between(whole, 1, 2))) < 0.3
    assert distance(part, between(whole, 1, 2)) < -12


def test_the_spectrogram_is_on_librosas_grid_and_is_what_is_rendered(case):
    _, morph = case
    reached = spectrogram(mono(morph.render(0.4)), morph.n_fft, morph.hop_length)
    assert decibels(morph.spectrogram(0.4) - reached, reached) < -8


def test_landmarks_pair_the_same_places(case):
    _, morph = case
    first, middle, last, swept = (morph.landmarks(alpha) for alpha in (0, 0.5, 1, [0, 1]))
    np.testing.assert_allclose(middle, (first + last) / 2, atol=0.012)
    assert (swept[0], swept[-1]) == (0, morph.duration([0, 1]))
    assert (np.diff(swept) >= 0).all()


@pytest.mark.parametrize("mode", LIVE_MODES)
@pytest.mark.parametrize("p", [0, 4])
def test_a_sound_morphed_with_itself_is_itself(mode, p):
    music = sound(tune(0.6, 3))
    if mode == "timbre":
        music = sound(note(220, 0.6))  # a changing timbre is steadied
    assert distance(mono(Morph(music, music, mode=mode, p=p).render(0.5)), mono(music)) < -28


@pytest.mark.parametrize("mode", LIVE_MODES)
@pytest.mark.parametrize("gains", [(1, 1), (1, 0.3), (0.3, 1), (0, 1), (1, 0), (1, -1)])
def test_the_stereo_image_survives(mode, gains):
    ends = [sound(*np.outer(gains, tune(0.5, seed))) for seed in (1, 2)]
    left, right = Morph(*ends, mode=mode).render(0.5).samples.T
    assert decibels(gains[1] * left - gains[0] * right, left + 2 * right) < -30


@pytest.mark.parametrize("mode", LIVE_MODES)
def test_a_wide_sound_stays_wide(mode):
    ends = [sound(noise(0.5, seed), noise(0.5, seed + 1)) for seed in (0, 2)]
    assert abs(np.corrcoef(Morph(*ends, mode=mode).render(0.5).samples.T)[0, 1]) < 0.1


@pytest.mark.parametrize("mode", LIVE_MODES)
def test_mastered_sounds_do_not_clip(mode):
    ends = [sound(np.tanh(20 * tune(1, seed))) for seed in (1, 2)]
    result = Morph(*ends, mode=mode).render(0.5)
    assert np.abs(result.samples).max() <= 1
    if mode == "crossfade":
        pytest.skip("a plain mix keeps the flat tops that its inputs share")
    assert np.mean(np.abs(result.samples) >= 0.99999) < 1e-3


@pytest.mark.parametrize("mode", LIVE_MODES)
@pytest.mark.parametrize("scale", [1e-4, 1e-15])
def test_a_quiet_pair_is_the_same_morph_turned_down(mode, scale):
    loud, quiet = (Morph(*(sound(k * note(f, 0.4)) for f in (200, 300)), mode=mode) for k in (1, scale))
    assert distance(mono(quiet.render(0.5)) / scale, mono(loud.render(0.5))) < -20


def test_resampling_a_mastered_sound_does_not_clip_it():
    ends = sound(np.sign(noise(0.2))), sound(noise(0.2), rate=44100)
    assert np.abs(Morph(*ends).render(0).samples).max() <= 1


@pytest.mark.parametrize("mode", LIVE_MODES)
@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("seed", range(6))
def test_any_request_gives_a_sound_of_the_promised_length(mode, fit, seed):
    rng = np.random.default_rng([seed, *(mode + fit).encode()])

    def any_sound():
        rate, seconds = rng.choice([8000, 11025, 44100, 192000]), rng.choice([1e-5, 0.003, 0.02, 0.1, 0.25])
        hiss = noise(seconds, seed, rate)
        ramp = np.arange(hiss.size)
        kinds = [hiss, 0.5 + 0 * hiss, ramp == ramp[-1], ramp == 0, np.cos(0.2 * ramp), np.cos(np.pi * ramp)]
        return sound(*[1.0 * kinds[rng.integers(6)] for _ in range(rng.integers(1, 3))], rate=rate)

    options = {"p": [0, 0, 3, math.inf][rng.integers(4)], "n_fft": [None, None, 400, 4096][rng.integers(4)]}
    source, target = any_sound(), any_sound()
    if fit == "trim":
        source.samples[0] = target.samples[0] = 0.5
    morph = Morph(source, target, mode=mode, fit=fit, beta=10.0 ** rng.integers(-6, 5), **options)
    for alpha in (rng.random(), list(rng.random(3)), [1, 0]):
        result = morph.render(alpha)
        assert result.duration == morph.duration(alpha)
        assert 0 < np.abs(result.samples).max() <= 1
        assert morph.spectrogram(alpha).shape[1] == 1 + len(result.samples) // morph.hop_length
        assert len(morph.render(alpha, start=result.duration - 1 / result.rate).samples) == 1
