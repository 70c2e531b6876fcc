"""Synthesis in a real browser. test_synthesis.py has the details of the sound."""

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from scipy.signal import correlate

from otinterp import Morph
from signals import decibels, note, times
from web.visitor import HIGH, LOW, RATE, glide

LAYERS = "/?mode=layers&fit=stretch"


@pytest.fixture
def player(newcomer, server, tones):
    """A visitor who is listening to the two tones, as the browser synthesises them."""
    newcomer.open(server.url + LAYERS).load(*tones).play()
    newcomer.has_plan()
    newcomer.hears(glide(0.5))
    return newcomer


def test_alpha_and_the_playhead_need_no_server(player, profile):
    profile.set_offline(True)
    for alpha in (0.13, 0.87):
        player.slide("alpha", alpha)
        player.hears(glide(alpha), within=2)
    player.button("Pause").click()
    player.hears_nothing()
    player.slide("seek", 0.9)
    expect(player.ref("clock")).to_contain_text("2.7")
    player.ref("loop").click()
    player.play()
    expect(player.button("Play")).to_be_visible()
    expect(player.ref("seek")).to_have_value("0")


def test_comparisons_and_other_modes_come_from_the_server_and_hand_back(player):
    player.ref("hearing").locator("[value=target]").click()
    player.hears_notes(HIGH)
    player.slide("alpha", 0.33)
    player.hears_notes(glide(0.33))
    player.pick("spectral")
    player.hears_notes(LOW + 0.33 * (HIGH - LOW))
    player.pick("layers")
    player.hears(glide(0.33), within=2)


def test_the_speakers_get_the_samples_that_python_renders(newcomer, server, tmp_path):
    paths = [tmp_path / "a.wav", tmp_path / "b.wav"]
    for path, hz in zip(paths, (300 + 40 * times(1, RATE), 500), strict=True):
        soundfile.write(path, note(hz, partials=3, rate=RATE), RATE)
    newcomer.open(server.url + LAYERS).load(*paths).has_plan()
    newcomer.page.context.set_offline(True)
    newcomer.slide("alpha", 0.37)
    exported = Morph(*paths, mode="layers", fit="stretch").render(0.37).samples[:, 0]

    def matches():
        heard = np.array(newcomer.page.evaluate("lastHeard()"))
        start = correlate(exported, heard, "valid").argmax()
        return heard.any() and decibels(heard - exported[start:][: len(heard)], heard) < -35

    newcomer.play()
    newcomer.hears_something()
    newcomer.until(matches)


def test_without_a_worklet_the_server_renders(newcomer, server, tones):
    newcomer.page.add_init_script("delete BaseAudioContext.prototype.audioWorklet")
    newcomer.open(server.url + LAYERS).load(*tones).play()
    newcomer.slide("alpha", 0.23)
    newcomer.hears(glide(0.23))
    assert not newcomer.asked("layers")
