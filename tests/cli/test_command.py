import json
import math
import os
import shlex
import signal
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from media import by_libsndfile, chirps
from otinterp import Blend, Morph, Sound, __version__, load
from otinterp.cli import main, terminal
from otinterp.export import steps
from otinterp.solved import Solved
from otinterp.transport import SolverSettings
from signals import noise, note, sound

INPUTS = ["a.wav", "b-02.flac"]
RENDER = "render a.wav b-02.flac"
BLEND = "blend a.wav b-02.flac a.wav"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files and signals")


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    by_libsndfile("a.wav", chirps(0.5, 16000), 16000)
    by_libsndfile("b-02.flac", chirps(0.4, 16000, 5)[:, 4:], 16000, "FLAC")


def run(command):
    try:
        return main(shlex.split(command))
    except SystemExit as stop:
        return stop.code


def run_as_a_program(*arguments):
    command = [sys.executable, "-m", "otinterp", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def assert_written(path, sound):
    np.testing.assert_allclose(load(path).samples, sound.samples, atol=1e-6)


@pytest.mark.parametrize(
    ("flags", "settings", "alpha"),
    [
        ("", {}, 0.5),
        ("--alpha 0,1,0.5 --beta 1e-3 --fit stretch", {"beta": 1e-3, "fit": "stretch"}, [0, 1, 0.5]),
        ("--alpha 0,1", {}, [0, 1]),
        ("--alpha 1,0,0.01", {}, [1, 0, 0.01]),
        ("--alpha .3 --p 2 --tolerance .1 --n-fft 256", {"p": 2, "tolerance": 0.1, "n_fft": 256}, 0.3),
        ("--beta inf --p inf --tolerance .5", {"beta": math.inf, "p": math.inf, "tolerance": 0.5}, 0.5),
        ("--mode paper --alpha 0.4,0.4", {"mode": "paper"}, [0.4, 0.4]),
        ("--mode timbre --rate 8000", {"mode": "timbre", "rate": 8000}, 0.5),
    ],
)
def test_render_gives_what_the_library_gives(capfd, flags, settings, alpha):
    assert run(f"{RENDER} -o out.wav {flags}") == 0
    assert capfd.readouterr() == ("", "")
    assert_written("out.wav", Morph(*INPUTS, **settings).render(alpha))


def test_the_output_has_its_bits_and_its_settings():
    assert run(f"{RENDER} -o out.wav --bits 32 --alpha 0,1 --beta 3") == 0
    with soundfile.SoundFile("out.wav") as file:
        settings = json.loads(file.comment.removeprefix(f"otinterp {__version__} "))
        assert (file.subtype, settings["alpha"], settings["beta"]) == ("FLOAT", [0, 1], 3)


def test_the_amounts_and_auto_with_its_reason(capfd):
    flags = "--mode auto --fit auto --pitch 0 --timbre 0,1 --timing 0.2 --duration 0.75"
    assert run(f"{RENDER} -o out.wav {flags}") == 0
    morph = Morph(*INPUTS, mode="auto", fit="auto")
    assert capfd.readouterr() == ("", f"otinterp: {morph.reason}\n")
    assert_written("out.wav", morph.render(0.5, pitch=0, timbre=[0, 1], timing=0.2, duration=0.75))
    assert soundfile.SoundFile("out.wav").comment.endswith('"timing": 0.2, "duration": 0.75}')


def test_steps_take_the_amounts():
    assert run(f"{RENDER} -o pad.wav --mode layers --steps 2 --pitch 0 --duration 0.3") == 0
    assert_written("pad-02.wav", Morph(*INPUTS, mode="layers").render(1, pitch=0, duration=0.3))


@pytest.mark.parametrize(
    ("flags", "weights", "duration"),
    [
        ("", [1, 1, 1], None),
        ("--weights 2 1 0 --duration 0.3", [2, 1, 0], 0.3),
        ("--weights 1,0,0 --weights 0,1,0.5", [[1, 0, 0], [0, 1, 0.5]], None),
    ],
)
def test_blend_gives_what_the_library_gives(capfd, flags, weights, duration):
    assert run(f"{BLEND} -o out.wav {flags}") == 0
    blend = Blend([*INPUTS, "a.wav"])
    assert capfd.readouterr().err == f"otinterp: {blend.reason}\n"
    assert_written("out.wav", blend.render(weights, duration=duration))
    assert json.loads(soundfile.SoundFile("out.wav").comment.split(" ", 2)[2])["weights"] == weights


def test_a_wavetable_names_an_unpitched_file_and_the_options_that_it_ignores(capfd):
    for name, samples in (("low.wav", note(220)), ("high.wav", note(330)), ("hiss.wav", noise(1))):
        sound(samples).save(name)
    assert run("render low.wav hiss.wav -o table.wav --wavetable 4") == 1
    assert "error: hiss.wav has no pitch" in capfd.readouterr().err
    assert run("render low.wav high.wav -o table.wav --wavetable 4 --mode auto --beta 2 --pitch 0") == 0
    assert capfd.readouterr().err == "otinterp: warning: a wavetable makes no use of beta, pitch\n"
    assert soundfile.info("table.wav").frames == 4 * 2048


def test_regions():
    assert run(f"{RENDER} -o out.wav --source-region 0.25: --target-region 0.1:0.2") == 0
    pair = load("a.wav", start=0.25), load("b-02.flac", start=0.1, stop=0.2)
    assert_written("out.wav", Morph(*pair).render(0.5))


def test_steps_come_from_one_solve(monkeypatch):
    solves, solve = [], SolverSettings.solve
    monkeypatch.setattr(SolverSettings, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    assert run(f"{RENDER} -o pad.wav --steps 3 --sfz") == 0
    assert files().keys() == {*INPUTS, "pad-01.wav", "pad-02.wav", "pad-03.wav", "pad.sfz"}
    assert len(solves) == 1


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "required"),
        (RENDER, "--output"),
        ("render missing.wav a.wav -o out.wav", "missing.wav: no such file"),
        ("render a.wav 'two\nlines.wav' -o out.wav", r"two\nlines.wav"),
        (f"render a.wav {shlex.quote(__file__)} -o out.wav", "test_command.py: not an audio file"),
        (f"{RENDER} -o out.txt", "extension"),
        (f"{RENDER} -o out.flac --bits 32", "bits must be one of 16, 24 for .flac"),
        (f"{RENDER} -o out.mp3 --bits 16", "lossy"),
        (f"{RENDER} -o nowhere/out.wav", "folder does not exist"),
        (f"{RENDER} -o ./a.wav", "one of the inputs"),
        (f"{RENDER} -o b.flac --steps 3", "b-02.flac: it is one of the inputs"),
        *[
            (f"{RENDER} -o out.wav {flags}", words)
            for flags, words in [
                ("--alpha 1.5", "--alpha"),
                ("--alpha 0,nan", "--alpha"),
                ("--alpha 0,,1", "--alpha"),
                *[(f"--alpha {text}", "comma") for text in ("0,01", "0,001", "1,00", "0,5", "0,0,01")],
                *[(f"--{name} 0,1", "with a point, not a comma") for name in ("beta", "p", "tolerance")],
                ("--source-region 0,1:0,2", "with a point, not a comma"),
                *[(f"--{name} 1,024", "digits alone") for name in ("rate", "n-fft", "steps")],
                ("--alpha 0,1 --mode paper", "one number"),
                ("--alpha 0.5 --steps 3", "not allowed with"),
                ("--beta -1", "beta"),
                ("--beta inf", "set p to inf"),
                ("--p 1.5", "p must be"),
                ("--mode magic", "spectral"),
                ("--method mm", "paper"),
                ("--tolerance 0", "tolerance"),
                ("--rate 384000", "192"),
                ("--n-fft 0", "n_fft"),
                ("--source-region 3", "START:STOP"),
                ("--target-region 3:4", "b-02.flac: the region starts at 3 s"),
                ("--steps 0", "steps must be"),
                ("--sfz", "needs --steps"),
                ("--root 0", "--root needs --steps"),
                *[(f"--steps 2 --root {text}", "MIDI key") for text in ("C4", "128", "48:", "1:2:3")],
                ("--bits 8", "--bits"),
                ("--pitch 0", "--pitch needs --mode auto"),
                ("--duration 2 --mode paper", "--duration needs --mode auto"),
                ("--mode auto --timbre 2", "--timbre"),
                *[(f"--mode auto --duration {text}", "at most 600") for text in ("0", "-1", "nan", "601")],
                *[(f"--wavetable {count}", "from 2 to 256 cycles") for count in (0, 1, 257)],
                ("--wavetable 8 --bits 24", "16 or 32 bits"),
                ("--wavetable 8 --steps 8", "not allowed with"),
            ]
        ],
        (f"{RENDER} -o out.flac --wavetable 8", "must be a .wav"),
        ("blend a.wav -o out.wav", "2 to 8 files, not 1"),
        (f"blend {'a.wav ' * 9} -o out.wav", "2 to 8 files, not 9"),
        ("blend a.wav missing.wav -o out.wav", "missing.wav: no such file"),
        (f"{BLEND} -o b-02.flac", "one of the inputs"),
        *[
            (f"{BLEND} -o out.wav --weights {weights}", words)
            for weights, words in [
                ("1 1", "there must be 3 weights"),
                ("1 1 1 --weights 1 1 1 1", "there must be 3 weights"),
                *[(text, "not negative") for text in ("-1 1 1", "1,-0.5,1", "1 nan 1")],
                ("0 0 0", "all zero"),
                ("1 x 1", "--weights: expected numbers"),
            ]
        ],
        ("serve --port 70000", "--port"),
    ],
)
def test_bad_input_costs_one_line_and_no_solve(capfd, monkeypatch, command, words):
    monkeypatch.setattr(Solved, "__init__", lambda *_: pytest.fail("it began to solve"))
    before = files()
    assert run(command) in (1, 2)
    (line,) = capfd.readouterr().err.splitlines()
    assert line.startswith("otinterp: error: ")
    assert words in line
    assert files() == before


