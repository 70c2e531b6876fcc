"""The Notes and Transfer tabs, and the models behind them."""

import io

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from starlette.applications import Starlette
from starlette.testclient import TestClient

from otinterp import OtinterpError
from otinterp.learned import NoteSpace, TimbreTransfer
from otinterp.learned.model_file import ModelFile
from otinterp.web.examples import SOUNDS
from otinterp.web.route_groups import all_routes
from otinterp.web.routes import PREFIX
from web.caller import RefusedError


def test_the_keys_play_the_note_under_the_point_and_it_can_be_morphed(newcomer, server):
    page = newcomer.page
    page.goto(f"{server.url}/?tab=notes&mode=crossfade")
    page.locator("#notes-panel .mark", has_text="vibraphone").click(force=True)
    expect(newcomer.ref("mixture")).to_contain_text("vibraphone")
    newcomer.hears(349.2)  # its own key, F4
    newcomer.hears_nothing()
    page.keyboard.down("h")
    newcomer.hears(440)
    page.keyboard.up("h")
    newcomer.hears_nothing()
    newcomer.button("Use as target").click()
    expect(newcomer.ref("name", "#target")).to_contain_text("vibraphone")


def test_a_transfer_becomes_the_target_in_time_with_the_source(newcomer, server):
    page = newcomer.page
    page.goto(f"{server.url}/?tab=transfer&mode=crossfade")
    newcomer.button("A violin melody").click()
    newcomer.button("violin → piano").click()
    expect(newcomer.ref("name", ".result")).to_have_text("violin as piano.wav")
    assert [message["reverse"] for message in newcomer.asked("transfer/export")] == [True]
    assert newcomer.ref("attention").locator("canvas").evaluate("canvas => canvas.width") > 200
    newcomer.button("Morph them").click()
    newcomer.ready("violin as piano.wav")
    assert newcomer.asked("solve")[-1]["fit"] == "pad"


def test_the_routes_give_what_the_library_does(caller):
    space, melody = NoteSpace.load(), {"sound": "violin", "name": "violin"}
    weights = np.arange(len(space.names)).tolist()
    for route, message, wanted in [
        ("notes", {"weights": weights}, space.render(weights)),
        (
            "transfer",
            {"melody": melody, "reverse": True},
            TimbreTransfer.load().apply(SOUNDS["violin"], reverse=True),
        ),
    ]:
        file = caller.get(f"exports/{caller.result(f'{route}/export', **message)['token']}").content
        np.testing.assert_allclose(
            soundfile.read(io.BytesIO(file), always_2d=True)[0], wanted.samples, atol=1e-5
        )
    with pytest.raises(RefusedError, match="20 weights"):
        caller.ask("notes/sample", weights=[1, 1])


def test_the_host_can_name_a_model_and_a_bad_one_is_refused_at_the_start(server, tmp_path, monkeypatch):
    TimbreTransfer.load().save(path := tmp_path / "own.model")
    model = ModelFile.load(path, "timbre transfer")
    model.settings["names"] = ["lute", "oboe"]
    model.save(path)
    monkeypatch.setenv("OTINTERP_TRANSFER_MODEL", str(path))
    client = TestClient(Starlette(routes=all_routes(server.state)))
    assert client.get(f"{PREFIX}/transfer").json() == ["lute", "oboe"]
    monkeypatch.setenv("OTINTERP_NOTES_MODEL", str(path))
    with pytest.raises(OtinterpError, match="not 'note space'"):
        all_routes(server.state)
