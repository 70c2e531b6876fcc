"""The page as a host serves it: in another site's frame, rendered on the server, or under a path prefix."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

from web.process import running_app
from web.visitor import glide

PREFIX = "/apps/morph"
SANDBOX = "allow-scripts allow-same-origin allow-forms allow-downloads"


@pytest.fixture
def other_site(tmp_path):
    """The address of a site that serves `tmp_path`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as site:
        threading.Thread(target=site.serve_forever).start()
        yield f"http://127.0.0.1:{site.server_port}"
        site.shutdown()


def play_and_download(visitor, tones, folder):
    visitor.ready()
    visitor.load(*tones).play()
    visitor.slide("alpha", 0.8)
    visitor.hears(glide(0.8))
    assert visitor.download("WAV", folder).read_bytes().startswith(b"RIFF")


def test_app_py_works_in_a_frame_as_on_spaces_and_leaves_no_files(newcomer, other_site, tones, tmp_path):
    """Gradio renders on the server if it finds Node.js, as it does in CI."""
    folder = tmp_path / "server"
    with running_app(folder, GRADIO_SSR_MODE="true") as app:
        frame = f'<iframe src="{app.url}" sandbox="{SANDBOX}" width=1300 height=740></iframe>'
        (tmp_path / "index.html").write_text(frame)
        newcomer.page.goto(other_site)
        newcomer.view = newcomer.page.frames[1]
        play_and_download(newcomer, tones, tmp_path)
        assert len(list(folder.glob("*/uploads/*"))) == 2
        rendered_on_the_server = "__sveltekit" in httpx.get(app.url, trust_env=False).text
        assert rendered_on_the_server or not os.environ.get("CI")
    assert not list(folder.glob("otinterp-*"))


def test_it_works_behind_a_proxy_that_strips_a_prefix(newcomer, tones, tmp_path, capfd):
    def as_the_proxy(route):
        if route.request.url.startswith(app.url + PREFIX):
            route.continue_(url=route.request.url.replace(PREFIX, "", 1))
        else:
            route.abort()

    with running_app(tmp_path / "server", GRADIO_SSR_MODE="true", GRADIO_ROOT_PATH=PREFIX) as app:
        newcomer.page.route(f"{app.url}/**", as_the_proxy)
        newcomer.page.goto(f"{app.url}{PREFIX}/")
        play_and_download(newcomer, tones, tmp_path)
    assert "Failed to start Node" not in capfd.readouterr().err
