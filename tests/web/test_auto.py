"""The page as it opens: layers, its amounts and its plan, and the paper's method beside it."""

import pytest
import soundfile
from playwright.sync_api import expect

from otinterp import Project
from web.visitor import HIGH, LOW, glide, write_tones


def test_pitch_and_length_are_set_apart_from_alpha(newcomer, server, tones, tmp_path):
    visitor = newcomer.open(server.url).load(*tones)
    visitor.play()
    visitor.hears(glide(0.5))
    expect(visitor.ref("planAbout")).to_have_text("14 semitones and 0 ms on average")
    visitor.page.get_by_text("Pitch, timbre, timing and length").click()
    visitor.page.get_by_role("slider", name="pitch").fill("0.2")
    visitor.slide("alpha", 0.9)
    visitor.hears(glide(0.2))
    visitor.page.get_by_role("switch", name="pitch follows alpha").click()
    visitor.hears(glide(0.9))

    visitor.ref("unit").select_option("bars")
    visitor.type("tempo", "96")
    visitor.type("duration", "2", ".amounts")
    visitor.ready("--duration 5")
    expect(visitor.ref("clock", "#player")).to_contain_text("/ 0:05.0")
    assert soundfile.info(visitor.download("WAV", tmp_path)).duration == pytest.approx(5, abs=1e-4)

    visitor.pick("spectral")
    expect(visitor.ref("amountsAbout")).to_contain_text("has only alpha")
    visitor.hears_alpha(0.9)
    assert Project.load(visitor.download("Save project", tmp_path)).render().duration == 3


def test_the_papers_method_is_one_click_away_from_the_same_playhead(newcomer, server, tmp_path):
    source = write_tones(tmp_path / "a.wav", 300, LOW, seconds=6)
    visitor = newcomer.open(server.url).load(source, write_tones(tmp_path / "b.wav", 1300, HIGH, seconds=6))
    assert "spectral" not in [message["mode"] for message in visitor.asked("solve")]
    expect(visitor.ref("clock")).to_contain_text("/ 0:06.0")
    visitor.page.mouse.click(*visitor.at(0.55, 0.5))
    expect(visitor.ref("clock")).to_have_text("0:03.3 / 0:06.0")
    assert visitor.playhead_after("Hear the paper’s method") >= 0.54
    visitor.ready("--mode spectral --fit auto")
    visitor.slide("alpha", 0.6)
    visitor.hears_alpha(0.6)
    visitor.button("Morph").click()
    visitor.hears(glide(0.6))


def test_the_crossfade_is_not_solved_before_the_plan_arrives_unless_it_is_wanted(newcomer, server):
    held = []
    newcomer.page.route("**/otinterp/layers", lambda route: held.append(route))
    newcomer.open(server.url).until(lambda: held)
    assert [message["mode"] for message in newcomer.asked("solve")] == ["auto"]
    newcomer.button("Crossfade").click()
    newcomer.ready("--mode crossfade")
