import json
import re
import sys
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from media import chirps
from otinterp import Morph, OtinterpError, Sound, load
from otinterp.export.steps import step_paths, write_steps
from otinterp.settings import Settings

PAIR = Sound(chirps(0.3, 16000, 1), 16000), Sound(chirps(0.3, 16000, 8)[:, 7], 16000)


@pytest.fixture(scope="module")
def morph():
    return Morph(*PAIR)


def regions(sfz):
    """Each region's opcodes, as a sampler reads them: a sample's name runs to the end of its line."""
    lines = re.findall(r"^<region>(.*) sample=(.*)$", sfz.read_text("utf-8"), re.MULTILINE)
    return [
        {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", opcodes)} | {"sample": sample}
        for opcodes, sample in lines
    ]


def test_steps_are_evenly_spaced_from_source_to_target(morph, tmp_path):
    done = []
    paths = write_steps(morph, tmp_path / "pad.flac", 5, progress=done.append)
    assert paths == sorted(tmp_path.iterdir()) == [tmp_path / f"pad-0{n}.flac" for n in range(1, 6)]
    for path, alpha in zip(paths, [0, 0.25, 0.5, 0.75, 1], strict=True):
        np.testing.assert_allclose(load(path).samples, morph.render(alpha).samples, atol=1e-6)
    assert done == sorted(done)
    assert done[-1] == 1


@pytest.mark.parametrize("peaks", [(4, 0.5, 2), (0.5, 4, 2), (2, 0.5, 4)])
def test_steps_past_full_scale_are_turned_down_by_one_gain(tmp_path, peaks):
    wave, done = np.array([[0], [1], [-0.5]]), []
    hot = SimpleNamespace(
        render=lambda alpha, **_: Sound(peaks[round(2 * alpha)] * wave, 8000), rate=8000, settings=Settings()
    )
    with pytest.warns(UserWarning, match="every step was turned down by 12.0 dB") as caught:
        paths = write_steps(hot, tmp_path / "hot.wav", 3, progress=done.append)
    assert (len(caught), sorted(tmp_path.iterdir()), done[-1]) == (1, paths, 1)
    assert done == sorted(done)
    for path, peak in zip(paths, peaks, strict=True):
        np.testing.assert_allclose(load(path).samples, peak / 4 * wave, atol=1e-6)


def test_names_sort_in_order_at_any_count():
    paths = step_paths(Path("a.wav"), 120)
    assert paths == sorted(paths)


def test_the_wheel_fades_from_each_step_to_the_next(morph, tmp_path):
    *steps, sfz = write_steps(morph, tmp_path / "soft pad.wav", 4, sfz=True)
    layers = regions(sfz)
    assert sfz.name == "soft pad.sfz"
    assert [layer["sample"] for layer in layers] == [step.name for step in steps]
    fades_out = [(layer["xfout_locc1"], layer["xfout_hicc1"]) for layer in layers[:-1]]
    fades_in = [(layer["xfin_locc1"], layer["xfin_hicc1"]) for layer in layers[1:]]
    assert fades_out == fades_in == list(pairwise([0, 42, 85, 127]))
    assert "xfin_locc1" not in layers[0]
    assert "xfout_locc1" not in layers[-1]


@pytest.mark.parametrize(("mode", "curve"), [("spectral", "power"), ("crossfade", "gain")])
def test_the_fades_suit_how_alike_the_waveforms_are(tmp_path, mode, curve):
    sfz = write_steps(Morph(*PAIR, mode=mode), tmp_path / "a.wav", 5, sfz=True, root=60)[-1]
    assert f"xf_cccurve={curve}" in sfz.read_text()


def test_each_step_has_its_bits_and_its_settings(morph, tmp_path):
    with soundfile.SoundFile(write_steps(morph, tmp_path / "a.wav", 3, bits=16)[1]) as file:
        settings = json.loads(file.comment.split(" ", 2)[2])
        assert (file.subtype, settings.pop("alpha")) == ("PCM_16", 0.5)
    assert Settings.from_dict(settings) == morph.settings


@pytest.mark.parametrize("root", [-1, 128, float("nan"), "60", (48, 60, 72)])
def test_a_bad_root_is_refused(morph, tmp_path, root):
    with pytest.raises(OtinterpError, match="root must be a MIDI key"):
        write_steps(morph, tmp_path / "a.wav", 2, root=root)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
def test_a_name_stays_text_in_the_sfz(morph, tmp_path):
    *steps, sfz = write_steps(morph, tmp_path / '<img src=x>\n#include "$a" 音.wav', 2, sfz=True)
    assert [tmp_path / layer["sample"] for layer in regions(sfz)] == steps
    assert steps[0].name == "_img src_x___include __a_ 音-01.wav"


@pytest.mark.parametrize(("count", "sfz"), [(1, False), (2.5, False), (1001, False), (1001, True)])
def test_a_bad_count_is_refused(morph, tmp_path, count, sfz):
    with pytest.raises(OtinterpError, match="steps must be a whole number from 2 to"):
        write_steps(morph, tmp_path / "a.wav", count, sfz=sfz)


def test_a_failure_leaves_the_folder_as_it_was(morph, tmp_path):
    (tmp_path / "a-01.wav").write_text("old")
    (tmp_path / "a.sfz").mkdir()
    with pytest.raises(OtinterpError, match=r"a\.sfz: it is a folder"):
        write_steps(morph, tmp_path / "a.wav", 3, sfz=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a-01.wav", "a.sfz"]
    assert (tmp_path / "a-01.wav").read_text() == "old"
