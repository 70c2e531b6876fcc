"""A transfer changes a melody's instrument, and keeps the rest."""

import subprocess
import sys
from pathlib import Path

import librosa
import numpy as np
import pytest
import torch

from otinterp import OtinterpError, Sound, load
from otinterp.audio import resample
from otinterp.learned import TimbreTransfer
from otinterp.learned.model_file import Network
from otinterp.learned.timbre.networks import Discriminator
from otinterp.learned.timbre.pitch_targets import Frames
from otinterp.learned.timbre.trainer import CycleGanTrainer
from signals import RATE, between, brightness, cents_off, decibels, lufs, mono, note, sound, times

ROOT = Path(__file__).parents[2]
NOTE_SECONDS = 0.4
KEYS = [57, 62, 66, 69, 64, 60]


def melody(keys, *, plucked):
    """A dull tone that dies away, or a bright one that holds."""
    tilt, decay = (2.5, np.exp(-times(NOTE_SECONDS) / 0.15)) if plucked else (0.7, 1)
    return np.concatenate([note(librosa.midi_to_hz(key), NOTE_SECONDS, tilt=tilt) * decay for key in keys])


def bands(samples):
    powers = librosa.feature.melspectrogram(y=samples / samples.std(), sr=RATE, n_mels=40)
    return librosa.power_to_db(powers, amin=1e-2, top_db=None)


LESSONS = [sound(melody(KEYS[::step] * 2, plucked=step == 1)) for step in (1, -1)]


@pytest.fixture(scope="module")
def trained():
    return TimbreTransfer.train(*LESSONS, steps=50, names=["pluck", "reed"])


@pytest.fixture(scope="module")
def shipped():
    return TimbreTransfer.load()


@pytest.mark.parametrize("reverse", [False, True])
def test_training_brings_a_new_melody_nearer_the_other_instrument(trained, reverse):
    assert np.mean(trained.history.losses[-5:]) < 0.9 * np.mean(trained.history.losses[:5])
    given, true = (melody(sorted(KEYS), plucked=plucked) for plucked in (not reverse, reverse))
    result = mono(trained.apply(sound(given), reverse=reverse))
    assert np.abs(bands(result) - bands(true)).mean() < 0.7 * np.abs(bands(given) - bands(true)).mean()


def test_a_saved_transfer_gives_the_same(trained, tmp_path):
    trained.save(tmp_path / "transfer")
    loaded = TimbreTransfer.load(tmp_path / "transfer")
    assert loaded.names == ("pluck", "reed")
    np.testing.assert_array_equal(loaded.apply(LESSONS[0]).samples, trained.apply(LESSONS[0]).samples)


@pytest.fixture
def trainer():
    return CycleGanTrainer([Frames.of(lesson) for lesson in LESSONS], np.random.default_rng(0))


def test_the_export_agrees_with_pytorch_at_any_length(trainer):
    trainer.step(0, 0)
    features = torch.rand(1, 128, 37)
    for graph, generator in zip(trainer.export(), trainer.generators, strict=True):
        for exported, own in zip(Network(graph)(features=features.numpy()), generator(features), strict=True):
            np.testing.assert_allclose(exported, own.detach(), atol=1e-5)


def test_late_in_training_the_discriminators_see_only_what_is_attended(trainer, monkeypatch):
    seen, forward = [], Discriminator.forward
    monkeypatch.setattr(Discriminator, "forward", lambda self, x: seen.append(x) or forward(self, x))
    monkeypatch.setattr(torch.nn.Sigmoid, "forward", lambda _, x: torch.full_like(x, 0.05))
    trainer.step(0, 0.1)
    assert all(features.any() for features in seen)
    seen.clear()
    trainer.step(1, 0.9)
    assert [bool(features.any()) for features in seen] == [False] * 4


def test_too_little_sound_is_refused():
    with pytest.raises(OtinterpError, match="instrument B has under 2 s"):
        TimbreTransfer.train(LESSONS[0], sound(note(440, 0.5)), steps=1)


def test_the_shipped_violin_is_brighter_and_keeps_the_pitch_and_loudness(shipped):
    piano = resample(load(ROOT / "assets" / "piano-melody.flac"), RATE)
    violin = shipped.apply(piano)
    assert brightness(mono(violin)) > brightness(mono(piano)) + 0.5
    assert lufs(violin) == pytest.approx(lufs(piano), abs=1.5)
    pitch = librosa.yin(mono(piano), fmin=70, fmax=900, sr=RATE, frame_length=1024, hop_length=256)
    assert np.mean(cents_off(mono(violin), pitch) < 50) > 0.7


def test_the_shipped_piano_decays_and_rests_stay_silent(shipped):
    result = mono(shipped.apply(sound(np.r_[np.zeros(RATE), note(440, 0.8), np.zeros(RATE)]), reverse=True))
    attack = between(result, 1.02, 1.15)
    assert decibels(between(result, 1.5, 1.7), attack) < -4
    assert decibels(np.r_[between(result, 0, 0.9), between(result, 2, 2.8)], attack) < -80


def test_the_level_only_scales_the_result(shipped):
    loud, quiet = (shipped.apply(Sound(gain * LESSONS[0].samples, RATE)) for gain in (1, 2**-40))
    np.testing.assert_allclose(quiet.samples * 2**40, loud.samples, atol=1e-4)


@pytest.mark.parametrize(("length", "rate", "channels"), [(1, 44100, 1), (4001, 8000, 2), (9000, 96000, 2)])
def test_the_rate_length_and_channels_are_kept(shipped, length, rate, channels):
    given = Sound(np.cos(np.outer(np.arange(length), [0.1, 0.2][:channels])), rate)
    result = shipped.apply(given)
    assert (result.rate, result.samples.shape) == (rate, given.samples.shape)
    assert not shipped.apply(Sound(0 * given.samples, rate)).samples.any()


def test_the_attention_is_a_map_that_is_not_flat(shipped):
    attention = shipped.attention(ROOT / "assets" / "piano-melody.flac")
    assert 0 <= attention.min() < attention.max() <= 1
    assert np.ptp(attention) > 0.5


def test_the_shipped_models_are_small_and_need_no_pytorch():
    assert all(path.stat().st_size <= 5e6 for path in (ROOT / "otinterp/learned/weights").iterdir())
    program = """
import sys
sys.modules["torch"] = sys.modules["onnx"] = None
from otinterp.learned import NoteSpace, TimbreTransfer
space = NoteSpace.load()
print(TimbreTransfer.load().apply(space.render([1] * len(space.names))).duration)
"""
    assert float(subprocess.check_output([sys.executable, "-c", program], cwd=ROOT)) == 2
