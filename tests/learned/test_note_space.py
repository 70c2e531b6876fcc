"""A space learns its notes, and what lies between them is a note."""

import math
import warnings

import numpy as np
import pytest
import torch

from otinterp import OtinterpError, Sound
from otinterp.audio import resample
from otinterp.learned import NoteSpace, TimbreTransfer
from otinterp.learned.model_file import ModelFile, Network
from otinterp.learned.notes.note import read_notes
from otinterp.learned.notes.partials import analyse, synthesise
from otinterp.learned.notes.trainer import WaveformTrainer
from otinterp.runtime.parallel import unreported
from signals import RATE, brightness, cents_off, decibels, mono, noise, note, share_near, sound, times

SECONDS = 0.4
PLUCK = sound(note(220, SECONDS, tilt=2, stiffness=3e-4) * np.exp(-times(SECONDS) / 0.2))
REED = sound(0.3 * note(330 * (1 + 0.01 * np.sin(2 * np.pi * 6 * times(SECONDS))), SECONDS, tilt=0.7))


def heard(rendered):
    return mono(resample(rendered, RATE))


@pytest.fixture(scope="module")
def space():
    return NoteSpace.train([PLUCK, REED], steps=120)


@pytest.fixture(scope="module")
def shipped():
    return NoteSpace.load()


def test_the_loss_falls_and_the_notes_come_back(space):
    assert np.mean(space.history.losses[-10:]) < 0.1 * space.history.losses[0]
    for weights, given in zip(np.eye(2), (PLUCK, REED), strict=True):
        assert decibels(heard(space.render(weights))[: len(given.samples)] - mono(given), mono(given)) < -15


def test_halfway_lies_one_note_between_in_pitch_brightness_and_level(space):
    assert np.median(cents_off(heard(space.render([1, 1])), math.sqrt(220 * 330))) < 15
    pluck, middle, reed = (heard(space.render(weights, key=57)) for weights in ([1, 0], [1, 1], [0, 1]))
    assert brightness(pluck) < brightness(middle) < brightness(reed)
    assert middle.std() == pytest.approx(math.sqrt(pluck.std() * reed.std()), rel=0.05)


def test_a_saved_space_renders_the_same(space, tmp_path):
    space.save(tmp_path / "space")
    loaded = NoteSpace.load(tmp_path / "space")
    np.testing.assert_array_equal(loaded.render([2, 6]).samples, space.render([0.25, 0.75]).samples)


def test_the_oscillators_follow_a_vibrato_so_that_the_envelopes_are_steady():
    reed = read_notes([REED, REED], unreported)[0]
    oscillators, envelopes = analyse(reed)
    steady = np.abs(envelopes) + 0j  # without their phases, so all the vibrato must come from the oscillators
    assert decibels(synthesise(oscillators, steady, reed.key) - reed.samples, reed.samples) < -15


def test_the_published_form_learns_and_its_export_agrees_with_pytorch():
    trainer = WaveformTrainer(read_notes([PLUCK, REED], unreported), np.random.default_rng(0))
    losses = [trainer.step(number, 0) for number in range(80)]
    assert np.mean(losses[-10:]) < 0.7 * np.mean(losses[:10])
    codes, seconds = trainer.codes.detach().cpu()[1:], torch.linspace(-0.2, 0.2, 50)[None]
    (exported,) = Network(trainer.export())(codes=codes.numpy(), times=seconds.numpy())
    np.testing.assert_allclose(exported, trainer.network(codes, seconds).detach(), atol=5e-3)


def test_the_published_form_changes_key_as_a_sampler_does():
    space = NoteSpace.train([PLUCK, REED], steps=1, published=True)
    assert space.render([1, 0], key=space.keys[0] + 12).duration == pytest.approx(SECONDS / 2, rel=0.02)
    with pytest.raises(OtinterpError, match="3 octaves"):
        space.render([1, 0], key=0)


