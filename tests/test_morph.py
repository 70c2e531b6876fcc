import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from otinterp import Morph, OtinterpError, Sound
from otinterp.interpolation.displacement import DisplacementInterpolator
from otinterp.modes import MODES
from otinterp.runtime import machine
from otinterp.runtime.footprint import footprint
from signals import RATE, noise, note, sound, tune


@pytest.fixture(scope="module")
def pair():
    return sound(tune(1, 1)), sound(tune(0.7, 2))


@pytest.fixture(scope="module")
def morph(pair):
    return Morph(*pair)


def test_paths_and_sounds_give_the_same_morph(pair, morph, tmp_path):
    import soundfile

    for name, end in zip("ab", pair, strict=True):
        soundfile.write(tmp_path / f"{name}.wav", end.samples, RATE, "FLOAT")
    from_files = Morph(tmp_path / "a.wav", str(tmp_path / "b.wav"))
    assert np.array_equal(from_files.render(0.3).samples, morph.render(0.3).samples)


def test_runs_at_the_higher_rate_and_in_stereo_if_either_is():
    result = Morph(sound(noise(0.2), noise(0.2, 1)), sound(noise(0.2, rate=48000), rate=48000)).render(0.5)
    assert (result.rate, result.channels) == (48000, 2)


def test_beta_reaches_as_many_hertz_at_any_rate():
    ends = [sound(note(hertz, 0.3, partials=1)) for hertz in (1000, 1600)]
    low, high = (Morph(*ends, beta=0.003, rate=rate).plan.to_sparse().sum() for rate in (16000, 64000))
    assert 0.2 < low < 0.8
    assert high == pytest.approx(low, rel=0.05)


@pytest.mark.parametrize(("beta", "rate"), [(1e-12, 96000), (1e9, 8000)])
def test_the_ends_of_betas_range_hold_at_any_rate(pair, beta, rate):
    assert Morph(*pair, beta=beta, rate=rate).plan.converged


def test_threads_get_what_one_thread_gets(morph):
    alphas = [0.2, 0.5, [0, 1], 0.9] * 3
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(morph.render, alphas))
    for alpha, result in zip(alphas, together, strict=True):
        assert np.array_equal(result.samples, morph.render(alpha).samples)


def test_shares_no_samples_with_its_caller():
    source = sound(tune(0.3, 1))
    before = source.samples.copy()
    morph = Morph(source, sound(tune(0.3, 2)))
    source.samples[:] = 0
    morph.render(0).samples[:] = 0
    assert np.array_equal(morph.render(0).samples, before)


@pytest.mark.parametrize("mode", MODES)
def test_progress_rises_to_one_and_cancels_by_raising(pair, mode):
    seen = []
    Morph(*pair, mode=mode, progress=seen.append)
    assert (np.diff(seen) > -1e-9).all()
    assert seen[-1] == 1
    with pytest.raises(ZeroDivisionError):
        Morph(*pair, mode=mode, progress=lambda _: 1 / 0)


@pytest.mark.parametrize("mode", MODES)
def test_a_render_reports_and_cancels_and_holds_no_more_memory(pair, mode):
    morph, seen = Morph(*pair, mode=mode), []
    counted = morph.nbytes
    morph.render(0.5, progress=seen.append)
    assert (np.diff(seen) >= 0).all()
    assert seen[-1] == 1
    assert footprint(morph) == counted
    with pytest.raises(ZeroDivisionError):
        morph.render(0.4, progress=lambda _: 1 / 0)


def test_a_failure_in_one_block_does_not_hang_the_others(monkeypatch):
    morph = Morph(sound(note(220, 4)), sound(note(330, 4)))
    transport = DisplacementInterpolator.transport
    monkeypatch.setattr(
        DisplacementInterpolator, "transport", lambda *args: transport(*args) if args[-1][0] else 1 / 0
    )
    with pytest.raises(ZeroDivisionError):
        morph.render(0.5)


def test_nbytes_is_the_memory_held(pair, morph):
    tracemalloc.start()
    other = Morph(*pair)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert other.nbytes == pytest.approx(held, rel=0.1)


def test_a_few_frames_of_the_spectrogram_are_those_of_the_whole(morph):
    whole, few = morph.spectrogram(0.4), morph.spectrogram(0.4, max_frames=3)
    np.testing.assert_allclose(few, whole[:, [0, whole.shape[1] // 2, -1]], rtol=1e-5)


@pytest.mark.parametrize("mode", MODES)
def test_work_that_would_not_fit_is_refused_before_it_starts(mode, monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 1)
    long, seen = sound(noise(60)), []
    with pytest.raises(OtinterpError, match=r"a morph of 60 s at 96000 Hz needs about .* of memory"):
        Morph(long, long, mode=mode, rate=96000, progress=seen.append)
    assert not seen


def test_timbre_mode_counts_the_memory_of_what_trim_does_not_cut(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: 1)
    with pytest.raises(OtinterpError, match="a morph of 60 s"):
        Morph(sound(noise(60)), sound(noise(0.1)), mode="timbre", fit="trim")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mode": "magic"}, "mode must be one of .*spectral"),
        ({"fit": None}, "fit must be one of .*pad"),
        ({"method": "mm"}, 'needs mode "paper"'),
        ({"beta": -1}, "beta must be"),
        ({"beta": math.inf}, "set p to inf too"),
        ({"p": 1.5}, "p must be"),
        ({"n_fft": 1001}, "n_fft must be"),
        ({"n_fft": 0}, "n_fft must be"),
        ({"rate": 400_000}, "192 kHz"),
    ],
)
def test_bad_options_are_named_before_any_file_is_read(options, message):
    with pytest.raises(OtinterpError, match=message):
        Morph("missing.wav", "missing.wav", **options)


@pytest.mark.parametrize("alpha", [-0.1, 1.1, math.nan, [], [0, 2], [[0, 1]], "0.5", None, 1j, [0, [1]]])
def test_bad_alpha(morph, alpha):
    with pytest.raises(OtinterpError, match="alpha must be"):
        morph.render(alpha)


@pytest.mark.parametrize(
    "part", [{"start": -1}, {"start": 0.5, "stop": 0.2}, {"start": 5}, {"stop": math.nan}]
)
def test_bad_part(morph, part):
    with pytest.raises(OtinterpError, match=r"start|no sound from"):
        morph.render(0.5, **part)


def test_bad_sounds_are_named(pair):
    spoilt = sound(noise(0.1))
    spoilt.samples[5] = np.nan
    for bad, message in (
        (sound(np.zeros(100)), "the target is silent"),
        (spoilt, "the target: .*NaN"),
        (np.ones(100), "the target must be a path or a Sound"),
        (Sound(np.ones(6010, np.float32), 10), "the target lasts 601 s, and the limit is 10 minutes"),
        ("missing.wav", "missing.wav"),
    ):
        with pytest.raises(OtinterpError, match=message):
            Morph(pair[0], bad)


def test_trimming_to_silence_is_refused():
    with pytest.raises(OtinterpError, match="the source is silent"):
        Morph(sound(np.r_[np.zeros(RATE), noise(0.1)]), sound(noise(0.5)), fit="trim")
