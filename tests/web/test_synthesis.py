"""The browser's synthesiser, run under Node.js: it plays what Python renders, and is an instrument."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from otinterp import Blend, Morph, OtinterpError, Sound, load
from otinterp.audio import resample
from otinterp.web import layers_packet, limits
from signals import (
    RATE,
    attacks,
    between,
    cents_off,
    decibels,
    distance,
    hits,
    noise,
    note,
    share_near,
    sound,
    steady,
    times,
    tune,
)
from web.node import run_module

ASSETS = Path(__file__).parents[2] / "assets"
LIMITER_DELAY = 32


@pytest.fixture
def play(tmp_path):
    """Runs a script that has a loaded `player`, `wait(seconds)` and `device`. Returns what was heard."""

    def run(solved, amounts, script, *, rate=None, loop=False):
        packet, heard = tmp_path / "packet", tmp_path / "heard"
        packet.write_bytes(gzip.decompress(layers_packet.encode(solved)))
        heard.write_bytes(b"")
        run.result = run_module(
            f"""
            const {{ device, open, readPacket, record }} = await import(harness);
            const [player, wait] = [await open(rate, loop), (seconds) => record(heard, seconds)];
            player.load(readPacket(packet), amounts);
            return (() => {{ {script} }})() ?? null;
            """,
            harness=Path(__file__).with_name("offline-worklet.js").as_uri(),
            packet=str(packet),
            heard=str(heard),
            amounts=amounts,
            rate=rate or solved.rate,
            loop=loop,
        )
        return np.fromfile(heard, np.float32).reshape(-1, 2)[LIMITER_DELAY:].astype(float)

    return run


def layers(*sounds, **options):
    sounds = [own if isinstance(own, Sound) else sound(own) for own in sounds]
    return Morph(*sounds, **{"mode": "layers", "fit": "auto"} | options)


@pytest.fixture(scope="module")
def tunes():
    """Stereo against mono. One fades out, so that they are not taken for loops."""
    other = (tune(1.6, 2) + hits([0.4], 1.6)) * np.minimum(10 * times(1.6)[::-1], 1)
    return layers(sound(tune(1.2, 1), tune(1.2, 1) / 2 + noise(1.2) / 20), other)


@pytest.fixture(scope="module")
def notes():
    return layers(note(220, tilt=2), note(330, 1.5))


def levels(samples, seconds=0.02):
    size = round(seconds * RATE)
    return samples[: len(samples) // size * size].reshape(-1, size).std(axis=1)


def assert_plays(play, solved, amounts, error_db):
    wanted = solved.render(**amounts).samples
    seconds = len(wanted) / solved.rate
    heard = play(
        solved, amounts, f"player.play(); wait({seconds + 0.1}); return [player.duration, player.playing]"
    )
    assert play.result == [pytest.approx(seconds), False]
    assert decibels(heard[: len(wanted)] - wanted, wanted) < error_db


@pytest.mark.parametrize(
    "amounts",
    [
        {"alpha": 0.4},
        {"alpha": 0.01},
        {"alpha": [0, 1, 0.3]},
        {"alpha": np.linspace(0.1, 0.9, 100).tolist(), "timing": 0},
        {"alpha": 0.7, "pitch": 0, "timbre": [1, 0], "duration": 2.5},
    ],
    ids=["number", "near an end", "curve", "long curve", "separate"],
)
def test_it_plays_the_samples_that_python_renders(play, tunes, amounts):
    assert_plays(play, tunes, amounts, -30)


def test_it_blends_vibratos_and_tremolos_as_python_does(play):
    def wavering(hz, rate_hz):
        wave = np.sin(2 * np.pi * rate_hz * times(1.5))
        return note(hz * (1 + 0.02 * wave), 1.5) * (1 + 0.3 * wave)

    morph = layers(wavering(220, 4.5), wavering(300, 7))
    assert morph.layers.vibrato.presence.all()
    assert morph.layers.tremolo.presence.all()
    assert_plays(play, morph, {"alpha": 0.5}, -30)


def test_it_plays_a_path_among_eight_sounds(play):
    blend = Blend([sound(note(150 + 40 * k, 0.4 + k / 20) + noise(0.4 + k / 20, k) / 9) for k in range(8)])
    assert_plays(play, blend, {"weights": [list(range(8)), [1] * 8, [2, 0] * 4]}, -30)


def test_recordings_have_the_spectrogram_that_python_renders(play):
    morph = layers(*(load(ASSETS / name, stop=1) for name in ("piano.flac", "choir.flac")))
    wanted = morph.render(0.5).samples
    heard = play(morph, {"alpha": 0.5}, "player.play(); wait(1.1)")[: len(wanted)]
    for side in range(2):  # rounding can turn the phase of a partial whose stereo image swings
        assert distance(heard[:, side], wanted[:, side]) < -25


@pytest.mark.parametrize("rate", [16000, 44100])
def test_it_plays_at_the_rate_of_the_device(play, notes, rate):
    heard = play(notes, {"alpha": 0.5}, "player.play(); wait(1.3)", rate=rate)[:, 0]
    wanted = notes.render(0.5).samples[:, 0]
    assert distance(resample(Sound(heard, rate), RATE).samples[: len(wanted), 0], wanted) < -35


def test_a_move_is_heard_at_once_with_no_dip_and_keeps_its_place(play, notes):
    script = """
        player.play(); wait(0.5); const before = player.fraction;
        player.setAmounts({alpha: 0.9}); const after = player.fraction;
        wait(0.5); return [before, after, player.fraction]"""
    heard = play(notes, {"alpha": 0.1}, script)[:, 0]
    assert share_near(between(heard, 0.53, 0.9), 220 * 1.5**0.9 * np.arange(1, 13)) > 0.99
    around = levels(between(heard, 0.4, 0.6))
    assert around.min() > 0.7 * np.median(around)
    np.testing.assert_allclose(play.result, [0.5 / 1.05, 0.5 / 1.05, 0.5 / 1.05 + 0.5 / 1.45], atol=0.05)


def test_seeking_and_pausing(play, tunes):
    script = "player.seek(0.5); player.play(); wait(0.5); player.pause(); wait(0.1); return player.fraction"
    heard, wanted = play(tunes, {"alpha": 0.5}, script)[:, 0], tunes.render(0.5).samples[:, 0]
    assert distance(heard[:8000], wanted[len(wanted) // 2 :][:8000]) < -10
    assert not between(heard, 0.52, 0.6).any()
    assert play.result == pytest.approx(0.5 + 0.5 / tunes.duration(0.5), abs=0.04)


def test_loops_repeat_with_no_seam(play):
    heard = play(
        layers(steady(280, 0.5), steady(410, 0.5)), {"alpha": 0.5}, "player.play(); wait(3)", loop=True
    )
    heard = between(heard[:, 0], 0.1, 3)
    assert share_near(heard, np.sqrt(280 * 410) * np.arange(1, 7), width=2) > 0.999


def test_single_cycles_hold_their_note(play):
    morph = layers(steady(220.5, 1 / 220.5), steady(441, 1 / 441))
    heard = between(play(morph, {"alpha": 0.5}, "player.start(57, 1); wait(1)")[:, 0], 0.1, 1)
    assert cents_off(heard, 220).max() < 10
    assert levels(heard, 0.05).min() > 0.9 * heard.std()


def test_every_repeat_has_its_first_hit_in_time(play):
    morph = layers(hits([0, 0.25], 0.5), hits([0, 0.25], 0.5, seed=1))
    heard, wanted = (
        play(morph, {"alpha": 0.5}, "player.play(); wait(2.6)", loop=True),
        morph.render(0.5).samples,
    )
    for repeat in range(5):
        assert decibels(heard[repeat * len(wanted) :][:400] - wanted[:400], wanted[:400]) < -8


@pytest.mark.parametrize("alpha", [0, 0.3, 1, [0, 1]])
def test_a_key_is_in_tune_and_holds_until_it_is_released(play, notes, alpha):
    script = (
        "const voice = player.start(62, 1); wait(4); voice.bend(2); wait(1); voice.release(0.1); wait(0.2)"
    )
    heard = play(notes, {"alpha": alpha}, script)[:, 0]
    assert cents_off(between(heard, 0, 4), 293.66).max() < 10
    assert cents_off(between(heard, 4, 5), 329.63).max() < 10
    held = levels(between(heard, 1.5, 4), 0.05)
    assert held.min() > 0.85 * held.max()
    assert not between(heard, 5.12, 5.2).any()


def test_eight_keys_sound_together_within_full_scale(play):
    keys = np.arange(57, 81, 3)
    morph = layers(3 * note(220, partials=1), 3 * note(500, partials=1))
    heard = play(morph, {"alpha": 0.5}, f"for (const key of {keys.tolist()}) player.start(key, 0.7); wait(2)")
    assert np.abs(heard).max() <= 1
    assert min(share_near(heard[:, 0], hz) for hz in 440 * 2 ** ((keys - 69) / 12)) > 0.1


def test_a_held_key_does_not_repeat_a_decaying_sound(play):
    pluck = note(330, 1.5) * np.exp(-times(1.5) / 0.3)
    heard = play(layers(pluck, note(220, 1.5)), {"alpha": 0}, "player.start(60, 1); wait(4)")[:, 0]
    assert (np.diff(levels(between(heard, 0.1, 1.4), 0.1)) < 0).all()
    assert not between(heard, 1.7, 4).any()


def test_a_held_key_repeats_a_rhythm_whole(play):
    def rhythm(seed):
        fades = np.minimum(50 * np.minimum(times(2), times(2)[::-1]), 1)
        return (hits(np.arange(0.1, 2, 0.25), 2, seed) + noise(2, seed) / 10) * fades

    morph = layers(rhythm(0), rhythm(1))
    heard = play(morph, {"alpha": 0.5}, "player.start(60, 1); wait(6)")[:, 0]
    assert morph.margin == 0
    np.testing.assert_allclose(attacks(heard), np.arange(0.1, 6, 0.25), atol=0.02)


def test_an_unpitched_sound_is_itself_on_middle_c_and_brighter_above(play):
    dull = np.convolve(hits([0], 0.5), np.hanning(30) / 6, "same")
    morph = layers(dull, note(220, 0.5))
    own, middle, high = (
        play(morph, {"alpha": 0}, f"player.{action}; wait(0.4)")[:, 0]
        for action in ("play()", "start(60, 1)", "start(72, 1)")
    )
    np.testing.assert_allclose(middle, own, atol=1e-6)
    assert np.diff(high).std() / high.std() > 1.5 * np.diff(own).std() / own.std()


def test_a_note_stays_in_tune_against_noise(play):
    heard = play(layers(note(200), noise(1) / 5), {"alpha": 0.3}, "player.start(69, 1); wait(1)")[:, 0]
    assert np.median(cents_off(heard, 440)) < 10


def test_a_slow_device_drops_the_quietest_partials_and_gets_them_back(play):
    morph = layers(note(220), note(330, 1.5) + noise(1.5) / 20)
    script = "player.start(57, 1); wait(1); device.tickMs = 5; wait(1.5); device.tickMs = 0; wait(6)"
    heard = play(morph, {"alpha": 1}, script)[:, 0]
    parts = [between(heard, start, start + 0.5) for start in (0.4, 2, 8)]
    before, slow, after = (share_near(part, 220 * np.arange(6, 13)) for part in parts)
    assert slow < before / 100
    assert after == pytest.approx(before, rel=0.1)
    assert 1 - share_near(parts[1], 220 * np.arange(1, 13), 20) < 1e-4, "the hiss should go too"
    assert abs(decibels(parts[1], parts[0])) < 1


def test_other_modes_and_huge_plans_are_left_to_the_server(notes, monkeypatch):
    with pytest.raises(OtinterpError, match='cannot synthesise mode "crossfade"'):
        layers_packet.encode(Morph(notes.source, notes.target, mode="crossfade"))
    monkeypatch.setattr(limits, "LAYERS_BYTES", 1000)
    with pytest.raises(OtinterpError, match="too long"):
        layers_packet.encode(notes)