def test_a_seed_gives_one_model():
    first, again, other = (NoteSpace.train([PLUCK, REED], steps=2, seed=s).render([1, 1]) for s in (1, 1, 2))
    np.testing.assert_allclose(first.samples, again.samples, atol=1e-6)
    assert not np.allclose(first.samples, other.samples, atol=1e-3)


def test_what_is_not_one_note_is_named_and_left_out(tmp_path):
    tune = np.concatenate([note(hertz, 0.2) for hertz in (220, 277, 330, 392, 494)])
    late = np.r_[np.zeros(RATE), note(440, SECONDS)]
    files = {"pluck": PLUCK, "late": sound(late, -late), "hiss": sound(noise(0.5)), "tune": sound(tune)}
    for name, given in files.items():
        given.save(tmp_path / f"{name}.wav")
    (tmp_path / "readme.txt").write_text("not a sound")
    (tmp_path / ".hidden").write_text("skipped in silence")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        notes = read_notes(tmp_path, unreported)
    assert [(each.name, round(each.key)) for each in notes] == [("late", 69), ("pluck", 57)]
    assert len(notes[0].samples) / 44100 == pytest.approx(SECONDS, abs=0.01)
    reasons = ["hiss.wav: it has no pitch", "readme.txt", "tune.wav: it has more than one pitch"]
    assert all(reason in str(warning.message) for reason, warning in zip(reasons, caught, strict=True))


@pytest.mark.parametrize(
    ("notes", "message"),
    [
        ([PLUCK], "at least 2"),
        ([sound(note(440, 0.1))] * 65, "at most 64"),
        ("none", "no such"),
        (3, "a path"),
    ],
)
def test_bad_sets_of_notes(notes, message):
    with pytest.raises(OtinterpError, match=message):
        NoteSpace.train(notes, steps=1)


@pytest.mark.parametrize("weights", [[1], [0, 0], [1, -1], [1, math.nan], [[1, 1]], "ab", None])
def test_bad_weights(space, weights):
    with pytest.raises(OtinterpError, match="weights"):
        space.render(weights)


@pytest.mark.parametrize("key", [-1, 128, math.nan, "C4"])
def test_bad_keys(space, key):
    with pytest.raises(OtinterpError, match="0 to 127"):
        space.render([1, 1], key=key)


def test_a_damaged_model_or_another_kind_is_refused(space, tmp_path):
    space.save(path := tmp_path / "space")
    with pytest.raises(OtinterpError, match="'note space', not 'timbre transfer'"):
        TimbreTransfer.load(path)
    model = ModelFile.load(path, "note space")
    model.settings["names"].append("one too many")
    model.save(path)
    with pytest.raises(OtinterpError, match="damaged"):
        NoteSpace.load(path)


@pytest.mark.parametrize("key", [45, 60, 76])
def test_the_shipped_space_plays_any_mixture_in_tune(shipped, key):
    assert len(shipped.names) >= 16
    weights = np.random.default_rng(key).dirichlet(np.full(len(shipped.names), 0.2))
    rendered = heard(shipped.render(weights, key=key))[:RATE]
    assert np.median(cents_off(rendered, 440 * 2 ** ((key - 69) / 12))) < 15


def test_a_high_key_does_not_alias(shipped):
    samples = mono(shipped.render([name == "sawtooth" for name in shipped.names], key=105))
    assert share_near(samples, 3520 / 2 * np.arange(1, 6), width=40) > 0.995  # taken for half the rate


def test_the_map_spreads_the_notes_and_keeps_like_with_like(shipped):
    distances = np.linalg.norm(shipped.positions[:, None] - shipped.positions, axis=2)
    assert distances[np.triu_indices(len(distances), 1)].min() > 0.15
    harp, marimba, trumpet = map(shipped.names.index, ["harp", "marimba", "trumpet"])
    assert distances[harp, marimba] < distances[harp, trumpet]


def test_a_silent_sound_in_memory_is_left_out():
    with pytest.warns(UserWarning, match="sound 2: it is silent"):
        assert len(read_notes([PLUCK, Sound(np.zeros(RATE), RATE), REED], unreported)) == 2
