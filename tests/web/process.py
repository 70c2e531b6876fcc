"""`python app.py` in a process of its own, on loopback, for the tests and the benchmarks."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import httpx

from web.visitor import until

APP = Path(__file__).parents[2] / "app.py"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running_app(folder, **environment):
    """The server's `url` and `pid`. Its temporary files go in `folder`."""
    port = free_port()
    environment |= {
        "GRADIO_SERVER_NAME": "127.0.0.1",
        "GRADIO_SERVER_PORT": str(port),
        "GRADIO_TEMP_DIR": str(folder),
    }

    url = f"http://127.0.0.1:{port}"

    def serving():
        assert process.poll() is None, "app.py exited"
        with suppress(httpx.TransportError):
            return httpx.head(url, trust_env=False).is_success

    command = [sys.executable, APP]
    with subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.DEVNULL) as process:
        try:
            until(serving, lambda: time.sleep(0.2))
            yield SimpleNamespace(url=url, pid=process.pid)
        finally:
            process.terminate()
