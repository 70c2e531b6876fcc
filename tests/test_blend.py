from itertools import permutations

import numpy as np
import pytest

from otinterp import Blend, Morph, OtinterpError
from signals import RATE, attacks, cents_off, distance, hits, lufs, mono, note, share_near, sound, tune

CHORDS = np.array([(261.6, 329.6, 392.0), (349.2, 415.3, 523.3), (220.0, 277.2, 329.6)])


@pytest.fixture(scope="module")
def blend():
    return Blend(
        [sound(gain * note(hz, seconds)) for hz, seconds, gain in ((200, 1, 1), (300, 2, 0.1), (450, 1.5, 2))]
    )


def test_a_corner_is_its_own_sound(blend):
    for weights, given in zip(3 * np.eye(3), blend.sounds, strict=True):
        assert np.array_equal(blend.render(weights).samples, given.samples)


@pytest.mark.parametrize("weights", [(0.2, 0.3, 0.5), (0.5, 0, 0.5)])
def test_pitch_length_and_loudness_are_at_their_weighted_means(blend, weights):
    result = blend.render(weights)
    assert cents_off(mono(result), np.exp(np.log([200, 300, 450]) @ weights)).max() < 5
    assert result.duration == pytest.approx(np.dot(weights, [1, 2, 1.5]), abs=1 / RATE)
    assert lufs(result) == pytest.approx(np.dot(weights, [lufs(own) for own in blend.sounds]), abs=0.5)


def test_a_path_is_spread_over_the_output(blend):
    result = mono(blend.render(np.eye(3), duration=2))
    assert np.median(cents_off(result, np.geomspace(200, 450, 20))) < 10


def test_chords_meet_voice_by_voice_in_any_order():
    sounds, weights = (
        [sound(sum(note(hz, 0.5, partials=5) for hz in own)) for own in CHORDS],
        np.r_[0.5, 0.3, 0.2],
    )
    results = [
        mono(Blend([sounds[k] for k in order]).render(weights[list(order)]))
        for order in permutations(range(3))
    ]
    assert share_near(results[0], np.outer(np.exp(weights @ np.log(CHORDS)), range(1, 6)).ravel(), 8) > 0.99
    assert max(distance(own, results[0]) for own in results) < -30


def test_attacks_meet_at_their_mean():
    blend = Blend([sound(hits([start], 1, seed)) for seed, start in enumerate((0.1, 0.2, 0.6))])
    assert attacks(mono(blend.render([1, 1, 1]))) == pytest.approx([0.3], abs=0.003)


def test_two_sounds_give_what_morph_gives():
    ends = sound(tune(1, 1)), sound(tune(1.3, 2))
    wanted = Morph(*ends, mode="layers", fit="auto").render(0.25).samples
    assert np.allclose(Blend(ends).render([3, 1]).samples, wanted, atol=1e-4)


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([1, 1], "3 weights"),
        ([1, -1, 1], "negative"),
        ([0, 0, 0], "all zero"),
        ("abc", "numbers"),
        ([1, np.nan, 1], "finite"),
    ],
)
def test_wrong_weights_are_refused(blend, weights, cause):
    with pytest.raises(OtinterpError, match=cause):
        blend.render(weights)


@pytest.mark.parametrize("count", [0, 1, 9])
def test_a_wrong_count_is_refused_before_any_file_is_read(count):
    with pytest.raises(OtinterpError, match=f"2 to 8 sounds, not {count}"):
        Blend(["missing.wav"] * count)
