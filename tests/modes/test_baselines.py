"""The crossfade and paper mode, against their definitions."""

import numpy as np
import pytest

from otinterp import Morph, OtinterpError, solve
from signals import decibels, mono, noise, note, sound, spectrogram, times, tune


def test_a_crossfade_is_the_weighted_sum():
    a, b = tune(0.5, 1), tune(0.5, 2)
    morph = Morph(sound(a), sound(b), mode="crossfade")
    assert morph.plan is None
    np.testing.assert_allclose(mono(morph.render(0.3)), 0.7 * a + 0.3 * b, atol=1e-6)
    ramp = np.linspace(0, 1, a.size)
    np.testing.assert_allclose(mono(morph.render([0, 1])), (1 - ramp) * a + ramp * b, atol=0.005)


@pytest.fixture(scope="module")
def short_pair():
    return [note(hertz, 0.25, rate=16000) + 0.01 * noise(0.25, rate=16000) for hertz in (200, 310)]


@pytest.mark.parametrize(
    "options", [{}, {"p": 2}, {"method": "mm"}, {"beta": np.inf, "p": np.inf, "method": "emd"}], ids=str
)
def test_paper_mode_is_the_papers_recipe(short_pair, options):
    n_fft = 64
    a, b = (x[:800] for x in short_pair)
    morph = Morph(sound(a, rate=16000), sound(b, rate=16000), mode="paper", n_fft=n_fft, **options)
    source, target = (spectrogram(x, n_fft, n_fft // 2) for x in (a, b))
    assert morph.plan.objective == pytest.approx(solve(source, target, **options).objective, rel=0.01)

    plan, wanted = morph.plan.to_sparse(), np.zeros(source.shape)
    (n, i), (m, j) = (np.divmod(points, len(source)) for points in plan.coords)
    np.add.at(wanted, ((i + j) // 2, (n + m) // 2), plan.data * (source.sum() + target.sum()) / 2)
    np.testing.assert_allclose(morph.spectrogram(0.5), wanted, rtol=1e-4, atol=1e-7)


def test_paper_mode_trims_to_mono_at_16_khz_and_repeats_itself():
    ends = sound(tune(0.5, 1), tune(0.5, 3)), sound(tune(0.8, 2))
    morph, again = (Morph(*ends, mode="paper", fit="loop") for _ in range(2))
    result = morph.render(0.5)
    assert (result.rate, result.samples.shape, morph.n_fft, morph.hop_length) == (16000, (8000, 1), 1024, 512)
    assert np.array_equal(again.render(0.5, start=0.25).samples, result.samples[4000:])
    wanted = morph.spectrogram(0.5)
    assert decibels(spectrogram(mono(result), 1024, 512) - wanted, wanted) < -6
    with pytest.raises(OtinterpError, match="not a curve"):
        morph.render([0, 1])


@pytest.mark.filterwarnings("error::UserWarning")
def test_paper_mode_renders_inputs_shorter_than_its_window():
    source = 0.5 * np.sin(2 * np.pi * 2000 * times(0.004, 16000))
    result = mono(Morph(sound(source, rate=16000), sound(source, rate=16000), mode="paper").render(0.5))
    assert len(result) == len(source)
    assert np.abs(np.fft.rfft(result)).argmax() * 16000 / len(result) == 2000
