import os
import threading
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from playwright.sync_api import sync_playwright

from otinterp import Morph
from otinterp.morph import warm_up
from otinterp.web import morph_cache
from otinterp.web.server import launched
from web.caller import Caller
from web.process import free_port
from web.visitor import HIGH, LAPTOP, LOW, SPECTRAL, Visitor, launch, write_tones


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker("browser")


@pytest.fixture(scope="session")
def server():
    """The real server, in this process, so that a test can look inside it."""
    port = free_port()
    with pytest.MonkeyPatch.context() as environment:
        environment.setenv("GRADIO_SSR_MODE", "false")
        with launched(port) as (_, state):
            state.warm.wait()
            warm_up()  # or the first tests would play beside the compiler
            url = f"http://127.0.0.1:{port}"
            yield SimpleNamespace(url=url, api=f"{url}/gradio_api/otinterp", state=state)


@pytest.fixture
def caller(server):
    with Caller(server.url) as caller:
        yield caller


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        if not (chromium := launch(playwright)):
            report = pytest.fail if os.environ.get("CI", "").lower() in ("1", "true") else pytest.skip
            report("no browser: put chromium on PATH, or run `python -m playwright install chromium`")
        yield chromium


@pytest.fixture(scope="session")
def profile(browser):
    """One browser profile for most tests, which saves fetching Gradio's scripts for each."""
    return browser.new_context(viewport=LAPTOP)


@pytest.fixture(scope="session")
def idle_visitors():
    """The visitor of the last test, if its tab can be used again. That halves the time to open the page."""
    return []


@pytest.fixture
def newcomer(profile, server, idle_visitors):
    """A visitor who has not opened the page yet. An uncaught error in it fails the test."""
    visitor = idle_visitors.pop() if idle_visitors else Visitor(profile.new_page())
    page, stored = visitor.page, {"origin": server.url, "storageTypes": "indexeddb"}
    profile.new_cdp_session(page).send("Storage.clearDataForOrigin", stored)
    with patch.object(page, "add_init_script", wraps=page.add_init_script) as added_scripts:
        yield visitor
    errors = visitor.errors.copy()
    if added_scripts.called or page.is_closed():
        page.close()
    else:
        idle_visitors.append(visitor.leave())
    profile.set_offline(False)
    assert not errors


@pytest.fixture
def visitor(newcomer, server):
    """A visitor in the paper's method, which the server renders, and in which tones move evenly in hertz."""
    return newcomer.open(server.url + SPECTRAL)


@pytest.fixture
def tones(tmp_path):
    return write_tones(tmp_path / "low.wav", LOW), write_tones(tmp_path / "high.wav", HIGH)


@pytest.fixture
def listener(visitor, tones):
    """A visitor who is listening to the two tones, at alpha 0.5."""
    visitor.load(*tones).play()
    visitor.hears_alpha(0.5)
    return visitor


@pytest.fixture
def slow_solves(monkeypatch, server):
    """Makes any solve with `p = 2` stay at 40% until `finish` is set. Lists what began and was cancelled."""
    state = SimpleNamespace(finish=threading.Event(), began=[], cancelled=[])

    def slowly(*pair, progress, **options):
        state.began.append(options)
        try:
            while options["p"] == 2 and not state.finish.wait(0.01):
                progress(0.4)
        except Exception:
            state.cancelled.append(options)
            raise
        return Morph(*pair, progress=progress, **options)

    server.state.morphs.clear()
    monkeypatch.setattr(morph_cache, "Morph", slowly)
    yield state
    state.finish.set()
