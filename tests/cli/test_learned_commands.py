"""The commands that train and use the learned models."""

import shlex
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from otinterp import load
from otinterp.cli import main
from otinterp.learned import NoteSpace, TimbreTransfer
from otinterp.learned.notes.trainer import Autodecoder
from signals import noise, note, sound


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("notes").mkdir()
    sound(note(220, 0.2)).save("notes/low.wav")
    sound(note(440, 0.2)).save("notes/a=b.wav")
    sound(noise(0.2)).save("notes/hiss.wav")
    sound(note(330, 2.1)).save("long.wav")


def run(command):
    return main(shlex.split(command))


def test_notes_are_learned_listed_and_rendered(capsys):
    assert run("train-notes notes -o my.model --seconds 0.01") == 0
    errors = capsys.readouterr().err
    assert "hiss.wav: it has no pitch" in errors
    assert "after 1 step;" in errors
    assert run("note --model my.model") == 0
    assert capsys.readouterr().out == " 1  key  69.0  a=b\n 2  key  57.0  low\n"
    assert run("note a=b 2=3 --key 50 --model my.model -o mixed.wav") == 0
    wanted = NoteSpace.load("my.model").render([1, 3], key=50)
    np.testing.assert_allclose(load("mixed.wav").samples, wanted.samples, atol=1e-6)


def test_ctrl_c_keeps_a_usable_model(monkeypatch):
    step = Autodecoder.step
    monkeypatch.setattr(
        Autodecoder, "step", lambda *given: signal.raise_signal(signal.SIGINT) or step(*given)
    )
    assert run("train-notes notes -o my.model --seconds 600") == 130
    assert NoteSpace.load("my.model").render([1, 1]).samples.any()


def test_a_transfer_is_learned_applied_and_drawn():
    assert run("train-transfer long.wav long.wav --names lute oboe -o my.model --steps 2 --seed 3") == 0
    transfer = TimbreTransfer.load("my.model")
    assert transfer.names == ("lute", "oboe")
    assert run("transfer notes/low.wav --reverse --model my.model -o out.wav --attention map.png") == 0
    wanted = transfer.apply("notes/low.wav", reverse=True)
    np.testing.assert_allclose(load("out.wav").samples, wanted.samples, atol=1e-6)
    assert imread("map.png").std() > 0.1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("train-notes notes -o notes/low.wav", "it is one of the inputs"),
        ("train-notes notes -o missing/my.model", "its folder does not exist"),
        ("train-notes notes -o my.model --seconds 0", "seconds must be"),
        ("train-transfer long.wav missing -o my.model", "missing: no such file"),
        ("note kazoo -o out.wav", "no note 'kazoo'; it has bass, "),
        ("note piano=0,5 -o out.wav", "with a point"),
        ("note piano", "give both"),
        ("note piano -o out.wav --model long.wav", "not an otinterp model"),
        ("transfer long.wav -o long.wav", "it is one of the inputs"),
        ("transfer long.wav -o out.wav --attention map.gif", "ends in .png"),
    ],
)
def test_refusals_are_one_line_and_write_nothing(command, message, capsys):
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    assert run(command) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path: path.read_bytes() for path in Path().rglob("*.*")} == before


def test_without_pytorch_training_gives_the_command_that_installs_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert run("train-notes notes -o my.model") == 1
    assert 'pip install ".[train]"' in capsys.readouterr().err
