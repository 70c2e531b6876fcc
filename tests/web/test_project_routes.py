"""Projects, waveforms and the manual, as the server gives them."""

import re

import numpy as np
import pytest
import soundfile

from otinterp import Project
from otinterp.project import Region, SavedMorph
from otinterp.settings import Settings
from web.caller import spec
from web.visitor import write_tones


@pytest.mark.parametrize(
    ("seconds", "settings", "cause"),
    [(61, Settings(), "60 s at most"), (1, Settings(n_fft=512), "it sets n_fft")],
)
def test_a_project_beyond_the_page_is_refused_and_leaves_nothing(
    caller, server, tmp_path, seconds, settings, cause
):
    region = Region(write_tones(tmp_path / "a.wav", 300, seconds=seconds, rate=1000))
    Project(SavedMorph(region, region, settings)).save(tmp_path / "a.otinterp")
    before = set(server.state.uploads.path.iterdir())
    answer = caller.put("project?name=a.otinterp", content=(tmp_path / "a.otinterp").read_bytes())
    assert re.match(f"a.otinterp cannot be opened on the page: .*{cause}", answer.json()["error"])
    assert set(server.state.uploads.path.iterdir()) <= before


@pytest.mark.parametrize(("start", "stop", "columns"), [(0, 700, 70), (650.5, 650.625, 25)])
def test_a_waveform_has_each_columns_extremes_at_any_length(caller, tmp_path, start, stop, columns):
    samples = np.random.default_rng(0).uniform(-1, 1, (700 * 1600, 2)).astype("f4")
    soundfile.write(tmp_path / "long.wav", samples, 1600, subtype="FLOAT")
    region = caller.upload(tmp_path / "long.wav")
    packet = caller.ask("waveform", **region, start=start, stop=stop, columns=columns).content
    found = np.frombuffer(packet[-8 * columns :], "<f4").reshape(-1, 2)
    spans = samples[round(start * 1600) : round(stop * 1600)].reshape(columns, -1)
    assert (found == np.stack([spans.min(axis=1), spans.max(axis=1)], axis=1)).mean() > 0.9  # edges round


def test_different_morphs_save_under_different_names(caller, tmp_path):
    low, high, other = (
        caller.upload(write_tones(tmp_path / "take.wav", hz, seconds=0.3, rate=8000))
        for hz in (300, 500, 700)
    )
    exports = [
        (spec(low, high), [0, 1]),
        (spec(low, high), [1, 0]),
        (spec(low, other), [0, 1]),
        (spec(low, high, beta=2), [0, 1]),
        (spec(low | {"start": 0.1}, high), [0, 1]),
    ]
    names = [
        caller.result("export", spec=each, alpha=alpha, kind="wav")["name"] for each, alpha in exports * 2
    ]
    assert len(set(names)) == len(exports)


def test_the_manual_has_its_pages_and_nothing_else(caller):
    page = caller.get("manual/docs/page.md").text
    assert '<h2 id="sounds">Sounds</h2>' in page
    assert "<table>" in page
    assert "sdk_version" not in caller.get("manual/README.md").text
    assert caller.get("manual/docs/images/page.png").headers["content-type"] == "image/png"
    assert caller.get("manual/pyproject.toml").status_code == 404
