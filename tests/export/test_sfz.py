"""The exported instrument, as sfizz plays it."""

import struct

import librosa
import numpy as np
import pysfizz
import pytest
import soundfile

from media import riff_wave
from otinterp import Morph, Sound
from otinterp.cli import main
from otinterp.steps import write_steps

RATE, BLOCK = 22050, 256


def tone(key, rolloff=1, decay=0):
    time = np.arange(RATE) / RATE
    hertz = 440 * 2 ** ((key - 69) / 12)
    wave = sum(np.sin(2 * np.pi * k * hertz * time + k * k) / k**rolloff for k in range(1, 9))
    return Sound(0.1 * wave * np.minimum(1, 50 * np.minimum(time, time[::-1])) * np.exp(-decay * time), RATE)


def export(folder, source, target, count=8, name="keys.wav", mode="pitch", **options):
    return write_steps(Morph(source, target, mode=mode), folder / name, count, sfz=True, **options)[-1]


def play(sfz, keys, wheel, seconds=0.5, *, wheel_at_first=None):
    synth = pysfizz.Synth(RATE, BLOCK)
    assert synth.load_sfz_file(sfz, quiet=False)
    engine = synth._synth  # only this has the controllers
    engine.cc(0, 1, wheel if wheel_at_first is None else wheel_at_first)
    engine.render_block()
    for key in keys:
        engine.note_on(0, key, 127)
    engine.render_block()
    engine.cc(0, 1, wheel)
    return np.concatenate([engine.render_block()[0] for _ in range(int(seconds * RATE / BLOCK))])


def spectrum(samples):
    return np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 2**18))


def key_heard(samples):
    return librosa.hz_to_midi(np.median(librosa.yin(samples, fmin=60, fmax=1000, sr=RATE)))


def spread_db(levels):
    return 20 * np.log10(np.max(levels) / np.min(levels))


def sampler_chunk(path):
    """The fractional key, and the first and last frame of each loop."""
    data = path.read_bytes()
    assert struct.unpack_from("<I", data, 4)[0] == len(data) - 8
    body = data[data.index(b"smpl") + 8 :]
    key, fraction, _, _, count = struct.unpack_from("<5I", body, 12)
    return key + fraction / 2**32, [struct.unpack_from("<2I", body, 44 + 24 * n) for n in range(count)]


@pytest.fixture(scope="module")
def glide(tmp_path_factory):
    return export(tmp_path_factory.mktemp("glide"), tone(48.3, 2), tone(66.6))


@pytest.fixture(scope="module")
def many_steps(tmp_path_factory):
    return export(tmp_path_factory.mktemp("many"), tone(57, 2), tone(57), 20, mode="crossfade")


def test_once_loaded_it_plays_without_reading_the_disk(tmp_path):
    sfz = export(tmp_path, tone(48), tone(50), 2)
    synth = pysfizz.Synth(RATE, BLOCK)
    assert synth.load_sfz_file(sfz, quiet=False)
    for path in tmp_path.glob("*.wav"):
        path.unlink()
    held = synth.render_note(60, 127, 2, 2)[0]
    assert key_heard(held[-RATE // 2 :]) == pytest.approx(60, abs=0.05)


@pytest.mark.parametrize("key", [45, 69])
@pytest.mark.parametrize("wheel", [0, 27, 64, 100, 127])
def test_every_key_plays_its_own_note_along_the_wheel(glide, key, wheel):
    assert key_heard(play(glide, [key], wheel)) == pytest.approx(key, abs=0.05)


def test_a_chord_keeps_its_level_along_the_wheel_with_many_steps(many_steps):
    chord = [36, 43, 48, 55, 60, 64, 67, 71]
    assert spread_db([play(many_steps, chord, wheel)[2000:].std() for wheel in range(0, 128, 9)]) < 1.5


def test_the_wheel_morphs_a_held_key(many_steps):
    dull, moved, bright = (
        spectrum(play(many_steps, [57], wheel, wheel_at_first=first)[2000:])
        for first, wheel in ((0, 0), (0, 127), (127, 127))
    )
    assert np.linalg.norm(moved - bright) < 0.01 * np.linalg.norm(dull - bright)


@pytest.mark.parametrize("name", ["keys.wav", "keys.flac"])
def test_a_held_key_sustains_without_a_click(tmp_path, name):
    held = play(export(tmp_path, tone(57.4, 2), tone(57.4), 3, name), [57], 0, 4.2)[2205 : 4 * RATE]
    assert spread_db(held.reshape(-1, 2205).std(axis=1)) < 0.5
    power = spectrum(held) ** 2
    assert power[2**18 * 2500 // RATE :].sum() < 1e-7 * power.sum()  # above the highest partial


def test_a_decaying_sound_is_left_to_die(tmp_path):
    sfz = export(tmp_path, tone(50, decay=3), tone(55, decay=2), 3)
    assert not play(sfz, [60], 64, 1.5)[RATE:].any()
    assert sampler_chunk(tmp_path / "keys-02.wav")[1] == []


def test_each_wav_states_its_own_root_and_a_seamless_loop(glide):
    for index, key in enumerate(np.linspace(48.3, 66.6, 8)):
        path = glide.with_name(f"keys-0{index + 1}.wav")
        root, [(first, last)] = sampler_chunk(path)
        assert root == pytest.approx(key, abs=0.05)
        assert f"loop_start={first} loop_end={last} sample={path.name}" in glide.read_text()
        samples = soundfile.read(path)[0]
        np.testing.assert_allclose(samples[last - 9 : last + 1], samples[first - 10 : first], atol=1e-4)


def test_loops_are_counted_at_the_rate_of_the_file(tmp_path):
    ends = (Sound(sound.samples, 20000) for sound in (tone(57, 2), tone(57)))  # MP3 has no such rate
    held = play(export(tmp_path, *ends, 2, "keys.mp3"), [57], 0, 3.2)[4410 : 3 * RATE]
    assert spread_db(held.reshape(-1, 2205).std(axis=1)) < 0.5


def test_unpitched_sounds_stay_on_middle_c(tmp_path):
    noise = Sound(np.random.default_rng(0).normal(0, 0.1, RATE // 2), RATE)
    export(tmp_path, tone(45), noise, 3, mode="crossfade")
    roots = [sampler_chunk(tmp_path / f"keys-0{number}.wav")[0] for number in (1, 2, 3)]
    assert roots == pytest.approx([45, 45, 60], abs=0.05)


@pytest.mark.parametrize(
    ("stated", "flags", "roots"),
    [
        (48, [], [48, 55]),
        (60, [], [48.15, 55]),
        (48, ["--root", "62"], [62, 62]),
        (48, ["--root", "36:43.5"], [36, 43.5]),
    ],
)
def test_a_flag_overrides_the_file_and_the_file_counts_where_it_agrees(tmp_path, stated, flags, roots):
    chunks = {
        b"fmt ": struct.pack("<2H2I2H", 3, 1, RATE, 4 * RATE, 4, 32),
        b"data": tone(48.15).samples.tobytes(),
        b"smpl": struct.pack("<9I", 0, 0, 0, stated, 0, 0, 0, 0, 0),
    }
    ends = [str(riff_wave(tmp_path / "a.wav", chunks)), str(tmp_path / "b.flac")]
    tone(55).save(ends[1])
    assert main(["render", *ends, "-o", str(tmp_path / "keys.wav"), "--steps", "2", *flags]) == 0
    assert [sampler_chunk(tmp_path / f"keys-0{n}.wav")[0] for n in (1, 2)] == pytest.approx(roots, abs=0.02)
