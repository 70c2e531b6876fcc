import numpy as np
import pytest

from otinterp import Morph
from signals import RATE, attacks, between, hits, mono, noise, note, share_near, sound, times


def test_pad_trim_and_loop():
    short, long = noise(0.1), noise(0.25, 1)
    padded, trimmed, looped = (Morph(sound(short), sound(long), fit=fit) for fit in ("pad", "trim", "loop"))
    np.testing.assert_allclose(mono(padded.render(0)), np.pad(short, (0, long.size - short.size)), atol=1e-7)
    np.testing.assert_allclose(mono(trimmed.render(1)), long[: short.size], atol=1e-7)
    np.testing.assert_allclose(mono(looped.render(0)), np.resize(short, long.size), atol=1e-7)


def test_a_loops_seam_does_not_click():
    wave = 0.5 * np.sin(2 * np.pi * 102.5 * times(0.1))  # ends on a crest
    looped = mono(Morph(sound(wave), sound(noise(0.35)), fit="loop").render(0))
    assert np.abs(np.diff(looped)).max() < 0.03


def test_stretching_keeps_the_pitch():
    morph = Morph(sound(note(220, 0.5)), sound(note(220, 2)), fit="stretch")
    assert morph.duration(0.5) == pytest.approx(1.25, abs=1 / RATE)
    assert share_near(between(mono(morph.render(0.5)), 0.2, 1.1), 220 * np.arange(1, 13)) > 0.99


@pytest.mark.parametrize(
    ("fit", "first", "second"),
    [
        ("stretch", [0, 0.4, 0.6, 1.2], [0, 0.6, 0.9, 1.8]),
        ("align", [0.1, 0.3, 0.9, 1.2], [0.2, 1.0, 1.3, 2.1]),
        ("align", [0, 0.5, 1.0], [0.5, 1.1, 1.6]),
    ],
)
@pytest.mark.parametrize("alpha", [0.25, 0.6])
def test_each_onset_falls_between_its_two_originals(fit, first, second, alpha):
    result = Morph(sound(hits(first, 1.6)), sound(hits(second, 2.4, seed=1)), fit=fit).render(alpha)
    np.testing.assert_allclose(
        attacks(mono(result)), np.add(first, alpha * np.subtract(second, first)), atol=0.01
    )


def test_an_onset_without_a_counterpart_does_not_shift_the_others():
    ends = sound(hits([0.1, 0.5, 0.9, 1.3], 1.6)), sound(hits([0.2, 0.6, 0.8, 1.0, 1.4], 1.7, seed=1))
    np.testing.assert_allclose(
        attacks(mono(Morph(*ends, fit="align").render(0.5))), [0.15, 0.55, 0.75, 0.95, 1.35], atol=0.02
    )


def test_a_sweep_changes_tempo_as_it_goes():
    beats = np.arange(8) * 0.2
    morph = Morph(sound(hits(beats, 1.6)), sound(hits(2 * beats, 3.2, seed=1)), fit="stretch")
    gaps = np.diff(attacks(mono(morph.render([0, 1]))))
    assert len(gaps) == 7
    assert (np.diff(gaps) > 0).all()
    assert morph.duration([0, 1]) == pytest.approx(1.6 / np.log(2), rel=0.02)  # from dt = (1 + t / T) ds
