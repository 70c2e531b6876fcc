"""`find` and `similar` give the file and the place that a query was made from."""

import numpy as np
import pytest
from scipy.signal import fftconvolve

from otinterp import OtinterpError, Sound
from otinterp.search import Library
from signals import RATE, between, noise, note, sound, times, tune

TUNES = [tune(8, seed) for seed in range(3)]
HITS = {
    "kick": 0.5 * np.sin(2 * np.pi * np.cumsum(50 + 200 * np.exp(-times(0.25) / 0.03)) / RATE),
    "hat": np.diff(noise(0.1, 1), prepend=0),
    "block": note(820, 0.15, stiffness=0.2),
}
HITS = {name: hit * np.logspace(0, -2, len(hit)) for name, hit in HITS.items()}


def pluck(hertz):
    return note(hertz, tilt=0.8) * np.exp(-times(1) / 0.15)


def swell(hertz):
    return note(hertz, tilt=2.5) * np.minimum(times(1) / 0.4, 1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sounds")
    named = {f"tune-{number}": samples for number, samples in enumerate(TUNES)} | HITS
    named |= {f"{kind.__name__}-{hertz}": kind(hertz) for kind in (pluck, swell) for hertz in (196, 262)}
    named["late"] = np.r_[np.zeros(11 * RATE), tune(4, 7), note(233, 4, tilt=0, partials=40)]
    for name, samples in named.items():
        sound(samples).save(folder / f"{name}.wav")
    return folder


@pytest.fixture(scope="module")
def library(folder):
    with Library(folder / "index") as library:
        library.add(folder)
        yield library


def place(matches):
    return matches[0].path.stem, pytest.approx(matches[0].start, abs=0.03)


@pytest.mark.parametrize(("start", "seconds"), [(0, 1), (2.345, 1), (3.07, 0.6), (4.99, 3)])
def test_a_snippet_is_found_at_its_place(library, start, seconds):
    matches = library.find(sound(between(TUNES[1], start, start + seconds)))
    assert place(matches) == ("tune-1", start)
    assert matches[0].duration == 8


def test_a_quiet_snippet_is_found_through_a_room_and_noise(library):
    room = 0.25 * noise(0.4, 3) * np.logspace(0, -3, round(0.4 * RATE))
    heard = between(fftconvolve(TUNES[2], np.r_[1, room]), 3.21, 6.21)
    heard += noise(3, 9) * heard.std() / 0.1
    assert place(library.find(sound(0.01 * heard))) == ("tune-2", 3.21)


def test_silence_before_a_file_or_a_snippet_counts_in_the_place(library):
    assert place(library.find(sound(between(tune(4, 7), 1, 3)))) == ("late", 12)
    assert place(library.find(sound(np.r_[np.zeros(RATE), between(TUNES[0], 5, 7)]))) == ("tune-0", 4)


def test_channels_in_opposite_phase_do_not_cancel(library):
    snippet = between(TUNES[0], 2, 4)
    assert place(library.find(sound(snippet, -snippet))) == ("tune-0", 2)


@pytest.mark.parametrize("name", HITS)
def test_a_drum_hit_is_found_alone_and_within_a_recording(library, folder, name):
    assert place(library.find(folder / f"{name}.wav")) == (name, 0)
    recording = np.pad(HITS[name], (RATE // 2, RATE))
    recording += 1e-3 * noise(len(recording) / RATE, 5)
    assert place(library.find(sound(recording))) == (name, 0)


def test_a_sound_that_is_not_there_has_only_guesses(library):
    stranger = sound(tune(3, 99))
    assert library.find(stranger) == []
    guesses = library.find(stranger, min_score=0, count=3)
    assert len({guess.path for guess in guesses}) == 3
    assert [guess.score for guess in guesses] == sorted((guess.score for guess in guesses), reverse=True)


def test_silence_matches_nothing(library):
    silence = Sound(np.zeros(2 * RATE), RATE)
    assert library.find(silence, min_score=0) == library.similar(silence) == []


def test_an_empty_library_matches_nothing(tmp_path):
    with Library(tmp_path / "index") as empty:
        assert empty.find(sound(TUNES[0]), min_score=0) == empty.similar(sound(TUNES[0])) == []


@pytest.mark.parametrize("kind", [pluck, swell])
def test_similar_sounds_are_of_the_same_kind_at_other_pitches(library, kind):
    names = {match.path.stem for match in library.similar(sound(0.1 * kind(330)), count=2)}
    assert names == {f"{kind.__name__}-196", f"{kind.__name__}-262"}


def test_a_file_is_not_similar_to_itself(library, folder):
    assert library.similar(folder / "pluck-196.wav")[0].path.stem == "pluck-262"


def test_similar_finds_the_place_in_a_long_file(library):
    assert place(library.similar(sound(note(220, 4, tilt=0, partials=40)))) == ("late", 15)


@pytest.mark.parametrize(("name", "value"), [("count", 0), ("count", 1.5), ("min_score", np.nan)])
def test_a_bad_argument_is_named(library, name, value):
    with pytest.raises(OtinterpError, match=name):
        library.find(sound(TUNES[0]), **{name: value})
