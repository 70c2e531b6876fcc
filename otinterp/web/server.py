"""The Gradio app: one HTML component that the page's scripts fill, their routes, and the endpoint."""

import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from otinterp.errors import OtinterpError
from otinterp.web import limits
from otinterp.web.environment import with_variables, without_proxies
from otinterp.web.precompiler import Precompiler
from otinterp.web.route_groups import all_routes
from otinterp.web.routes import PREFIX, STATIC
from otinterp.web.state import ServerState

with without_proxies():  # importing Gradio creates HTTP clients, which fails if a SOCKS proxy is set
    import gradio as gr

    from otinterp.web.endpoint import add_endpoint

# Behind a proxy, Gradio may know its host name and path but not the public scheme and port.
_BOOT = f"""
const root = new URL(window.gradio_config.root, location.href);
const origin = root.hostname === location.hostname ? location.origin : root.origin;
const path = root.pathname.replace(/[/]$/, "");
import(`${{origin}}${{path}}{PREFIX}/static/js/main.js`).then((page) => page.start(element));
"""


def run(precompiler: Precompiler | None = None) -> None:
    """Run the server until it is interrupted."""
    if threading.current_thread() is threading.main_thread():
        _exit_cleanly_on_signals()
    with launched(precompiler=precompiler) as (app, _):
        sys.stdout.flush()  # the address, for whoever reads it from a log
        app.block_thread()


@contextmanager
def launched(
    port: int | None = None, precompiler: Precompiler | None = None
) -> Iterator[tuple[gr.Blocks, ServerState]]:
    """Run the server inside the block, with a temporary folder that lasts as long."""
    with with_variables(GRADIO_ANALYTICS_ENABLED="False"), _temporary_folder() as folder:
        state = ServerState(folder)
        app = _blocks(state)
        try:
            _launch(app, state, port)
            state.start(precompiler)
            yield app, state
        finally:
            state.close()
            app.close(verbose=False)


def _exit_cleanly_on_signals() -> None:
    """Turn the signals that would kill the process into `SystemExit`, so that it can delete its files."""

    def exit_once(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second signal would interrupt the deletion
        sys.exit()

    signal.signal(signal.SIGTERM, exit_once)
    for name in ("SIGHUP", "SIGQUIT", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:  # under nohup, SIGHUP stays ignored
            # Passed on as SIGTERM, whose handler Gradio replaces when it has a Node.js process to stop.
            signal.signal(number, lambda *_: signal.raise_signal(signal.SIGTERM))


def _blocks(state: ServerState) -> gr.Blocks:
    with gr.Blocks(
        title="otinterp: morph one sound into another", analytics_enabled=False, fill_width=True
    ) as app:
        gr.HTML("Loading otinterp…", js_on_load=_BOOT, apply_default_css=False, elem_id="otinterp")
        add_endpoint(app, state)
    app.queue(max_size=limits.BACKLOG, api_open=False)
    # The idle queue polls every millisecond, which takes the GIL from the renders. Gradio has no public
    # setting for this, so a version that lacks the private one is left as it is.
    with suppress(AttributeError):
        app._queue.sleep_when_free = 0.05
    return app


def _launch(app: gr.Blocks, state: ServerState, port: int | None) -> None:
    # Fonts are named here because Gradio's own would be fetched from another host.
    theme = gr.themes.Base(font=["system-ui", "sans-serif"], font_mono=["ui-monospace", "monospace"])
    theme.set(body_background_fill="#f1eee8", body_background_fill_dark="#0e0f14")
    try:
        with without_proxies():  # Gradio checks that it has started by sending requests to itself
            app.launch(
                server_port=port,
                share=False,  # or Gradio opens a public tunnel on Colab and Kaggle
                app_kwargs={"routes": all_routes(state)},
                ssr_mode=False if os.environ.get("GRADIO_ROOT_PATH") else None,  # it fails under a prefix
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
    """Make a private folder, and direct Gradio's files into it, since Gradio never deletes them."""
    parent = os.environ.get("GRADIO_TEMP_DIR") or None
    if parent:
        Path(parent).mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(prefix="otinterp-", dir=parent, ignore_cleanup_errors=True) as name,
        with_variables(GRADIO_TEMP_DIR=str(Path(name, "gradio"))),
    ):
        yield Path(name)
