"""The Library tab finds files in the host's folder, and reaches nothing else."""

import io
import json
import os

import pytest
import soundfile
from playwright.sync_api import expect
from starlette.applications import Starlette
from starlette.testclient import TestClient

from otinterp import OtinterpError, load
from otinterp.search import Library
from otinterp.web import limits
from otinterp.web.examples import SOUNDS
from otinterp.web.route_groups import all_routes
from otinterp.web.routes import PREFIX
from otinterp.web.state import ServerState
from web.visitor import until


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The host's folder, with the violin in it. Beside it is a private one, which is in the same index."""
    folder, private = tmp_path / "shared", tmp_path / "private"
    for path in (folder / "strings", private):
        path.mkdir(parents=True)
    (folder / "strings" / "<b>.flac").write_bytes(SOUNDS["violin"].read_bytes())
    (private / "secret.flac").write_bytes(SOUNDS["piano"].read_bytes())
    (folder / "link.flac").symlink_to(private / "secret.flac")
    with Library(tmp_path / "index") as library:
        library.add(private)
    monkeypatch.setenv("OTINTERP_INDEX", str(tmp_path / "index"))
    monkeypatch.setenv("OTINTERP_LIBRARY", str(folder))
    return folder


@pytest.fixture
def ask(folder, tmp_path):
    state = ServerState(tmp_path)
    with TestClient(Starlette(routes=all_routes(state))) as client:

        def ask(route, **message):
            return client.post(f"{PREFIX}/library/{route}", json=message)

        try:
            until(lambda: ask("status").json()["progress"] is None)
            yield ask
        finally:
            state.close()


def violin_match(ask):
    (match,) = ask("search", sound="violin", name="", start=1, stop=3).json()["found"]
    return match, {"sound": match["token"]} | {key: match[key] for key in ("name", "start", "stop")}


def test_a_match_has_its_place_and_gives_its_file(ask, folder, monkeypatch):
    match, region = violin_match(ask)
    assert (match["folder"], match["name"], match["start"]) == ("strings", "<b>.flac", 1)
    assert str(folder) not in json.dumps(match)
    assert ask("file", **region).content == SOUNDS["violin"].read_bytes()
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 1000)
    excerpt, _ = soundfile.read(io.BytesIO(ask("file", **region).content), always_2d=True)
    assert (excerpt == load(SOUNDS["violin"], start=1).samples).all()


def test_nothing_outside_the_folder_is_seen_or_reached(ask, folder):
    assert ask("status").json()["files"] == 1
    lists = ask("search", sound="piano", name="").json()
    assert (lists["found"], [match["name"] for match in lists["similar"]]) == ([], ["<b>.flac"])
    _, region = violin_match(ask)
    for route in ("file", "preview"):
        assert ask(route, sound="strings/<b>.flac", name="").status_code == 422
    (folder / "link.flac").replace(folder / "strings" / "<b>.flac")
    for route in ("file", "preview"):
        assert "no longer has this file" in ask(route, **region).json()["error"]


def test_a_refresh_notices_a_new_file(ask, folder):
    (folder / os.fsdecode(b"caf\xe9.flac")).write_bytes(SOUNDS["guitar"].read_bytes())
    assert ask("status", refresh=True).json()["progress"] is not None
    until(lambda: ask("status").json()["files"] == 2)
    assert ask("search", sound="guitar", name="").json()["found"][0]["name"] == "caf\ufffd.flac"


def test_a_missing_folder_stops_the_server(tmp_path, monkeypatch):
    monkeypatch.setenv("OTINTERP_LIBRARY", str(tmp_path / "absent"))
    with pytest.raises(OtinterpError, match="absent: no such folder"):
        all_routes(ServerState(tmp_path))


def test_a_dropped_snippet_is_found_heard_and_loaded_at_its_place(visitor, tmp_path):
    load(SOUNDS["violin"], start=1.5, stop=3).save(snippet := tmp_path / "snippet.wav")
    visitor.page.get_by_role("tab", name="Library").click()
    expect(visitor.ref("summary", ".library")).to_have_text(f"{len(SOUNDS)} files in the examples.")
    visitor.drop("snippet", {snippet.name: snippet.read_bytes()})
    found = visitor.page.get_by_role("list", name="Found in")
    expect(found).to_contain_text("violin.flac at 0:01.5")
    found.get_by_role("button", name="Preview").click()
    visitor.hears_something()
    found.get_by_role("button", name="As target").click()
    visitor.ready("violin.flac")
    expect(visitor.ref("start", "#target")).to_have_value("1.5")