@posix
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_under_another_name_is_not_overwritten(capfd, link):
    link("a.wav", "out.wav")
    assert run(f"{RENDER} -o out.wav") == 1
    assert "one of the inputs" in capfd.readouterr().err


def test_an_end_past_full_scale_is_turned_down_and_says_so(capfd):
    hot = 5 * chirps(0.5, 16000)
    by_libsndfile("a.wav", hot, 16000, subtype="FLOAT")
    assert run(f"{RENDER} -o out.wav --alpha 0") == 0
    warning = capfd.readouterr().err
    assert warning == "otinterp: warning: the sound was turned down by 6.0 dB, to stay within full scale\n"
    assert_written("out.wav", Sound(hot / np.abs(hot).max(), 16000))


def test_a_solve_that_stops_short_says_so(capfd, monkeypatch):
    solve = SolverSettings.solve
    short = {"objective": 1.0, "lower_bound": 0.96, "converged": False}
    monkeypatch.setattr(SolverSettings, "solve", lambda *arguments: replace(solve(*arguments), **short))
    assert run(f"{RENDER} -o out.wav") == 0
    assert "within 4% of the optimum, short of its tolerance of 1%" in capfd.readouterr().err
    assert load("out.wav").duration == 0.5


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_no_file(capfd, monkeypatch, number):
    monkeypatch.setattr(steps, "instrument", lambda *_, **__: signal.raise_signal(number))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        assert run(f"{RENDER} -o pad.wav --steps 3 --sfz") == 130
    finally:
        signal.signal(signal.SIGINT, previous)
    assert capfd.readouterr().err == "otinterp: interrupted\n"
    assert sorted(files()) == INPUTS


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_shows_a_bar_on_a_terminal(capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(terminal, "_BAR_DELAY_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    assert run(f"{RENDER} -o out.wav") == 0
    shown = capsys.readouterr().err
    assert ("Solving: " in shown, "Rendering: " in shown) == (is_terminal, is_terminal)


def test_serve_hands_its_options_to_the_server(monkeypatch):
    served = {}
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setitem(sys.modules, "otinterp.web", SimpleNamespace(serve=lambda: served.update(os.environ)))
    assert run("serve --host 127.0.0.1 --port 8123") == 0
    assert (served["GRADIO_SERVER_NAME"], served["GRADIO_SERVER_PORT"]) == ("127.0.0.1", "8123")
    assert run("serve --notes-model a.model --transfer-model b.model") == 0
    assert (served["OTINTERP_NOTES_MODEL"], served["OTINTERP_TRANSFER_MODEL"]) == ("a.model", "b.model")


def test_serve_refuses_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        done = run_as_a_program("serve", "--host", "127.0.0.1", "--port", port)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "cannot serve the page" in line
    assert port in line


def test_version(capfd):
    assert run("--version") == 0
    assert capfd.readouterr().out == f"otinterp {__version__}\n"


def test_as_a_program():
    done = run_as_a_program("render", "a.wav", "missing.wav", "-o", "out.wav")
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 1)
    assert "missing.wav" in done.stderr
