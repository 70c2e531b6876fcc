"""The tabs, with one that the test supplies."""

from playwright.sync_api import expect

FILES = {
    "js/tabs/index.js": 'export const TABS = [{name: "extra", title: "Extra"}, {name: "no", title: "Lost"}]',
    "js/tabs/extra.js": "export const start = (refs, page) => refs.rate.append(page.setup.rate)",
    "html/extra.html": '<p data-ref="rate"></p>',
}


def test_a_tab_loads_when_first_shown_and_the_arrows_move_among_tabs(newcomer, server):
    for path, body in FILES.items():
        newcomer.page.route(
            f"**/static/{path}",
            lambda route, _, body=body: route.fulfill(body=body, content_type="text/javascript"),
        )
    page = newcomer.open(server.url).page
    assert not [each for each in newcomer.requests if "extra" in each.url]
    page.locator("h1").click()
    for key in ("Tab", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.get_by_role("tabpanel", name="Extra")).to_have_text("44100")
    expect(page.locator("#player")).to_be_hidden()
    page.keyboard.press("End")
    expect(page.get_by_role("tabpanel", name="Lost")).to_contain_text("could not be loaded")
    page.keyboard.press("ArrowRight")
    expect(page.get_by_role("tab", name="Morph")).to_be_focused()
    expect(newcomer.ref("alpha")).to_have_value("0.5")
