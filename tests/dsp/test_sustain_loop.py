import numpy as np
import pytest

from otinterp.dsp.sustain_loop import close_sustain_loop, find_sustain_loop
from signals import RATE, hits, noise, note, spectrogram, steady, times

SUSTAINED = {
    "note": note(221.3, 1.5),
    "vibrato": note(330 * 2 ** (0.4 / 12 * np.sin(2 * np.pi * 5.3 * times(1.5))), 1.5),
    "chord": sum(note(hz, 1.5) for hz in (196, 246.9, 293.7)),
    "release": note(147, 2) * np.exp(-8 * np.maximum(times(2) - 1.2, 0)),
    "short": note(440, 0.5),
}


def splatter_db(samples):
    """The worst frame's power above every partial, where only a click puts any, over the mean power."""
    power = spectrogram(samples, 256, 64)[:, 4:-4] ** 2
    return 10 * np.log10(power[90:].sum(axis=0).max() / power.sum(axis=0).mean())


@pytest.mark.parametrize("name", SUSTAINED)
def test_a_sustained_sound_repeats_evenly_and_still_plays_through(name):
    samples = SUSTAINED[name][:, None]
    loop = find_sustain_loop(samples, RATE)
    closed = close_sustain_loop(samples, RATE, loop)[:, 0]
    held = np.tile(closed[loop], 3)
    levels = held[: len(held) // 2205 * 2205].reshape(-1, 2205).std(axis=1)
    assert 20 * np.log10(levels.max() / levels.min()) < 1.5
    assert max(splatter_db(held), splatter_db(closed)) < -60
    np.testing.assert_array_equal(closed[: loop.start], samples[: loop.start, 0])


def test_sustained_noise_loops():
    loop = find_sustain_loop((noise(1.5) * np.minimum(10 * times(1.5), 1))[:, None], RATE)
    assert loop.stop - loop.start > 0.8 * RATE


@pytest.mark.parametrize(
    "samples",
    [
        note(110, 2) * 10 ** (-3 * times(2) / 20),
        note(440, 2) * np.exp(-3 * times(2)),
        hits([0.01], 1),
        steady(100, 0.3) * np.exp(-6 * times(0.3)),
        np.zeros(RATE),
        np.ones(1),
    ],
    ids=["slow", "fast", "hit", "cut off", "silence", "one sample"],
)
def test_a_decaying_sound_has_no_loop(samples):
    assert find_sustain_loop(samples[:, None], RATE) is None


@pytest.mark.parametrize("seconds", [0.02, 1])
def test_a_ready_made_loop_is_kept_whole(seconds):
    samples = steady(50, seconds)[:, None]
    loop = find_sustain_loop(samples, RATE)
    assert loop == slice(0, len(samples))
    np.testing.assert_array_equal(close_sustain_loop(samples, RATE, loop), samples)
