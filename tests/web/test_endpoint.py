"""The public endpoint, through `gradio_client`."""

import re
from pathlib import Path

import httpx
import numpy as np
import pytest
import soundfile
from gradio_client import Client, handle_file
from gradio_client.exceptions import AppError

from otinterp import Morph
from otinterp.modes import MODES
from web.caller import loudest_hertz
from web.visitor import LOW, write_tones

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:gradio.queueing")  # its use of pandas


@pytest.fixture(scope="module")
def client(server, tmp_path_factory):
    folder = tmp_path_factory.mktemp("downloads")
    client = Client(server.url, verbose=False, analytics_enabled=False, download_files=folder)
    yield client
    client.close()


def test_it_is_the_only_one(client):
    endpoints = client.view_api(return_format="dict")
    assert (list(endpoints["named_endpoints"]), endpoints["unnamed_endpoints"]) == (["/morph"], {})


def test_its_released_arguments_and_defaults(client):
    parameters = client.view_api(return_format="dict")["named_endpoints"]["/morph"]["parameters"]
    found = [(each["parameter_name"], each["parameter_default"]) for each in parameters]
    assert found == [
        ("source", None),
        ("target", None),
        ("alpha", 0.5),
        ("beta", 1),
        ("p", 0),
        ("mode", "spectral"),
        ("fit", "pad"),
        *((name, None) for name in ("pitch", "timbre", "timing", "duration")),
    ]


def test_use_via_api_shows_a_call_that_uploads_and_lists_the_modes(server):
    info = httpx.get(f"{server.url}/gradio_api/info", trust_env=False).json()["named_endpoints"]["/morph"]
    assert "source=handle_file('source.wav')" in info["code_snippets"]["python"]
    assert all(mode in info["description"] for mode in MODES)


def test_the_manuals_example_gives_what_the_library_does(server, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/page.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(ROOT)
    names = {}
    exec(example.replace("http://127.0.0.1:7860", server.url), names)
    names["client"].close()
    rendered = Morph("assets/piano.flac", "assets/guitar.flac", mode="pitch").render([0, 1])
    assert soundfile.info(names["path"]).subtype == "PCM_24"
    np.testing.assert_allclose(soundfile.read(names["path"])[0], rendered.samples, atol=1e-6)


def test_its_defaults_are_the_librarys_and_its_files_are_evicted(client, server, tones, monkeypatch):
    path = client.predict(*map(handle_file, tones), api_name="/morph")
    np.testing.assert_allclose(soundfile.read(path)[0], Morph(*tones).render(0.5).samples, atol=1e-6)
    folder = server.state.gradio_files
    assert all(any(folder.path.rglob(name)) for name in ("low.wav", "low-to-high-0.50-*.wav"))
    monkeypatch.setattr(folder, "budget", 0)
    folder.evict()
    assert not any(folder.path.iterdir())


def test_auto_takes_separate_amounts_and_a_length(client, tones):
    amounts = {"mode": "auto", "fit": "auto", "alpha": 1, "pitch": 0, "duration": 0.75}
    samples, rate = soundfile.read(client.predict(*map(handle_file, tones), **amounts, api_name="/morph"))
    assert (len(samples) / rate, loudest_hertz(samples, rate)) == (0.75, pytest.approx(LOW, abs=2))


def test_it_takes_infinity_as_text(client, tmp_path):
    pair = [write_tones(tmp_path / f"{hz}.wav", hz, seconds=0.2, rate=8000) for hz in (300, 500)]
    path = client.predict(*map(handle_file, pair), beta="inf", p="inf", api_name="/morph")
    exact = Morph(*pair, beta=np.inf, p=np.inf).render(0.5)
    np.testing.assert_allclose(soundfile.read(path)[0], exact.samples, atol=1e-6)


def test_refusals_name_their_cause(client, tones, tmp_path):
    (notes := tmp_path / "notes.wav").write_text("shopping list")
    song = write_tones(tmp_path / "song.flac", 300, seconds=61, rate=8000)
    for change, cause in [
        ({"alpha": 2}, "^alpha"),
        ({"mode": "loud"}, "^mode"),
        ({"pitch": 0}, 'mode "spectral" cannot set pitch'),
        ({"source": handle_file(notes)}, "^notes.wav"),
        ({"target": handle_file(song)}, "^song.flac .* 60 s"),
        ({"source": str(tones[0])}, "must be uploaded"),
        ({"source": {"path": str(tones[0])}}, "must be uploaded"),
    ]:
        arguments = {"source": handle_file(tones[0]), "target": handle_file(tones[1])} | change
        with pytest.raises(AppError, match=cause):
            client.predict(**arguments, api_name="/morph")
