"""Every released name, argument, default and flag. Add to this file, and never take from it."""

import importlib
import inspect
import math
import runpy
import tomllib
from pathlib import Path

import numpy as np
import pytest

from otinterp import Morph, OtinterpError, Sound, solve
from otinterp.cli import main
from otinterp.steps import write_steps
from signals import RATE, note, sound

ROOT = Path(__file__).parents[1]
MODES = ["spectral", "pitch", "timbre", "crossfade", "paper"]
FITS = ["pad", "trim", "loop", "stretch", "align"]
SOLVER_DEFAULTS = {"beta": 1.0, "p": 0, "method": "auto", "tolerance": 0.01, "progress": None}
MORPH_DEFAULTS = SOLVER_DEFAULTS | {"mode": "spectral", "fit": "pad", "rate": None, "n_fft": None}
SIGNATURES = {
    "otinterp:load": (["path"], {"start": 0.0, "stop": None}),
    "otinterp:Sound": (["samples", "rate"], {}),
    "otinterp:Sound.save": (["self", "path"], {}),
    "otinterp:Morph": (["source", "target"], MORPH_DEFAULTS),
    "otinterp:Morph.render": (["self", "alpha"], {"start": 0.0, "stop": None, "progress": None}),
    "otinterp:Morph.duration": (["self", "alpha"], {}),
    "otinterp:Morph.spectrogram": (["self", "alpha"], {"max_frames": None}),
    "otinterp:Morph.landmarks": (["self", "alpha"], {}),
    "otinterp:solve": (["a", "b"], SOLVER_DEFAULTS),
    "otinterp:Plan.to_sparse": (["self"], {}),
    "otinterp.steps:write_steps": (["morph", "path", "count"], {"sfz": False, "progress": None}),
    "otinterp.steps:step_paths": (["path", "count"], {"sfz": False}),
    "otinterp.web:serve": ([], {}),
    "otinterp.cli:main": ([], {"arguments": None}),
}
LIMITS = """UPLOAD_BYTES REGION_SECONDS CURVE_POINTS STEPS STEPS_BYTES MORPH_CACHE_BYTES REGION_CACHE_BYTES
RENDER_CACHE_BYTES FOLDER_BYTES UNUSED_FILE_SECONDS WORK_SECONDS BACKLOG"""
PAIR = sound(note(220, 0.1)), sound(note(330, 0.15))


def resolve(name):
    module, attributes = name.split(":")
    found = importlib.import_module(module)
    for attribute in attributes.split("."):
        found = getattr(found, attribute)
    return found


@pytest.mark.parametrize("name", SIGNATURES)
def test_signature(name):
    required, defaults = SIGNATURES[name]
    parameters = inspect.signature(resolve(name)).parameters
    named = {key: value for key, value in parameters.items() if value.kind is not value.VAR_KEYWORD}
    assert [key for key, value in named.items() if value.default is value.empty] == required
    assert {key: parameters[key].default for key in defaults} == defaults


def test_attributes_of_a_sound():
    given = Sound(np.zeros((8, 2), np.float32), 16)
    assert (given.samples.shape, given.rate, given.channels, given.duration) == ((8, 2), 16, 2, 0.5)
    assert issubclass(OtinterpError, Exception)


def test_attributes_of_a_morph():
    morph = Morph(*PAIR)
    assert (morph.rate, morph.channels, morph.n_fft, morph.hop_length) == (RATE, 1, 1024, 256)
    assert (morph.source.duration, morph.target.duration) == (PAIR[0].duration, PAIR[1].duration)
    assert morph.plan.shape == morph.spectrogram(0.5).shape
    assert morph.nbytes > 0


@pytest.mark.parametrize(
    "options", [{}, {"method": "mm"}, {"method": "emd", "beta": math.inf, "p": math.inf}]
)
def test_attributes_of_a_plan(options):
    plan = solve(*np.random.default_rng(0).random((2, 5, 3)), **options)
    assert (plan.shape, plan.to_sparse().shape) == ((5, 3), (15, 15))
    assert plan.gap == pytest.approx(1 - plan.lower_bound / plan.objective)
    assert plan.converged in (True, False)
    for part in plan.parts:
        source, target, mass = part
        assert (source is part.source, target is part.target, mass is part.mass) == (True, True, True)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("fit", FITS)
def test_modes_and_fits(mode, fit):
    assert Morph(*PAIR, mode=mode, fit=fit).duration(0.5) >= 0.1


def test_file_names_of_steps(tmp_path):
    paths = write_steps(Morph(*PAIR), tmp_path / "pad.wav", 2, sfz=True)
    assert [path.name for path in paths] == ["pad-01.wav", "pad-02.wav", "pad.sfz"]


def test_flags_and_exit_statuses(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, given in zip(("a.wav", "b.wav"), PAIR, strict=True):
        given.save(name)
    for flags in (
        "-o c.wav --alpha 0,1 --beta 2 --p 1 --fit loop --source-region 0:0.09 --target-region 0.01:",
        "--output d.wav --steps 2 --sfz --mode paper --method mm --rate 8000 --n-fft 64 --tolerance 0.1",
    ):
        assert main(["render", "a.wav", "b.wav", *flags.split()]) == 0
    assert main(["render", "a.wav", "absent.wav", "-o", "c.wav"]) == 1
    with pytest.raises(SystemExit, match="2"):
        main(["render", "--unknown"])
    monkeypatch.setattr("sys.argv", ["otinterp", "serve", "--help"])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_module("otinterp", run_name="__main__")
    assert {"--host", "--port"} <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize("name", LIMITS.split())
def test_limits_of_the_server(name):
    assert resolve(f"otinterp.web.limits:{name}") > 0


def test_entry_points():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["scripts"]["otinterp"] == "otinterp.cli:main"
    assert (ROOT / "app.py").is_file()
    targets = {line.split(":")[0] for line in (ROOT / "Makefile").read_text("utf-8").splitlines()}
    assert {"run", "test", "lint", "setup"} <= targets
