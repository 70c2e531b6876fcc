"""Dropping, recording, previewing and choosing a region; and files that are no good."""

import io
import re

import av
import numpy as np
import soundfile
from playwright.sync_api import expect

from otinterp.web import limits
from web.visitor import HIGH, RATE, write_tones


def encoded(container, codec, hertz, *, video=False):
    data = io.BytesIO()
    with av.open(data, "w", format=container) as file:
        pictures = file.add_stream("mpeg4", rate=1, width=16, height=16) if video else None
        sound = file.add_stream(codec, rate=48000, layout="mono")
        tone = 0.3 * np.sin(2 * np.pi * hertz * np.arange(96000, dtype=np.float32) / 48000)
        frame = av.AudioFrame.from_ndarray(tone[None].astype(np.float32), format="flt", layout="mono")
        frame.rate = 48000
        file.mux([*sound.encode(frame), *sound.encode(None)])
        if pictures:
            file.mux([*pictures.encode(av.VideoFrame(16, 16, "yuv420p")), *pictures.encode(None)])
    return data.getvalue()


def wav(samples):
    data = io.BytesIO()
    soundfile.write(data, samples, RATE, format="WAV", subtype="FLOAT")
    return data.getvalue()


def test_any_dropped_file_replaces_the_sound_and_can_be_previewed(listener, server, tmp_path):
    files = {
        "PHONE VIDEO.MP4": (encoded("mp4", "aac", 500, video=True), 500),
        "запись.webm": (encoded("webm", "libopus", 600), 600),
        "no extension": (write_tones(tmp_path / "a.aiff", 700, rate=8000).read_bytes(), 700),
    }
    for name, (data, hertz) in files.items():
        listener.drop("source", {name: data})
        listener.ready(name)
        listener.button("Preview", "#source").click()
        expect(listener.button("Play")).to_be_visible()
        listener.hears(hertz)
        listener.play()
        listener.hears((hertz + HIGH) / 2)
        expect(listener.button("Preview", "#source")).to_have_attribute("aria-pressed", "false")


def test_two_files_dropped_at_once_fill_both_sides(visitor, tones):
    visitor.drop("player", {path.name: path.read_bytes() for path in tones})
    visitor.ready("low.wav high.wav")


def test_the_microphone_records_a_sound(visitor):
    visitor.button("Record", "#target").click()
    expect(visitor.button("Stop")).to_be_visible()
    level = visitor.ref("level", "#target")
    visitor.until(lambda: level.evaluate("meter => meter.value") > -20)  # Chromium's stand-in beeps
    visitor.until(lambda: level.evaluate("meter => meter.value") < -40)
    expect(visitor.ref("elapsed", "#target")).to_have_text(re.compile(r"0:0[1-9]\.\d of 60 s"))
    visitor.button("Stop").click()
    visitor.ready("recording.webm")


def test_a_region_is_cut_by_its_handles_and_finely_in_the_close_up(visitor, tones):
    def drag(name, share, over):
        box, width = (
            visitor.ref(name, "#source").bounding_box(),
            visitor.ref(over, "#source").bounding_box()["width"],
        )
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        visitor.page.mouse.move(x, y)
        visitor.page.mouse.down()
        visitor.page.mouse.move(x + share * width, y, steps=2)
        visitor.page.mouse.up()

    visitor.load(*tones)
    drag("stopHandle", -0.5, over="waveform")
    drag("selection", 0.2, over="waveform")
    visitor.ready("--source-region 0.6:2.1")
    drag("startHandle", 0.1, over="waveform")
    drag("closeUpWaveform", -0.2, over="closeUp")  # which shows a twentieth of the 3 s
    visitor.ready("--source-region 0.93:2.1")
    for key in ("ArrowUp", "ArrowUp", "ArrowRight"):
        visitor.page.keyboard.press(key)
    visitor.ready("--source-region 0.93005:2.1")
    visitor.page.keyboard.press("Escape")
    expect(visitor.ref("closeUp", "#source")).to_be_hidden()


def test_a_whole_song_is_welcome_and_its_region_can_be_chosen(visitor, tones, tmp_path):
    song = write_tones(tmp_path / "song.flac", 0, 0, 300, 500, seconds=130, rate=8000)  # silent for 65 s
    visitor.choose("target", tones[1])
    visitor.choose("source", song)
    expect(visitor.ref("regionAbout", "#source")).to_contain_text("up to 60 s")
    expect(visitor.ref("error", "#source")).to_contain_text("silent")
    visitor.ref("start", "#source").fill("127")
    visitor.ref("start", "#source").press("Enter")
    visitor.ready("--source-region 127:")
    visitor.play()
    visitor.hears(700)
    visitor.type("stop", "73", "#source")
    visitor.ready("--source-region 70:73")
    visitor.hears(600)
    visitor.ref("stop", "#source").fill("999")
    visitor.ref("stop", "#source").press("Enter")
    visitor.until(lambda: visitor.asked("solve")[-1]["source"]["stop"] is None)
    expect(visitor.ref("stop", "#source")).to_have_value("130")


def test_a_bad_file_is_named_with_its_cause_and_nothing_is_lost(listener, server, tmp_path):
    listener.slide("beta", 1)
    listener.ready("--beta 10")
    command = listener.ref("command").text_content()
    uploads = set(server.state.uploads.path.iterdir())
    bad = {
        "empty.wav": (b"", "empty"),
        "notes.wav": (b"shopping list\n" * 100, "not"),
        "hush.wav": (wav(np.zeros(RATE)), "silent"),
        "broken.wav": (wav(np.full(RATE, np.nan)), "NaN"),
    }
    error = listener.ref("error", "#target")
    for name, (data, cause) in bad.items():
        listener.drop("target", {name: data})
        expect(error).to_contain_text(name)
        assert cause in error.text_content().replace(name, "")
        assert str(server.state.uploads.path) not in error.text_content()
    with (huge := tmp_path / "huge.wav").open("wb") as file:
        file.truncate(limits.UPLOAD_BYTES + 1)
    listener.choose("target", huge)
    expect(error).to_contain_text("huge.wav is over the page's limit of 200 MB")
    expect(listener.ref("name", "#target")).to_have_text("high.wav")
    expect(listener.ref("command")).to_have_text(command)
    listener.hears_alpha(0.5)
    listener.until(lambda: set(server.state.uploads.path.iterdir()) <= uploads)


def test_uploads_are_deleted_when_replaced_and_when_the_visitor_leaves(visitor, server, tones):
    visitor.load(*tones)
    source, target = (
        server.state.uploads.path / visitor.asked("solve")[-1][end]["sound"] for end in ("source", "target")
    )
    assert source.exists()
    visitor.choose("source", tones[1])
    visitor.until(lambda: not source.exists())
    assert target.exists()
    visitor.page.goto("about:blank")
    visitor.until(lambda: not target.exists())
