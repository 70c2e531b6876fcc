"""Compiling the kernels in a second process. The server then only loads them from numba's cache on disk.

The compiler holds the GIL. In the server it could not work while Gradio is imported, and would slow requests.
"""

import gc
import os
import subprocess
import sys
from contextlib import AbstractContextManager
from dataclasses import asdict

from otinterp.morph import Morph, warm_up
from otinterp.web.examples import EXAMPLES, SOUNDS


class Precompiler(AbstractContextManager["Precompiler"]):
    """Starts the process, and ends it with the block. If it fails, the server compiles what is missing."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as own; own.compile_kernels()"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    def wait_for_first_example(self) -> None:
        """Wait until the kernels that the first example needs are in the cache."""
        assert self._process.stdout
        with self._process.stdout as pipe:
            pipe.readline()

    def wait_for_all(self) -> None:
        self._process.wait()

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()


def compile_kernels() -> None:
    """Compile what the first example needs, print a line, and compile the rest."""
    gc.set_threshold(200_000)  # the compiler makes many objects, and collecting them took a tenth of its time
    first = EXAMPLES[0]
    Morph(SOUNDS[first.source], SOUNDS[first.target], **asdict(first.settings))
    print(flush=True)
    warm_up()
