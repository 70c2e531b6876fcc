"""Project files, in the library and on the command line."""

import gc
import json
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

from otinterp import Morph, OtinterpError, Project, load, project
from otinterp.cli import main
from otinterp.project import Region, SavedBlend, SavedMorph
from otinterp.settings import Settings

VERSION_1 = Path(__file__).with_name("version-1.otinterp")


@pytest.fixture
def saved(tmp_path):
    """A project of two tones, and the sound that it should give."""
    for hertz in (300, 500):
        tone = 0.4 * np.sin(2 * np.pi * hertz * np.arange(4000) / 8000)
        soundfile.write(tmp_path / f"{hertz}.wav", tone, 8000)
    low, high = Region(tmp_path / "300.wav", 0.1), Region(tmp_path / "500.wav", stop=0.3, name="../é 'x'.wav")
    Project(SavedMorph(low, high, Settings(beta=0.5, fit="stretch"), [0, 1])).save(tmp_path / "a.otinterp")
    morph = Morph(load(low.path, start=0.1), load(high.path, stop=0.3), beta=0.5, fit="stretch")
    for region in (low, high):
        region.path.unlink()
    return tmp_path / "a.otinterp", morph


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["project.json"])
    change(manifest)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (members | {"project.json": json.dumps(manifest)}).items():
            archive.writestr(name, data)
    return path


def test_a_project_renders_what_its_files_and_settings_did(saved):
    path, morph = saved
    opened = Project.load(path)
    assert opened.morph.target.name == "../é 'x'.wav"
    np.testing.assert_array_equal(opened.render().samples, morph.render([0, 1]).samples)
    opened.save(path)
    np.testing.assert_array_equal(Project.load(path).render().samples, morph.render([0, 1]).samples)


def test_unpacked_sounds_last_as_long_as_a_region_does(saved):
    region = Project.load(saved[0]).morph.source
    gc.collect()
    assert region.load().duration == 0.4
    folder = region.path.parent
    del region
    gc.collect()
    assert not folder.exists()


def test_the_command_renders_a_project_and_options_override_it(saved, tmp_path, capsys):
    path, morph = saved
    for options, alpha in [([], [0, 1]), (["--alpha", "0.25"], 0.25)]:
        assert main(["render", str(path), "-o", str(tmp_path / "out.wav"), *options]) == 0
        np.testing.assert_allclose(load(tmp_path / "out.wav").samples, morph.render(alpha).samples, atol=1e-6)
    assert main(["render", str(tmp_path / "out.wav"), "-o", str(tmp_path / "other.wav")]) == 1
    assert "a source and a target" in capsys.readouterr().err


def test_version_1_is_read_in_full():
    opened = Project.load(VERSION_1)
    morph, blend = opened.morph, opened.blend
    assert (morph.source.name, morph.source.start, morph.target.stop) == ("220.flac", 0.05, 0.25)
    assert (morph.settings.p, morph.settings.fit, morph.alpha) == (math.inf, "stretch", [0, 1])
    assert (morph.amounts, morph.tempo) == ({"pitch": 0, "timing": [1, 0.5], "duration": 2}, 120)
    assert [region.load().duration for region in blend.sounds] == [0.25, 0.25, 0.3]
    assert (blend.weights, blend.path) == ([0.5, 0.25, 0.25], [[1, 0, 0], [0, 0, 1]])
    sound = opened.render()
    assert (sound.duration, np.abs(np.fft.rfft(sound.samples[:, 0])).argmax() / 2) == (2, 220)


def test_the_command_renders_a_blend_and_refuses_a_morphs_options(tmp_path, capsys):
    blend = Project.load(VERSION_1).blend
    Project(blend=blend, current="blend").save(tmp_path / "b.otinterp")
    command = ["render", str(tmp_path / "b.otinterp"), "-o", str(tmp_path / "out.wav")]
    assert main([*command, "--bits", "32"]) == 0
    np.testing.assert_array_equal(load(tmp_path / "out.wav").samples, blend.render().samples)
    assert main([*command, "--bits", "16"]) == 0
    with soundfile.SoundFile(tmp_path / "out.wav") as written:
        assert written.subtype == "PCM_16"
        assert json.loads(written.comment.split(" ", 2)[2])["weights"] == blend.path
    assert main([*command, "--steps", "4"]) == 1
    assert "takes no --steps" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda manifest: manifest.update(version=2), "version 2 .* upgrade"),
        (lambda manifest: manifest.update(format="other"), "not an otinterp project"),
        (lambda manifest: manifest.update(current="blend"), "current must be"),
        (lambda manifest: manifest.update(morph=[]), "malformed"),
        (lambda manifest: manifest["morph"].pop("target"), "lacks 'target'"),
        (lambda manifest: manifest["morph"].update(alpha=2), "alpha must be"),
        (lambda manifest: manifest["morph"].update(duration="long"), "duration must be"),
        (lambda manifest: manifest["morph"].update(reverb=1), "unknown field 'reverb'"),
        (lambda manifest: manifest["morph"]["settings"].update(mode="new"), "mode must be"),
        (lambda manifest: manifest["morph"]["source"].update(file="../300.wav"), "lacks '../300.wav'"),
        (lambda manifest: manifest["morph"]["source"].update(start=-1), "0 <= start < stop"),
    ],
)
def test_a_bad_manifest_is_refused_with_its_cause(saved, change, cause):
    with pytest.raises(OtinterpError, match=rf"a\.otinterp: .*{cause}"):
        Project.load(rewritten(saved[0], change))


def test_damage_anywhere_is_refused_or_harmless(saved):
    path, _ = saved
    data, samples = path.read_bytes(), Project.load(path).morph.source.load().samples
    refused = 0
    for at in [*range(60), *range(60, len(data) - 200, 499), *range(len(data) - 200, len(data))]:
        path.write_bytes(data[:at] + bytes([data[at] ^ 0x0C]) + data[at + 1 :])
        try:
            np.testing.assert_array_equal(Project.load(path).morph.source.load().samples, samples)
        except OtinterpError:
            refused += 1
    assert refused > 100


def test_the_limit_counts_unpacked_bytes_and_holds_for_saving_too(saved, monkeypatch):
    opened = Project.load(saved[0])
    path = rewritten(saved[0], lambda _: None)
    before = path.read_bytes()
    monkeypatch.setattr(project, "MAX_BYTES", len(before) + 1)
    for attempt in (Project.load, opened.save):
        with pytest.raises(OtinterpError, match="over the limit"):
            attempt(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("weights", [[1], [1, -1], [0, 0], [1, math.nan], "ab"])
def test_a_blend_needs_a_usable_weight_for_each_sound(weights):
    with pytest.raises(OtinterpError, match="weights"):
        SavedBlend([Region("a.wav"), Region("b.wav")], weights)
