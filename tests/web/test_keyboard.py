"""The keys: on the screen, on the computer, and by MIDI."""

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from web.node import run_module
from web.visitor import HIGH, LOW, RATE, write_tones

WITH_A_FAKE_INSTRUMENT = """
const { Keyboard } = await load("keyboard/keyboard.js");
const { receive } = await load("keyboard/midi.js");
const voices = new Set();
const keyboard = new Keyboard(() => ({
  start(key, gain) {
    const voice = { key, gain, bend: (by) => (voice.bent = by), release: () => voices.delete(voice) };
    return voices.add(voice), voice;
  },
}));
for (const message of messages) receive(keyboard, message);
return [...voices];
"""
PEDAL_DOWN, PEDAL_UP = [0xB0, 64, 127], [0xB0, 64, 0]


def on(*keys):
    return [[0x90, key, 100] for key in keys]


@pytest.mark.parametrize(
    ("messages", "keys"),
    [
        ([*on(60, 62, 64), [0x83, 60, 64], [0x90, 62, 0]], [64]),
        (on(*range(60, 70)), list(range(62, 70))),
        ([PEDAL_DOWN, *on(*range(60, 68)), [0x80, 63, 0], *on(70)], [60, 61, 62, 64, 65, 66, 67, 70]),
        ([PEDAL_DOWN, *on(60, 62, 60), [0x80, 60, 0]], [62, 60]),
        ([PEDAL_DOWN, *on(60, 62), [0x80, 60, 0], PEDAL_UP], [62]),
        ([PEDAL_DOWN, *on(60), [0xF8], [0xB0, 123, 0]], []),
    ],
    ids=["both note-offs", "the oldest goes", "a lifted key goes first", "pedal", "pedal up", "all off"],
)
def test_which_keys_have_voices(messages, keys):
    assert [voice["key"] for voice in run_module(WITH_A_FAKE_INSTRUMENT, messages=messages)] == keys


def test_velocity_sets_the_gain_and_the_bend_reaches_later_keys_too():
    messages = [[0x90, 60, 120], [0xE0, 0, 0], [0x90, 62, 60]]
    loud, soft = run_module(WITH_A_FAKE_INSTRUMENT, messages=messages)
    assert (loud["gain"] / soft["gain"], loud["bent"], soft["bent"]) == (pytest.approx(4), -2, -2)


@pytest.mark.parametrize("mode", ["spectral", "auto"])
def test_keys_play_in_tune_and_for_as_long_as_they_are_held(newcomer, server, tmp_path, mode):
    page = newcomer.open(f"{server.url}/?mode={mode}").page
    newcomer.load(*(write_tones(tmp_path / f"{hz}.wav", hz + 0.3, seconds=1) for hz in (LOW, HIGH)))
    newcomer.button("MIDI").click()
    expect(newcomer.ref("midiAbout")).to_have_text("MIDI from Test keys.")
    newcomer.midi([0xB0, 1, 20], *on(69, 73, 76))
    newcomer.hears_notes(440, 554.4, 659.3)
    newcomer.midi([0xB0, 1, 110], [0x80, 73, 0], [0x80, 76, 0], [0xE0, 127, 127])
    expect(newcomer.ref("alpha")).to_have_value("0.87")
    page.wait_for_timeout(2500)  # the sound by itself lasts 2 s at this key
    newcomer.hears(493.9, within=2)
    newcomer.midi([0xE0, 0, 64], [0x80, 69, 0])
    newcomer.hears_nothing()

    for key in ("x", "h"):
        page.keyboard.down(key)
    newcomer.hears(880, within=2)
    for key in ("x", "h"):
        page.keyboard.up(key)
    newcomer.button("C♯5").hover()
    page.mouse.down()
    newcomer.hears(554.4, within=2)
    page.mouse.up()
    newcomer.hears_nothing()


def test_an_unpitched_sound_has_no_root_and_a_decaying_one_no_loop(caller, tmp_path):
    hit = np.random.default_rng(0).uniform(-0.5, 0.5, RATE // 2) * np.exp(-np.arange(RATE // 2) / 3000)
    soundfile.write(tmp_path / "hit.wav", hit, RATE)
    region = caller.upload(tmp_path / "hit.wav")
    packet = caller.ask("sample", morph=caller.solve(region, region), alpha=0).content
    assert b'"root":null,"loop":null' in packet
