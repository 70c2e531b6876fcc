"""Use the installed package as a user would: render every mode, then serve the page. See check-wheel."""

import math
import socket
import subprocess
import tempfile
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import httpx
from gradio_client import Client, handle_file

import otinterp
from otinterp.modes import MODES

WEB = Path(otinterp.__file__).parent / "web"
SOURCE, TARGET = (str(WEB / "assets" / f"{name}.flac") for name in ("piano", "guitar"))
START_SECONDS = 180


def assert_is_a_morph(path: str | Path) -> None:
    sound = otinterp.load(path)
    assert math.isclose(sound.duration, 4), sound
    assert sound.samples.std() > 0.005


def render_every_mode(folder: Path) -> None:
    for mode in MODES:
        output = folder / f"{mode}.mp3"
        subprocess.run(["otinterp", "render", SOURCE, TARGET, "-o", output, "--mode", mode], check=True)
        assert_is_a_morph(output)


def wait_for_page(server: subprocess.Popen, http: httpx.Client) -> str:
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.HTTPError):
            return http.get("/").raise_for_status().text
        time.sleep(0.5)
    raise AssertionError("the server did not start")


def visit(server: subprocess.Popen, url: str) -> None:
    with httpx.Client(base_url=url, timeout=START_SECONDS) as http:
        assert "static/js/main.js" in wait_for_page(server, http)
        assert "guitar.flac" in http.get("/gradio_api/otinterp/setup").text  # it measures every example
        for file in (WEB / "static").rglob("*.*"):
            assert http.get(f"/gradio_api/otinterp/{file.relative_to(WEB)}").content == file.read_bytes()
    client = Client(url, verbose=False)
    assert_is_a_morph(client.predict(handle_file(SOURCE), handle_file(TARGET), api_name="/morph"))
    client.close()


def serve_the_page(folder: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = folder / "server.log"
    command = ["otinterp", "serve", "--host", "127.0.0.1", "--port", str(port)]
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors) as server:
        try:
            visit(server, f"http://127.0.0.1:{port}")
        finally:
            server.terminate()
            print(log.read_text(), end="")
    assert "Traceback" not in log.read_text()  # a warning in another thread does not stop the server


if __name__ == "__main__":
    assert otinterp.__version__ == version("otinterp")
    print(*(f"{name} {version(name)}" for name in ("av", "gradio", "librosa", "numba", "numpy")), sep=", ")
    with tempfile.TemporaryDirectory() as name:
        render_every_mode(Path(name))
        serve_the_page(Path(name))
