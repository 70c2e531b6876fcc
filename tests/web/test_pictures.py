"""The spectrograms, the plan, and the curve drawn over the morph."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect

from otinterp.transport.plan import Entries
from otinterp.web import pictures
from web.visitor import HIGH, LOW

# For each row from the bottom, the light in the canvas between two fractions of its width.
LIGHT = """(canvas, [from, to]) => {
  const [left, width] = [from * canvas.width, Math.ceil((to - from) * canvas.width)];
  const { data } = canvas.getContext("2d").getImageData(left, 0, width, canvas.height);
  const rows = Array(canvas.height).fill(0);
  for (let i = 0; i < data.length; i += 4) {
    rows[Math.floor(i / 4 / width)] += (data[i] + data[i + 1] + data[i + 2]) * data[i + 3];
  }
  return rows.reverse();
}"""


def read_rows(plot, span=(0.3, 0.7)):
    """Each row's frequency, read off the axis labels as a visitor would, and its light."""
    light = np.array(plot.locator("canvas").first.evaluate(LIGHT, span))
    low, high = (
        plot.get_by_text(label, exact=True).evaluate("tick => parseFloat(tick.style.bottom) / 100")
        for label in ("100 Hz", "10 kHz")
    )
    heights = (np.arange(len(light)) + 0.5) / len(light)
    return 100 * 100 ** ((heights - low) / (high - low)), light


def shows(visitor, within, hertz, span=(0.3, 0.7)):
    def brightest():
        rows, light = read_rows(visitor.ref("plot", within), span)
        return rows[light.argmax()] == pytest.approx(hertz, rel=0.05)

    visitor.until(brightest)


def test_spectrograms_show_each_sound_on_its_axis_and_follow_the_slider(listener):
    shows(listener, "#source", LOW)
    shows(listener, "#target", HIGH)
    for alpha in (0.5, 0.1, 0.9):
        listener.slide("alpha", alpha)
        shows(listener, "#player", LOW + alpha * (HIGH - LOW))
    playhead = listener.page.locator("#player .playhead")
    start = playhead.bounding_box()["x"]
    listener.until(lambda: abs(playhead.bounding_box()["x"] - start) > 50)


def test_the_plan_shows_how_far_beta_lets_energy_travel(visitor, tones):
    visitor.load(*tones)
    expect(visitor.ref("planAbout")).to_have_text(re.compile(r"^(49|50|51)0 Hz and 0 ms"))
    rows, light = read_rows(visitor.ref("plan"))
    lit = rows[light > light.max() / 2]
    assert (lit.min(), lit.max()) == pytest.approx((LOW, HIGH), rel=0.15)
    visitor.slide("beta", -6)
    expect(visitor.ref("planAbout")).to_have_text(re.compile(r"^([\d.]{1,4} Hz|Nothing)"))
    expect(visitor.ref("planAbout")).not_to_have_text(re.compile(r"^\d{3} Hz"))
    visitor.pick("crossfade")
    expect(visitor.ref("planAbout")).to_have_text("Nothing travels")


def test_moves_are_drawn_by_their_mass_across_the_plans_parts():
    def moves(*masses):
        parts = (
            Entries(np.full(len(m), 0), np.arange(len(m)) + 2 * k, np.array(m)) for k, m in enumerate(masses)
        )
        plan = SimpleNamespace(shape=(9, 1), parts=parts, converged=True, gap=0)
        return pictures.of_plan(SimpleNamespace(plan=plan, layers=None, rate=16))["moves"]  # a bin is a hertz

    arrivals = np.array(moves([0.1, 0], [], [0.3, 0.6]))[:, 1, 1].astype(int)
    assert np.bincount(arrivals) / len(arrivals) == pytest.approx([0.1, 0, 0, 0, 0.3, 0.6], abs=0.04)
    assert moves([0.0], []) == []


def test_a_sweep_starts_a_curve_that_can_be_redrawn_and_is_not_lost(visitor, tones):
    visitor.load(*tones).button("Sweep 0 → 1").click()
    visitor.ready("--alpha 0,1 ")
    visitor.hears_alpha(0.25, within=60)
    visitor.hears_alpha(0.75, within=60)
    shows(visitor, "#player", LOW + 0.8 * (HIGH - LOW), span=(0.79, 0.81))

    mouse = visitor.page.mouse
    mouse.move(*visitor.at(0.5, 0.02))
    mouse.down()
    mouse.move(*visitor.at(1, 0.02), steps=4)
    mouse.up()
    shows(visitor, "#player", LOW, span=(0.79, 0.81))
    visitor.ref("handle").press("ArrowUp")
    drawn = visitor.ref("command").text_content()
    curve = [float(each) for each in re.search(r"--alpha (\S+)", drawn)[1].split(",")]
    assert curve == pytest.approx([i / 32 for i in range(16)] + [0] * 16 + [0.05], abs=0.006)

    visitor.slide("alpha", 0.9)
    visitor.hears_alpha(0.9)
    visitor.button("Curve").click()
    expect(visitor.ref("command")).to_have_text(drawn)
