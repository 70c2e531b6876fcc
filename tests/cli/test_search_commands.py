"""`otinterp index`, `find` and `similar`."""

import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from otinterp.cli import main
from signals import between, sound, tune


@pytest.fixture(autouse=True)
def sounds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OTINTERP_INDEX", "default.index")
    Path("sounds").mkdir()
    for seed, name in enumerate("ab"):
        sound(tune(3, seed)).save(f"sounds/{name}.wav")
    sound(between(tune(3, 1), 1, 2.5)).save("snippet.wav")


def output(capsys, command):
    assert main(command.split()) == 0
    return capsys.readouterr()


def test_index_then_find(capsys):
    Path("sounds/broken.wav").write_text("text")
    indexed = output(capsys, "index sounds")
    assert indexed.out.endswith("sounds: 2 added, 1 skipped\n")
    assert f"warning: skipped {Path('sounds/broken.wav').resolve()}: " in indexed.err
    _, start, _, path = output(capsys, "find snippet.wav").out.split(maxsplit=3)
    assert (start, Path(path.strip()).name) == ("1.00", "b.wav")
    sound(tune(3, 9)).save("stranger.wav")
    assert output(capsys, "find stranger.wav") == ("", "otinterp: no match\n")


def test_json(capsys):
    (report,) = json.loads(output(capsys, "index sounds --json --index other").out).values()
    assert [Path(path).name for path in report["added"]] == ["a.wav", "b.wav"]
    (match,) = json.loads(output(capsys, "find snippet.wav --region 0.5: --json --index other").out)
    assert (Path(match["path"]).name, match["start"], match["duration"]) == ("b.wav", 1.5, 3)
    (match,) = json.loads(output(capsys, "similar sounds/a.wav --json --index other").out)
    assert Path(match["path"]).name == "b.wav"


@pytest.mark.parametrize(
    ("command", "message"),
    [("find snippet.wav", "run otinterp index FOLDER first"), ("index sounds absent", "no such folder")],
)
def test_a_refusal_makes_no_index(capsys, command, message):
    assert main(command.split()) == 1
    assert message in capsys.readouterr().err
    assert not Path("default.index").exists()


def test_serve_passes_its_library_on(monkeypatch, capsys):
    served = []
    monkeypatch.setenv("OTINTERP_LIBRARY", "")
    page = SimpleNamespace(serve=lambda: served.append(os.environ["OTINTERP_LIBRARY"]))
    monkeypatch.setitem(sys.modules, "otinterp.web", page)
    assert (main(["serve", "--library", "absent"]), main(["serve", "--library", "sounds"])) == (1, 0)
    assert "absent: no such folder" in capsys.readouterr().err
    assert served == [str(Path("sounds").resolve())]
