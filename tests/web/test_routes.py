"""The routes that bypass Gradio's queue: what they refuse, and that visitors do not meet."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from http.client import HTTPConnection

import numpy as np
import pytest

from otinterp.modes import MODES
from otinterp.settings import Settings
from otinterp.web import clips, limits
from web.caller import RefusedError, loudest_hertz, spec
from web.visitor import RATE, until, write_tones

PIANO, GUITAR = ({"sound": name, "name": f"{name}.flac"} for name in ("piano", "guitar"))
JSON = {"content-type": "application/json"}
GOOD = {
    "solve": spec(PIANO, GUITAR),
    "segment": {"morph": "token", "alpha": 0.5, "source_time": 0, "seconds": 1},
    "full": {"morph": "token", "alpha": 0.5},
    "picture": {"morph": "token", "alpha": 0.5, "columns": 100},
    "export": {"spec": spec(PIANO, GUITAR), "alpha": 0.5, "kind": "wav"},
    "region/picture": PIANO,
    "region/preview": PIANO,
    "heartbeat": {"sounds": []},
}
BAD = [
    ("solve", {"beta": 0}, "beta"),
    ("solve", {"beta": "nan"}, "beta"),
    ("solve", {"beta": "inf"}, "p"),
    ("solve", {"p": -1}, "p"),
    ("solve", {"p": 2.5}, "p"),
    ("solve", {"mode": "loud"}, "mode"),
    ("solve", {"fit": None}, "fit"),
    ("solve", {"method": "emd"}, "method"),
    ("solve", {"source": PIANO | {"stop": 60.5}}, "60 s"),
    ("solve", {"target": GUITAR | {"start": 2, "stop": 1}}, "target"),
    ("solve", {"target": GUITAR | {"start": 100}}, "guitar.flac"),
    ("segment", {"alpha": 1.01}, "alpha"),
    ("segment", {"alpha": "nan"}, "alpha"),
    ("segment", {"seconds": 60}, "seconds"),
    ("segment", {"source_time": "inf"}, "source_time"),
    ("full", {"alpha": []}, "alpha"),
    ("full", {"alpha": [0.5] * (limits.CURVE_POINTS + 1)}, "alpha"),
    ("picture", {"columns": 10**6}, "columns"),
    ("export", {"kind": "../wav"}, "kind"),
    ("export", {"kind": "steps", "steps": limits.STEPS + 1}, "steps"),
    ("region/picture", {"start": -1}, "start"),
    ("region/preview", {"stop": 61}, "60 s"),
    ("heartbeat", {"sounds": ["token"] * 100}, "sounds"),
]


@pytest.mark.parametrize(("route", "change", "named"), BAD, ids=lambda value: f"{value!s:.30}")
def test_a_bad_argument_is_refused_in_one_line_that_names_it(caller, route, change, named):
    with pytest.raises(RefusedError, match=rf"\A.*\b{named}\b.*\Z"):
        caller.result(route, **GOOD[route] | change)


@pytest.mark.parametrize("route", GOOD)
def test_only_a_short_json_object_is_read(caller, route):
    for body, headers, cause in [
        (b"{}", {"content-type": "text/plain"}, "must be JSON"),
        (b"{", JSON, "Invalid JSON"),
        (b"[]", JSON, "object"),
        (b" " * 70_000, JSON, "too long"),
    ]:
        answer = caller.post(route, content=body, headers=headers)
        assert answer.status_code == 422
        assert cause in answer.json()["error"]


def test_no_route_takes_a_path(caller, server, tones):
    upload = server.state.uploads.path / caller.upload(tones[0])["sound"]
    for path in (f"../uploads/{upload.name}", f"./{upload.name}", "..", ""):
        with pytest.raises(RefusedError, match="no longer has"):
            caller.ask("region/preview", sound=path, name="a.wav")
    escaped = f"..%2Fuploads%2F{upload.name}"
    for method, url in [
        ("GET", f"exports/{escaped}"),
        ("GET", "exports/%2E%2E"),
        ("GET", "static/..%2Froutes.py"),
        ("GET", f"{server.url}/gradio_api/file={upload}"),
        ("DELETE", f"sounds/{escaped}"),
    ]:
        assert caller.request(method, url).is_client_error
    caller.delete("sounds/%2E%2E")
    assert upload.exists()


def test_tokens_are_long_and_an_upload_never_shares_one(caller, tones):
    first, second = (caller.upload(tones[0]) for _ in range(2))
    tokens = [first["sound"], second["sound"], caller.solve(first, second)]
    tokens += [caller.result("export", **GOOD["export"])["token"] for _ in range(2)]
    assert len(set(tokens)) == len(tokens)
    assert all(re.fullmatch("[0-9a-f]{32,}", token) for token in tokens)


def test_an_upload_over_the_limit_is_refused_and_leaves_nothing(caller, server, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 1000)
    before = set(server.state.uploads.path.iterdir())
    for content in (bytes(1001), iter([bytes(600)] * 2)):  # the second declares no length
        answer = caller.put("sounds", params={"name": "big.wav"}, content=content)
        assert "big.wav is over the page's limit" in answer.json()["error"]
    assert set(server.state.uploads.path.iterdir()) <= before


def test_of_a_long_file_only_the_limit_is_taken(caller, tmp_path):
    song = caller.upload(write_tones(tmp_path / "song.flac", 300, 500, seconds=150, rate=8000))
    samples = caller.clip("region/preview", **song, start=80)
    assert len(samples) == limits.REGION_SECONDS * RATE
    assert loudest_hertz(samples[:RATE], RATE) == 500


def test_an_interrupted_download_can_be_resumed_or_repeated_until_it_expires(caller, server, monkeypatch):
    url = f"exports/{caller.result('export', **GOOD['export'])['token']}"
    with caller.stream("GET", url) as interrupted:
        head = next(interrupted.iter_bytes(1000))
    rest = caller.get(url, headers={"range": "bytes=1000-", "if-range": interrupted.headers["etag"]})
    assert (head[:4], rest.status_code) == (b"RIFF", 206)
    assert caller.get(url).content == caller.get(url).content == head + rest.content
    monkeypatch.setattr(limits, "UNUSED_FILE_SECONDS", -1)
    server.state.exports.evict()
    assert caller.get(url).status_code == 410


def test_setup_has_the_librarys_modes_and_defaults(caller):
    setup = caller.get("setup").json()
    assert list(setup["modes"]) == ["auto", *MODES]
    assert all(
        setup["modes"][name].items() >= asdict(mode.capabilities).items() for name, mode in MODES.items()
    )
    assert (setup["defaults"]["beta"], setup["defaults"]["p"]) == (Settings.beta, Settings.p)
    assert (setup["betaReachHz"], setup["rate"], setup["hopSeconds"]) == (8000, 44100, 512 / 44100)


def test_a_solve_that_names_no_settings_gets_the_librarys_defaults(caller):
    token = caller.result("solve", source=PIANO, target=GUITAR)["token"]
    assert token == caller.solve(PIANO, GUITAR, beta=1, p=0, mode="spectral", fit="pad")


def test_too_many_steps_are_refused_with_the_number_that_would_fit(caller, server, monkeypatch):
    monkeypatch.setattr(limits, "STEPS_BYTES", 4_000_000)  # a step is 4 s × 44100 × 2 × 3 bytes
    before = set(server.state.exports.path.iterdir())
    with pytest.raises(RefusedError, match="ask for 3 at most"):
        caller.result("export", **GOOD["export"] | {"kind": "steps", "steps": 4})
    assert set(server.state.exports.path.iterdir()) <= before


def test_visitors_at_once_each_get_their_own_sound(caller, tmp_path):
    def visit(hertz):
        (folder := tmp_path / str(hertz)).mkdir()
        ends = [write_tones(folder / f"{n}.wav", hertz + n, seconds=1, rate=8000) for n in (0, 200)]
        morph = caller.solve(*map(caller.upload, ends))
        return loudest_hertz(caller.clip("full", morph=morph, alpha=0.5), RATE) - 100

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(visit, range(300, 1100, 100))) == pytest.approx(range(300, 1100, 100), abs=5)


def test_a_long_solve_holds_up_nobody_and_ends_when_its_visitor_leaves(slow_solves, caller, tones):
    pair = [caller.upload(path) for path in tones]
    with closing(caller.events("solve", **spec(*pair, p=2))) as events:
        assert {"progress": 0.4} in events
        segment = caller.clip("segment", morph=caller.solve(*pair), alpha=0.2, source_time=0, seconds=1)
        assert loudest_hertz(segment, RATE) == pytest.approx(500, abs=3)
        assert not slow_solves.cancelled
    until(lambda: slow_solves.cancelled)


def test_a_render_stops_when_the_browser_hangs_up(caller, monkeypatch):
    began, cancelled = [], []

    def endless(morph, alpha, progress):
        began.append(alpha)
        try:
            until(lambda: progress(0.5))
        except Exception as reason:
            cancelled.append(reason)
            raise

    monkeypatch.setattr(clips, "full", endless)
    message = json.dumps({"morph": caller.solve(PIANO, GUITAR), "alpha": 0.456})
    url = caller.base_url.join("full")
    with closing(HTTPConnection(url.host, url.port)) as connection:
        connection.request("POST", url.path, message, JSON)
        until(lambda: began)
    assert not isinstance(until(lambda: cancelled)[0], AssertionError)  # which is how `until` gives up


def test_a_filled_queue_says_that_it_is_busy(caller, monkeypatch):
    monkeypatch.setattr(limits, "BACKLOG", 0)
    for route in ("solve", "export", "region/picture"):
        with pytest.raises(RefusedError) as refusal:
            caller.result(route, **GOOD[route])
        assert refusal.value.details["busy"]


def test_a_full_render_is_made_once_for_everyone(caller, monkeypatch):
    made, full = [], clips.full
    monkeypatch.setattr(clips, "full", lambda *asked: made.append(asked[1]["alpha"]) or full(*asked))
    morph = caller.solve(PIANO, GUITAR)
    first, other, again = (caller.clip("full", morph=morph, alpha=alpha) for alpha in (0.123, 0.321, 0.123))
    assert made == [0.123, 0.321]
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
