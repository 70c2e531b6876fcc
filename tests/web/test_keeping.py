"""Nothing is lost: reloads, undo, links and project files."""

import numpy as np
import soundfile
from playwright.sync_api import expect

from otinterp import Project
from otinterp.cli import main

# What version 1 of the page left in IndexedDB, with one upload.
STORED_VERSION_1 = """async (bytes) => {
  const request = indexedDB.open("otinterp", 1);
  request.onupgradeneeded = () => request.result.createObjectStore("page");
  await new Promise((resolve) => (request.onsuccess = resolve));
  const transaction = request.result.transaction("page", "readwrite");
  transaction.objectStore("page").put(new File([Uint8Array.from(bytes)], "old.wav"), "upload-1");
  transaction.objectStore("page").put({
    source: { sound: { id: "upload-1", name: "old.wav", duration: 0.5 }, start: 0.1, stop: null },
    target: { sound: { id: "guitar", name: "guitar.flac", duration: 4 }, start: 0, stop: 1 },
    beta: 0.1, p: 1, mode: "pitch", fit: "stretch", alpha: [0, 1], pitch: null, timbre: null, timing: null,
    duration: null, tempo: null, displaced: {}, blend: null, tab: "morph",
  }, "document");
  await new Promise((resolve) => (transaction.oncomplete = resolve));
}"""


def edit(visitor):
    """Trim, change a setting and draw a curve. Return the command that now stands for the page."""
    visitor.type("stop", "1.5", "#target")
    visitor.slide("beta", 1)
    visitor.page.mouse.move(*visitor.at(0.1, 0.2))
    visitor.page.mouse.down()
    visitor.page.mouse.move(*visitor.at(0.9, 0.2), steps=3)
    visitor.page.mouse.up()
    visitor.ready("--beta 10 ")
    visitor.ready("--target-region 0:1.5")
    return visitor.ref("command").text_content()


def test_a_reload_restores_everything_though_the_server_has_forgotten(visitor, server, tones):
    command = edit(visitor.load(*tones))
    visitor.until(lambda: "beta=10" in visitor.page.url and "alpha=0.5," in visitor.page.url)
    visitor.page.goto("about:blank")
    server.state.morphs.clear()
    for path in (*server.state.uploads.path.iterdir(), *tones):
        path.unlink(missing_ok=True)
    visitor.open(server.url).ready(command)
    visitor.slide("alpha", 0.2)
    visitor.page.mouse.click(*visitor.at(0.01, 0.5))
    visitor.play()
    visitor.hears_alpha(0.2)

    visitor.button("Start afresh").click()
    visitor.ready("assets/piano.flac assets/guitar.flac -o morph.wav --alpha 0.5 --beta 1 ")
    visitor.button("Undo").click()
    visitor.ready("low.wav high.wav")


def test_what_the_first_version_stored_is_still_read(newcomer, server, tmp_path):
    soundfile.write(tmp_path / "old.wav", 0.3 * np.sin(np.arange(4000) / 3), 8000)
    newcomer.page.goto(f"{server.api}/static/icon.svg")
    newcomer.page.evaluate(STORED_VERSION_1, list((tmp_path / "old.wav").read_bytes()))
    newcomer.open(server.url).ready("old.wav assets/guitar.flac -o morph.wav --alpha 0,1 --beta 0.1 --p 1")


def test_the_page_works_when_storage_is_refused_and_says_so(newcomer, server, tones):
    newcomer.page.add_init_script("indexedDB.open = () => { throw new DOMException('', 'SecurityError') }")
    newcomer.open(f"{server.url}/?mode=spectral&alpha=0.2&p=-1").load(*tones).play()
    newcomer.hears_alpha(0.2)
    expect(newcomer.ref("storageAbout")).to_contain_text("not keeping your work")
    expect(newcomer.ref("projectError")).to_have_text("The address has no usable p.")


def test_undo_brings_back_a_curve_that_sweep_replaced_and_files_that_an_example_did(visitor, tones):
    command = edit(visitor.load(*tones))
    visitor.button("Sweep 0 → 1").click()
    visitor.button("Cicada to water").click()
    visitor.ready("assets/cicada.flac")
    visitor.until(lambda: visitor.page.url.endswith("/?example=cicada-to-water"))
    visitor.page.keyboard.press("Control+z")
    visitor.ready("low.wav high.wav -o morph.wav --alpha 0,1 --beta 10 ")
    visitor.button("Undo").click()
    visitor.ready(command)
    visitor.page.keyboard.press("Control+Shift+z")
    visitor.ready("--alpha 0,1 ")


def test_a_project_gives_one_sound_on_the_page_in_the_library_and_by_command(visitor, tones, tmp_path):
    command = edit(visitor.load(*tones))
    heard = soundfile.read(visitor.download("WAV", tmp_path))[0]
    saved = visitor.download("Save project", tmp_path)
    assert saved.name == "low-high.otinterp"
    np.testing.assert_allclose(Project.load(saved).render().samples, heard, atol=1e-6)
    assert main(["render", str(saved), "-o", str(tmp_path / "out.wav")]) == 0
    np.testing.assert_array_equal(soundfile.read(tmp_path / "out.wav")[0], heard)

    visitor.button("Start afresh").click()
    visitor.ready("assets/piano.flac")
    visitor.drop("source", {"cut.otinterp": saved.read_bytes()[:5000]})
    expect(visitor.ref("projectError")).to_have_text(
        "cut.otinterp: not an otinterp project, or a damaged one"
    )
    visitor.ready("assets/piano.flac")
    visitor.ref("projectFile").set_input_files(saved)
    visitor.ready(command)
    expect(visitor.ref("projectError")).to_be_hidden()
