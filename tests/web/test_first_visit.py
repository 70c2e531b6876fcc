"""What a newcomer finds: the examples, the layout, the themes and the keyboard."""

import re

import pytest
from playwright.sync_api import expect

from otinterp import Morph
from otinterp.web.examples import EXAMPLES, SOUNDS
from web.visitor import SPECTRAL, Visitor

BRIGHTNESS = """(element, property) => {
  const [r, g, b] = getComputedStyle(element)[property].match(/[\\d.]+/g).map(Number);
  return (r + g + b) / 765;
}"""
OPEN_ALL = "(folds) => folds.forEach((fold) => (fold.open = true))"
RIGHT_EDGE = """Math.max(
  document.documentElement.scrollWidth,
  ...[...document.querySelectorAll(".card, .card :is(button, label, input, select)")].map(
    (each) => each.getBoundingClientRect().right,
  ),
)"""


def test_the_first_click_plays_an_example_in_auto_and_the_page_says_what_that_chose(newcomer, server):
    visitor = newcomer.open(server.url)
    visitor.play()
    visitor.hears_something()
    visitor.ready("--beta 1 --p 0 --mode auto --fit auto")
    morph = Morph(SOUNDS["piano"], SOUNDS["guitar"], mode="auto", fit="auto")
    expect(visitor.ref("chosen")).to_have_text(f"{morph.mode} · {morph.fit}")
    expect(visitor.ref("reason")).to_have_text(morph.reason)
    expect(visitor.page.get_by_role("radio")).to_have_count(0)
    assert all(each.url.startswith((server.url, "data:", "blob:")) for each in visitor.requests)


def test_each_example_plays_at_one_click_with_its_own_settings(visitor):
    for example in reversed(EXAMPLES):
        visitor.button(example.title).click()
        beta, p, mode, fit, *_ = example.settings.to_dict().values()
        visitor.ready(f"assets/{example.source}.flac assets/{example.target}.flac")
        expect(visitor.ref("command")).to_contain_text(f"--beta {beta:g} --p {p:g} --mode {mode} --fit {fit}")
        expect(visitor.button(example.title)).to_have_attribute("aria-pressed", "true")
        visitor.hears_something()
        visitor.button("Pause").click()
        visitor.hears_nothing()


def test_the_page_says_that_it_is_warming_up_and_keeps_uploads_made_meanwhile(newcomer, server, tones):
    server.state.warm.clear()
    try:
        newcomer.page.goto(server.url + SPECTRAL)
        newcomer.choose("source", tones[0])
        newcomer.choose("target", tones[1])
        newcomer.play()
        expect(newcomer.ref("status")).to_contain_text("Warming up")
    finally:
        server.state.warm.set()
    newcomer.ready("low.wav high.wav")
    newcomer.hears_alpha(0.5)


def test_the_page_fits_a_laptop_with_the_morph_in_the_middle(visitor):
    source, player, target, alpha, beta, p = (
        visitor.page.locator(f"#{name}").bounding_box()
        for name in ("source", "player", "target", "alpha input", "beta", "p")
    )
    assert source["x"] + source["width"] < player["x"] < player["x"] + player["width"] < target["x"]
    assert alpha["width"] > 2 * beta["width"]
    assert all(box["y"] + box["height"] < 650 for box in (source, player, beta, p))  # 768 less the toolbars


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_it_works_on_a_phone_in_either_theme(browser, server, theme):
    size = {"width": 360, "height": 740}
    with browser.new_context(viewport=size, is_mobile=True, has_touch=True, color_scheme=theme) as phone:
        visitor = Visitor(phone.new_page()).open(server.url)
        expect(visitor.button("Play")).to_be_in_viewport()
        visitor.button("Play").tap()
        visitor.hears_something()
        visitor.page.locator("#otinterp details").evaluate_all(OPEN_ALL)
        assert visitor.page.evaluate(RIGHT_EDGE) <= size["width"]
        card = visitor.page.locator("#player")
        paper, ink = (card.evaluate(BRIGHTNESS, name) for name in ("backgroundColor", "color"))
        assert (paper - ink) * (1 if theme == "light" else -1) > 0.7

        visitor.page.get_by_role("tab", name="Blend").tap()
        pad = visitor.page.locator("#blend-panel .area")
        pad.tap(position={"x": 1, "y": 1})
        expect(visitor.page.locator(".share").first).to_have_text(re.compile("99%|100%"))
        assert pad.bounding_box()["width"] > 250
        assert visitor.page.evaluate(RIGHT_EDGE) <= size["width"]


def test_every_control_has_a_label_and_can_be_reached_by_tab(visitor):
    visitor.page.locator("#otinterp details").evaluate_all(OPEN_ALL)
    visitor.button("Sweep 0 → 1").click()
    roles = ("button", "slider", "radio", "switch", "spinbutton")
    page = visitor.page.locator("#otinterp")
    for role in roles:
        assert 0 < page.get_by_role(role).count() == page.get_by_role(role, name=re.compile(r"\w")).count()
    controls = page.locator(
        ":is(button, input, [tabindex]):visible:not(:disabled, [type=radio]:not(:checked), [tabindex='-1'])"
    )
    page.evaluate("page => page.addEventListener('focusin', (event) => event.target.dataset.reached = '')")
    visitor.page.locator("h1").click()
    for _ in range(controls.count() + 8):
        visitor.page.keyboard.press("Tab")
    assert (
        controls.evaluate_all("all => all.filter((e) => !('reached' in e.dataset)).map((e) => e.outerHTML)")
        == []
    )


def test_space_plays_and_the_arrows_move_alpha(visitor, tones):
    keyboard = visitor.load(*tones).page.keyboard
    keyboard.press("Space")
    visitor.hears_alpha(0.5)
    for key in ("ArrowRight", "ArrowRight", "Shift+ArrowRight", "ArrowLeft"):
        keyboard.press(key)
    visitor.hears_alpha(0.61)
    visitor.button("Loop").click()
    visitor.button("Loop").click()
    keyboard.press("Space")  # a clicked button does not take the key
    visitor.hears_nothing()
    expect(visitor.button("Loop")).to_have_attribute("aria-pressed", "true")
    visitor.pick("pitch")
    for key in ("ArrowRight", "ArrowLeft", "ArrowLeft"):  # nor does a clicked mode take these
        keyboard.press(key)
    visitor.ref("p").press("ArrowRight")  # another slider does
    visitor.ready("--alpha 0.6 --beta 1 --p 1 --mode pitch")
