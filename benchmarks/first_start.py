"""How long the first start takes, with no compiled kernels, and how long later ones take.

The opening example can be played once its plan has reached the browser, so that is what is timed.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from common import print_table

from otinterp.web.examples import EXAMPLES

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from web.caller import Caller
from web.process import running_app


def start_the_server(folder: Path, kernels: Path) -> list[float]:
    """Return the seconds from starting `app.py` until it serves the page, and until it has sent the plan."""
    example, began = EXAMPLES[0], time.perf_counter()
    with running_app(folder, NUMBA_CACHE_DIR=str(kernels)) as app, Caller(app.url) as caller:
        served = time.perf_counter() - began
        pair = ({"sound": name, "name": name} for name in (example.source, example.target))
        token = caller.solve(*pair, mode=example.settings.mode, fit=example.settings.fit)
        caller.ask("layers", morph=token)
        return [served, time.perf_counter() - began]


def compile_everything(kernels: Path) -> float:
    command, began = [sys.executable, "-c", "import otinterp.morph as m; m.warm_up()"], time.perf_counter()
    subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(kernels)}, check=True)
    return time.perf_counter() - began


def rows(folder: Path) -> Iterator[list[str]]:
    for start in ("First", "Later"):
        everything = compile_everything(folder / "all-kernels")
        served, playable = start_the_server(folder / "server", folder / "server-kernels")
        yield [start, f"{served:.1f} s", f"{playable:.1f} s", f"{everything:.1f} s"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        header = ["Start", "Page served", "Opening example playable", "All kernels ready, with no server"]
        print_table(header, rows(Path(name)))
