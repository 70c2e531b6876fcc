"""The Blend tab: its pad, its paths, and what is kept of it."""

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from otinterp import Blend, Project
from web.caller import RefusedError
from web.node import run_module
from web.visitor import write_tones

PANEL = "#blend-panel"
HERTZ = np.array([300, 500, 1100, 700])  # clockwise from the top left
STORED_NAMES = """async () => {
  const settled = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
  const database = await settled(indexedDB.open("otinterp"));
  const { blend } = await settled(database.transaction("page").objectStore("page").get("document"));
  return blend.path ? [] : blend.sounds.map(({ sound }) => sound.name);
}"""


def between(*weights):
    """The pitch of a blend of the tones: their geometric mean."""
    return float(np.exp(np.average(np.log(HERTZ[: len(weights)]), weights=weights)))


@pytest.fixture
def four_tones(tmp_path):
    return [write_tones(tmp_path / f"{hz}.wav", hz, seconds=2) for hz in HERTZ]


@pytest.fixture
def blender(newcomer, server, four_tones):
    """A visitor who has dropped the four tones on the pad."""
    newcomer.page.goto(f"{server.url}/?tab=blend")
    newcomer.drop("blend-panel .player", {path.name: path.read_bytes() for path in four_tones})
    expect(newcomer.ref("name", PANEL)).to_have_text([path.name for path in four_tones])
    expect(newcomer.ref("status", PANEL)).to_have_text("Ready")
    return newcomer


def on_pad(visitor, x, y):
    box = visitor.page.locator(f"{PANEL} .area").bounding_box()
    return box["x"] + x * box["width"], box["y"] + (1 - y) * box["height"]


def shares(visitor):
    return expect(visitor.page.locator(".share"))


def test_the_pad_has_the_right_pitch_by_mouse_keys_and_midi(blender):
    page = blender.page
    blender.button("Play", PANEL).click()
    blender.hears(between(1, 1, 1, 1))
    blender.has_plan()
    page.context.set_offline(True)  # the browser synthesises it
    for position, weights in [((0, 1), (1, 0, 0, 0)), ((1, 0.5), (0, 1, 1, 0)), ((0.25, 0.5), (3, 1, 1, 3))]:
        page.mouse.click(*on_pad(blender, *position))
        blender.hears(between(*weights), within=6)
    for key in ("PageDown", *["Shift+ArrowLeft"] * 10, *["Shift+ArrowDown"] * 10, "Shift+ArrowRight"):
        page.keyboard.press(key)
    blender.hears(between(0, 0, 1, 9))
    blender.button("Draw").press("Enter")
    for key in (*["Shift+ArrowUp"] * 10, "Enter"):
        page.keyboard.press(key)
    for weights in [(9, 1, 3, 27), (27, 3, 1, 9), (9, 1, 3, 27)]:
        blender.hears(between(*weights), within=30)

    page.get_by_text("Keyboard", exact=True).click()
    blender.button("MIDI input").click()
    expect(blender.ref("midiAbout")).to_contain_text("Test keys")
    blender.midi([0xB0, 1, 127], [0xB0, 74, 127])
    blender.hears(500)
    page.context.set_offline(False)
    page.get_by_role("region", name="Sound 4").get_by_role("button", name="Remove").click()
    blender.hears(between(1, 1, 1))
    blender.button("Pause", PANEL).click()
    blender.midi([0x90, 69, 100])
    blender.hears(440, within=2)


def test_a_drawn_path_is_played_exported_and_kept(blender, server, four_tones, tmp_path):
    page = blender.page
    blender.button("Draw").click()
    page.mouse.move(*on_pad(blender, -0.01, 1.01))
    page.mouse.down()
    page.mouse.move(*on_pad(blender, 1.01, 1.01), steps=3)
    page.mouse.up()
    expect(blender.button("Path")).to_have_attribute("aria-pressed", "true")
    for share in (0.25, 0.75, 0.25):
        blender.hears(between(1 - share, share), within=40)
    blender.type("duration", "1", PANEL)
    exported, rate = soundfile.read(blender.download("WAV", tmp_path))
    assert len(exported) == rate
    crossings = np.flatnonzero(np.diff(np.sign(exported[:, 0])) > 0) / rate
    for time in (0.2, 0.5, 0.8):
        hertz = 1 / np.diff(crossings[np.abs(crossings - time) < 0.05]).mean()
        assert hertz == pytest.approx(between(1 - time, time), rel=0.02)

    saved = blender.download("Save project", tmp_path)
    np.testing.assert_allclose(Project.load(saved).render().samples, exported, atol=1e-6)
    page.mouse.click(*on_pad(blender, 1, 0))
    shares(blender).to_have_text(["0%", "0%", "100%", "0%"])
    blender.button("Three textures").click()
    blender.button("Undo").click()
    blender.until(lambda: "1100.wav" in page.evaluate(STORED_NAMES))
    page.reload()
    shares(blender).to_have_text(["0%", "0%", "100%", "0%"])
    blender.button("Play", PANEL).click()
    blender.hears(1100)

    blender.button("Start afresh").click()
    blender.ref("projectFile").set_input_files(saved)
    expect(blender.button("Path")).to_have_attribute("aria-pressed", "true")
    expect(blender.ref("clock", PANEL)).to_contain_text("/ 0:01.0")


def test_weights_and_positions_agree_and_a_path_keeps_a_steady_speed():
    square, triangle, beside, back, path = run_module("""
        const { weightsAt, positionOf, pathThrough } = await load("corners.js");
        const drawn = [[0, 0], [0.01, 0], [1, 0], [1, 1], [0, 1], [0, 0.05]].map(([x, y]) => ({ x, y }));
        return [
          weightsAt({ x: 0.2, y: 0.9 }, 4), weightsAt({ x: 0.6, y: 0.6 }, 3), weightsAt({ x: 0, y: 0.5 }, 3),
          positionOf([2, 4, 4]), pathThrough(drawn, 4),
        ];
    """)
    assert (square, triangle, beside) == ([0.72, 0.18, 0.02, 0.08], [0.2, 0.4, 0.4], [0.5, 0, 0.5])
    assert back == pytest.approx({"x": 0.6, "y": 0.6})
    assert np.argmax(path[::16], axis=1).tolist() == [3, 2, 1, 0, 3]
    assert np.max(path[::16], axis=1).tolist() == [1] * 5


def test_the_server_renders_what_the_library_does_and_refuses_the_wrong_amounts(caller, four_tones):
    sounds = [caller.upload(path) for path in four_tones[:3]]
    token = caller.result("solve/blend", sounds=sounds)["token"]
    clip = caller.clip("full", morph=token, weights=[[1, 2, 3]])
    rendered = Blend(four_tones[:3]).render([1, 2, 3]).samples
    np.testing.assert_allclose(clip[:-2000], rendered[:-2000], atol=1e-4)  # the end is bent, to loop
    for amounts, cause in [
        ({"alpha": 0.5}, "weights"),
        ({"weights": [[1, 1, 1]], "pitch": 0}, "pitch"),
        ({"weights": [[1, 1, 1, 1]]}, "3 weights"),
        ({"weights": [[0, 0, 0]]}, "all zero"),
    ]:
        with pytest.raises(RefusedError, match=cause):
            caller.ask("full", morph=token, **amounts)
    with pytest.raises(RefusedError, match="sounds"):
        caller.result("solve/blend", sounds=sounds * 2)
