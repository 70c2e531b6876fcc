"""Starting and stopping the server: what Gradio is told, the environment, proxies and signals."""

import os
import signal
import socket
import sys
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import Mock

import gradio as gr
import pytest

from otinterp.web import server as server_module
from otinterp.web.server import launched
from otinterp.web.state import ServerState
from web.caller import Caller
from web.process import free_port, running_app
from web.visitor import until

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signal")


@pytest.fixture
def launch(monkeypatch):
    """A mock of Gradio's `launch`, so that nothing listens."""
    monkeypatch.setattr(gr.Blocks, "launch", mock := Mock())
    monkeypatch.setattr(gr.Blocks, "close", Mock())
    monkeypatch.setattr(ServerState, "start", Mock())
    return mock


def test_gradio_is_told_not_to_share(launch):
    with launched():
        assert launch.call_args.kwargs["share"] is False


def test_the_released_variables_decide_the_address_and_server_side_rendering(launch, monkeypatch):
    """Gradio reads each variable only if its argument is None. test_hosting.py uses them for real."""
    monkeypatch.delenv("GRADIO_ROOT_PATH", raising=False)
    with launched():
        arguments = launch.call_args.kwargs
    assert [arguments.get(name) for name in ("server_name", "server_port", "root_path", "ssr_mode")] == [
        None
    ] * 4
    monkeypatch.setenv("GRADIO_ROOT_PATH", "/morph")
    with launched():
        assert launch.call_args.kwargs["ssr_mode"] is False


@pytest.mark.parametrize("is_set", [False, True])
def test_the_environment_is_left_as_it_was(launch, monkeypatch, tmp_path, is_set):
    variables = {"GRADIO_TEMP_DIR": str(tmp_path), "GRADIO_ANALYTICS_ENABLED": "0", "no_proxy": "localhost"}
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
        if not is_set:
            monkeypatch.delenv(name)
    before = dict(os.environ)
    with launched() as (_, state):
        assert state.uploads.path.is_relative_to(tmp_path) == is_set
        assert os.environ["GRADIO_TEMP_DIR"] == str(state.gradio_files.path)
    assert dict(os.environ) == before


def test_the_idle_queue_is_slowed_by_a_setting_that_gradio_still_has(launch):
    assert gr.Blocks(analytics_enabled=False).queue()._queue.sleep_when_free > 0
    with launched() as (app, _):
        assert app._queue.sleep_when_free == 0.05


def test_it_starts_even_if_gradio_drops_its_private_queue(launch, monkeypatch):
    monkeypatch.setattr(gr.Blocks, "queue", lambda app, **_: setattr(app, "_queue", None))
    with launched():
        launch.assert_called_once()


def test_it_starts_when_the_proxies_cannot_be_reached(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    closed = f"127.0.0.1:{free_port()}"
    proxies = {"HTTP_PROXY": f"http://{closed}", "ALL_PROXY": f"socks5://{closed}"}
    with running_app(tmp_path, **proxies) as app, Caller(app.url) as caller:
        assert until(lambda: caller.ask("heartbeat", sounds=[]).json()["warm"])


@posix_only
def test_closing_the_terminal_deletes_the_files_and_frees_the_port(tmp_path, tones):
    """With server-side rendering, the port belongs to a Node.js process that must stop too."""

    def is_closed():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", caller.base_url.port)) != 0

    folder = tmp_path / "server"
    inherited = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # in case the tests run under nohup
    try:
        with running_app(folder, GRADIO_SSR_MODE="true") as app, Caller(app.url) as caller:
            caller.upload(tones[0])
            assert list(folder.glob("otinterp-*/uploads/*"))
            os.kill(app.pid, signal.SIGHUP)
            until(lambda: not list(folder.glob("otinterp-*")))
            until(is_closed)
    finally:
        signal.signal(signal.SIGHUP, inherited)


@pytest.fixture
def serve_until(monkeypatch):
    """Runs `serve` on a stand-in server that is sent a signal, and sent it again as it cleans up."""
    handlers = {
        number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
    }

    def run(number, disposition, events):
        @contextmanager
        def stand_in(**_):
            assert signal.getsignal(number) != signal.SIG_DFL  # or the signal would end the tests
            try:
                yield SimpleNamespace(block_thread=lambda: signal.raise_signal(number)), None
            finally:
                signal.raise_signal(number)
                events.append("cleaned up")

        signal.signal(number, disposition)
        monkeypatch.setattr(server_module, "launched", stand_in)
        server_module.run()

    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)


@posix_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGQUIT"])
def test_a_signal_exits_and_a_second_does_not_interrupt_the_clean_up(serve_until, name):
    events = []
    with pytest.raises(SystemExit):
        serve_until(getattr(signal, name), signal.SIG_DFL, events)
    assert events == ["cleaned up"]


@posix_only
def test_under_nohup_it_goes_on_ignoring_sighup(serve_until):
    serve_until(signal.SIGHUP, signal.SIG_IGN, [])
    assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
