"""Taking it away: sound files, steps, the figure and the command line."""

import io
import re
import shlex
import subprocess
import sys
import zipfile

import matplotlib.image
import numpy as np
import pytest
import scipy.signal
import soundfile
from playwright.sync_api import expect

from otinterp import Morph
from web.caller import loudest_hertz, spec
from web.visitor import LOW

HOSTILE = "-<img src=x onerror=throw(1)> $(a) 'b\".wav"


def test_downloads_are_what_is_heard(listener, tones, tmp_path):
    listener.slide("alpha", 0.37)
    listener.has_fetched([0.37])
    rendered = Morph(*tones).render(0.37).samples
    for button, subtype in [("WAV", "PCM_24"), ("FLAC", "PCM_24"), ("MP3", "MPEG_LAYER_III")]:
        path = listener.download(button, tmp_path)
        assert re.fullmatch(rf"low-to-high-0\.37-\w{{6}}\.{button.lower()}", path.name)
        assert soundfile.info(path).subtype == subtype
        error = soundfile.read(path)[0][: len(rendered)] - rendered
        assert error.std() < (0.01 if button == "MP3" else 1e-6)

    saved = soundfile.read(next(tmp_path.glob("low-to-high-*.wav")))[0].mean(axis=1)

    def speakers_play_the_file():
        heard = np.array(listener.page.evaluate("lastHeard()"))
        energy = scipy.signal.correlate(saved**2, np.ones(len(heard)), "valid")
        at = (energy - 2 * scipy.signal.correlate(saved, heard, "valid")).argmin()
        return np.abs(saved[at : at + len(heard)] - heard).max() < 2e-5  # it travels in 16 bits

    listener.until(speakers_play_the_file)
    listener.ref("bits").select_option("32")
    listener.ready("--bits 32")
    with soundfile.SoundFile(listener.download("WAV", tmp_path)) as file:
        assert file.subtype == "FLOAT"
        assert '"alpha": 0.37' in file.comment
    listener.button("Target").click()
    listener.ready("--alpha 1 ")
    np.testing.assert_allclose(
        *(soundfile.read(p)[0] for p in (listener.download("WAV", tmp_path), tones[1])), atol=1e-6
    )


def test_a_wavetable_is_saved_and_an_unpitched_sound_is_refused_by_name(visitor, tones, tmp_path):
    visitor.load(*tones).ref("cycles").fill("5")
    table = soundfile.read(visitor.download("cycle wavetable", tmp_path))[0]
    assert np.abs(np.fft.rfft(table.reshape(5, 2048))).argmax(axis=1).tolist() == [1] * 5
    soundfile.write(tmp_path / "hiss.wav", np.random.default_rng(0).uniform(-0.3, 0.3, 8000), 8000)
    visitor.load(tones[0], tmp_path / "hiss.wav").button("cycle wavetable").click()
    expect(visitor.ref("exportError")).to_contain_text("hiss.wav")


def test_steps_keep_the_amounts_that_are_set(caller, tones):
    pair = spec(*map(caller.upload, tones), mode="auto")
    token = caller.result("export", spec=pair, alpha=0, pitch=0, duration=0.5, kind="steps")["token"]
    with zipfile.ZipFile(io.BytesIO(caller.get(f"exports/{token}").content)) as archive:
        last, rate = soundfile.read(io.BytesIO(archive.read(archive.namelist()[1])))
    assert (len(last) / rate, loudest_hertz(last, rate)) == (0.5, pytest.approx(LOW, abs=3))


def test_the_figure_has_three_spectrograms(visitor, tmp_path):
    image = matplotlib.image.imread(visitor.download("Figure", tmp_path))
    dark = (image[: len(image) // 2, :, :3].mean(axis=2) < 0.9).mean(axis=0) > 0.5
    runs = np.diff(np.flatnonzero(np.diff(dark)))[::2]
    assert (runs > image.shape[1] / 5).sum() == 3


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such name")
def test_a_name_stays_text_everywhere_and_the_command_reproduces_the_download(visitor, tones, tmp_path):
    visitor.choose("source", tones[0].rename(tmp_path / HOSTILE))
    visitor.choose("target", tones[1])
    visitor.ready("high.wav")
    expect(visitor.ref("name", "#source")).to_have_text(HOSTILE)
    visitor.drop("target", {HOSTILE: b"no sound"})
    expect(visitor.ref("error", "#target")).to_contain_text(HOSTILE)
    assert visitor.page.locator("#otinterp img").count() == 0

    visitor.ref("stop", "#target").fill("1.5")
    visitor.ref("stop", "#target").press("Enter")
    visitor.slide("beta", -1.5)
    visitor.pick("stretch")
    visitor.button("Sweep 0 → 1").click()
    visitor.ready("--alpha 0,1 --beta 0.032 --p 0 --mode spectral --fit stretch --target-region 0:1.5")
    download = visitor.download("WAV", tmp_path)
    program = shlex.join([sys.executable, "-c", "import sys, otinterp.cli; sys.exit(otinterp.cli.main())"])
    command = visitor.ref("command").text_content().replace("otinterp", program, 1)
    subprocess.run(command, shell=True, cwd=tmp_path, check=True)
    np.testing.assert_array_equal(soundfile.read(download)[0], soundfile.read(tmp_path / "morph.wav")[0])

    visitor.ref("steps").fill("3")
    steps = visitor.download("steps + SFZ", tmp_path)
    with zipfile.ZipFile(steps) as archive:
        names = archive.namelist()
        (sfz,) = (archive.read(name).decode() for name in names if name.endswith(".sfz"))
    assert len(names) == 4
    assert re.findall(r"sample=(\S+)", sfz) == [name for name in names if name.endswith(".wav")]
    assert all(re.fullmatch(r"\w[\w.-]+", name) for name in [download.name, steps.name, *names])
