import numpy as np
import pytest

from otinterp.dsp.loops import close_loop, is_loop, loop_context
from signals import RATE, decibels, hits, noise, note, steady, times

SINE = np.sin(2 * np.pi * 30 * times(0.5))


@pytest.mark.parametrize(
    "samples",
    [
        SINE,
        np.roll(SINE, 184),
        steady(220, 0.5) + 0.3,
        noise(0.5),
        np.linspace(-1, 1, 600),
        np.roll(np.linspace(-1, 1, 600), 300),
    ],
    ids=["zero crossing", "crest", "offset", "noise", "sawtooth at its edge", "sawtooth on its ramp"],
)
def test_loops(samples):
    assert is_loop(samples[:, None], RATE)


@pytest.mark.parametrize(
    "samples",
    [note(220), note(55) + 0.1, hits([0], 0.5), SINE[:-184], np.ones(500), np.ones(1)],
    ids=["fades", "fades with an offset", "decay", "cut", "constant", "one sample"],
)
def test_sounds_that_are_no_loops(samples):
    assert not is_loop(samples[:, None], RATE)


def closed(samples):
    return close_loop(samples[:, None], RATE)[:, 0]


def test_a_sound_that_is_periodic_already_is_unchanged():
    loop, context = steady(220, 0.4) + hits([0.3], 0.4), loop_context(RATE)
    np.testing.assert_allclose(closed(np.pad(loop, context, "wrap")), loop, atol=1e-9)


@pytest.mark.parametrize("hz", [100.5, 440.25, 3000.49])
def test_a_tone_that_would_cancel_itself_keeps_its_level(hz):
    from scipy.signal import hilbert

    loop = closed(np.sin(2 * np.pi * hz * np.arange(RATE + 2 * loop_context(RATE)) / RATE))
    np.testing.assert_allclose(np.abs(hilbert(loop)), 1, atol=0.02)  # the transform is circular


def test_noise_keeps_its_level_through_the_crossfade():
    assert abs(decibels(closed(noise(1.5))[-480:-180], noise(1))) < 1
