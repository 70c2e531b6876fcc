"""The sliders, the modes, playback and the comparisons."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from otinterp import Morph
from otinterp.interpolation.fit import FITS
from otinterp.modes import BASELINE_MODE, MODES
from otinterp.web import morph_cache
from web.visitor import HIGH, LOW, RATE, write_tones

USUAL_MODES = [name for name, mode in MODES.items() if not mode.capabilities.is_reference]


def test_the_sound_follows_alpha_during_a_drag_and_nothing_is_solved(slow_solves, listener):
    listener.until(lambda: listener.asked("solve")[-1]["mode"] == BASELINE_MODE)
    solves = len(listener.asked("solve"))
    box = listener.ref("alpha").bounding_box()
    mouse = listener.page.mouse
    mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    mouse.down()
    for share in (0.83, 0.12, 1):
        mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=5)
        alpha = float(listener.ref("alpha").input_value())
        assert alpha == pytest.approx(share, abs=0.03)
        listener.hears_alpha(alpha)
    assert len(listener.asked("solve")) == solves


def test_beta_and_p_say_what_they_do_and_solve_on_release(visitor):
    beta = visitor.ref("beta")
    beta.evaluate(
        "slider => { slider.value = -2; slider.dispatchEvent(new Event('input', {bubbles: true})) }"
    )
    expect(visitor.ref("betaAbout")).to_contain_text("800 Hz")
    assert all(message["beta"] == 1 for message in visitor.asked("solve"))
    beta.dispatch_event("change")
    visitor.ready("--beta 0.01")
    visitor.slide("p", 5)
    expect(visitor.ref("pAbout")).to_contain_text("58 ms")
    visitor.slide("p", 0)
    for name, key, words in [
        ("beta", "End", "--beta 10000 "),
        ("beta", "Home", "--beta 0.000001 "),
        ("p", "End", "--p inf "),
    ]:
        visitor.ref(name).press(key)
        expect(visitor.ref("command")).to_contain_text(words)


def test_every_mode_and_fit_has_its_line_and_plays(listener):
    lines = set()
    for setting, choices in [("fit", FITS), ("mode", USUAL_MODES)]:
        for choice in choices:
            listener.pick(choice)
            listener.ready(f"--{setting} {choice}")
            if choice == "layers":
                listener.has_plan()
            else:
                listener.has_fetched([0.5])
            listener.hears_something()
            lines.add(listener.ref(f"{setting}About").text_content())
    assert len(lines - {""}) == len(FITS) + len(USUAL_MODES)


def test_exact_transport_and_paper_mode_are_under_advanced(visitor, tmp_path):
    visitor.load(*(write_tones(tmp_path / f"{hz}.wav", hz, seconds=0.5) for hz in (LOW, HIGH))).play()
    expect(visitor.page.get_by_role("switch")).to_have_count(0)
    visitor.switch("Exact OT")
    expect(visitor.ref("command")).to_contain_text("--beta inf --p inf")
    expect(visitor.ref("beta")).to_be_disabled()
    visitor.switch("Exact OT")
    visitor.button("Sweep 0 → 1").click()
    visitor.switch("Paper mode")
    visitor.ready("--alpha 0.5 --beta 1 --p 0 --mode paper --fit trim")
    expect(visitor.button("Sweep 0 → 1")).to_be_disabled()
    expect(visitor.ref("curveHint")).to_have_text("Click to seek")
    visitor.slide("alpha", 0.8)
    visitor.hears_alpha(0.8, within=16)  # the paper rounds to its bins


def test_the_controls_follow_a_modes_capabilities_and_not_its_name(newcomer, server):
    def with_other_capabilities(route):
        setup = route.fetch().json()
        changes = {"description": "Described by the server.", "supports_curves": False, "fixed_fit": "loop"}
        setup["modes"]["pitch"] |= changes | {"uses_transport": False}
        route.fulfill(json=setup)

    newcomer.page.route("**/otinterp/setup", with_other_capabilities)
    newcomer.open(server.url).pick("pitch")
    newcomer.ready("--mode pitch --fit loop")
    expect(newcomer.ref("modeAbout")).to_have_text("Described by the server.")
    for control in (
        newcomer.ref("sweep"),
        newcomer.ref("beta"),
        newcomer.page.get_by_role("radio", name="pad"),
    ):
        expect(control).to_be_disabled()


def test_float_files_above_full_scale_reach_the_speakers_unclipped_at_one_level(visitor, tmp_path):
    for hertz, peak in [(LOW, 4), (HIGH, 2)]:
        tone = peak * np.sin(2 * np.pi * hertz * np.arange(3 * RATE) / RATE)
        soundfile.write(tmp_path / f"{hertz}.wav", tone, RATE, subtype="FLOAT")

    def peak_heard():
        return np.abs(visitor.page.evaluate("lastHeard()")).max()

    visitor.load(tmp_path / f"{LOW}.wav", tmp_path / f"{HIGH}.wav").play()
    for alpha, peak in [(0, 1), (1, 0.5)]:
        visitor.slide("alpha", alpha)
        visitor.hears_alpha(alpha)
        visitor.until(lambda peak=peak: peak_heard() == pytest.approx(peak, abs=0.002))
    visitor.button("Preview", "#source").click()
    visitor.hears(LOW)
    visitor.until(lambda: peak_heard() == pytest.approx(1, abs=0.002))


def test_a_solve_short_of_its_tolerance_says_so(visitor, monkeypatch):
    def stopping_short(*pair, **options):
        morph = Morph(*pair, **options)
        morph.plan = replace(morph.plan, lower_bound=0.96 * morph.plan.objective, converged=False)
        return morph

    monkeypatch.setattr(morph_cache, "Morph", stopping_short)
    visitor.slide("beta", 1.7)
    expect(visitor.ref("status")).to_contain_text("short of the tolerance: within 4.0%")


def test_swap_exchanges_the_sounds(listener):
    listener.slide("alpha", 0.2)
    listener.button("Swap").click()
    listener.ready("high.wav low.wav")
    expect(listener.ref("name", "#source")).to_have_text("high.wav")
    listener.hears_alpha(0.8)


def test_it_loops_until_loop_is_switched_off(listener):
    listener.page.mouse.click(*listener.at(0.9, 0.5))
    listener.until(lambda: float(listener.ref("seek").input_value()) > 0.6)
    listener.until(lambda: float(listener.ref("seek").input_value()) < 0.5)
    listener.hears_alpha(0.5)
    listener.button("Loop").click()
    listener.page.mouse.click(*listener.at(0.9, 0.5))
    expect(listener.button("Play")).to_be_visible()
    listener.hears_nothing()
    expect(listener.ref("clock")).to_have_text("0:00.0 / 0:03.0")


def test_a_click_seeks_and_comparisons_keep_the_playhead(visitor, tmp_path):
    source = write_tones(tmp_path / "a.wav", 300, 500, seconds=6)
    visitor.load(source, write_tones(tmp_path / "b.wav", 1200, 800, seconds=6))
    visitor.slide("alpha", 0.2)
    expect(visitor.ref("clock")).to_contain_text("/ 0:06.0")
    for choice, hertz in [("Source", 500), ("Target", 800), ("Crossfade", 500), ("Morph", 560)]:
        visitor.page.mouse.click(*visitor.at(0.55, 0.5))
        expect(visitor.ref("clock")).to_have_text("0:03.3 / 0:06.0")
        assert visitor.playhead_after(choice) >= 0.54
        visitor.hears(hertz)
        visitor.button("Pause").click()
        visitor.hears_nothing()


def test_the_player_keeps_its_position_in_the_phrase_as_the_duration_changes(visitor, tmp_path):
    visitor.load(
        write_tones(tmp_path / "a.wav", LOW, seconds=2), write_tones(tmp_path / "b.wav", HIGH, seconds=6)
    )
    expect(visitor.ref("fitAdvice")).to_contain_text("Only the first 2 s of 6 s")
    visitor.pick("stretch")
    visitor.ready("--fit stretch")
    expect(visitor.ref("fitAdvice")).to_be_empty()
    expect(visitor.ref("clock")).to_have_text("0:00.0 / 0:04.0")
    visitor.page.mouse.click(*visitor.at(0.75, 0.5))
    for alpha, clock in [(0.5, "0:03.0 / 0:04.0"), (0, "0:01.5 / 0:02.0"), (1, "0:04.5 / 0:06.0")]:
        visitor.slide("alpha", alpha)
        expect(visitor.ref("clock")).to_have_text(clock)
