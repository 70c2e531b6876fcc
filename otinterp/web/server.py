"""The Gradio app: one HTML component that the page's scripts fill, their routes, and the endpoint."""

import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import gradio as gr

from otinterp.errors import OtinterpError
from otinterp.web import limits
from otinterp.web.endpoint import add_endpoint
from otinterp.web.routes import PREFIX, STATIC, Routes
from otinterp.web.state import ServerState

# Behind a proxy, Gradio may know its host name and path but not the public scheme and port.
_BOOT = f"""
const root = new URL(window.gradio_config.root, location.href);
const origin = root.hostname === location.hostname ? location.origin : root.origin;
const path = root.pathname.replace(/[/]$/, "");
import(`${{origin}}${{path}}{PREFIX}/static/js/main.js`).then((page) => page.start(element));
"""


def serve() -> None:
    """Serve the page until interrupted.

    It listens on 127.0.0.1:7860, unless `GRADIO_SERVER_NAME` or `GRADIO_SERVER_PORT` says otherwise.
    """
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the visitors' files are deleted
    with launched() as (app, _):
        sys.stdout.flush()  # the address, for whoever reads it from a log
        app.block_thread()


@contextmanager
def launched(port: int | None = None) -> Iterator[tuple[gr.Blocks, ServerState]]:
    """A running server, with a temporary folder that lasts as long as it does."""
    os.environ["GRADIO_ANALYTICS_ENABLED"] = "False"
    with _temporary_folder() as folder:
        state = ServerState(folder)
        app = _blocks(state)
        try:
            _launch(app, state, port)
            state.open()
            yield app, state
        finally:
            state.close()
            app.close(verbose=False)


def _blocks(state: ServerState) -> gr.Blocks:
    with gr.Blocks(
        title="otinterp: morph one sound into another", analytics_enabled=False, fill_width=True
    ) as app:
        gr.HTML("Loading otinterp…", js_on_load=_BOOT, apply_default_css=False, elem_id="otinterp")
        add_endpoint(state)
    app.queue(max_size=limits.BACKLOG, api_open=False)
    app._queue.sleep_when_free = 0.05  # or the idle queue takes the GIL from the renders every millisecond
    return app


def _launch(app: gr.Blocks, state: ServerState, port: int | None) -> None:
    # Fonts are named here because Gradio's own would be fetched from another host.
    theme = gr.themes.Base(font=["system-ui", "sans-serif"], font_mono=["ui-monospace", "monospace"])
    theme.set(body_background_fill="#f1eee8", body_background_fill_dark="#0e0f14")
    try:
        app.launch(
            server_port=port,
            app_kwargs={"routes": Routes(state).table()},
            ssr_mode=False if os.environ.get("GRADIO_ROOT_PATH") else None,  # Gradio's fails under a prefix
            theme=theme,
            favicon_path=STATIC / "icon.svg",
            footer_links=["api", "gradio"],
            max_file_size=limits.UPLOAD_BYTES,
            run_history=False,
            enable_monitoring=False,
            prevent_thread_lock=True,
        )
    except OSError as error:
        raise OtinterpError(f"cannot serve the page: {error}") from None


@contextmanager
def _temporary_folder() -> Iterator[Path]:
    """A private folder that also takes Gradio's files, which Gradio itself would never delete."""
    chosen = os.environ.get("GRADIO_TEMP_DIR")
    if chosen:
        Path(chosen).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(
        prefix="otinterp-", dir=chosen or None, ignore_cleanup_errors=True
    ) as name:
        os.environ["GRADIO_TEMP_DIR"] = str(Path(name, "gradio"))
        try:
            yield Path(name)
        finally:
            os.environ["GRADIO_TEMP_DIR"] = chosen or ""
