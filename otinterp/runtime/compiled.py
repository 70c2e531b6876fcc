"""The decorator behind every numba kernel: cached on disk, and free of the GIL."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.misc.appdirs import AppDirs

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` with numba on first use. Floats behave as in NumPy: dividing by zero does not raise.

    numba freezes the constants and kernels that `function` imports, yet renews its cache only when the
    function's own file changes. It names the cache after the function, so the name gains a digest of
    every module of the package that this file depends on.
    """
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    compile_ = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
    return cast(Function, compile_(function))


@cache
def _source_digest(module: str) -> str:
    """A hash of the source of `module` and of all that it imports from its package, however indirectly."""
    found, waiting = {module}, [module]
    while waiting:
        new = _imported_modules(waiting.pop()) - found
        found |= new
        waiting += new
    return hashlib.sha256("".join(map(_source, sorted(found))).encode()).hexdigest()[:12]


@cache
def _imported_modules(module: str) -> set[str]:
    """The modules of the same package that `module` imports at its top level."""
    package = module.partition(".")[0]
    statements = re.findall(
        rf"^(?:from|import) ({package}\b[\w.]*)(\s+import \([^)]*|.*)", _source(module), re.M
    )
    names = {name for name, _ in statements}
    names |= {f"{name}.{member}" for name, members in statements for member in re.findall(r"\w+", members)}
    return names & sys.modules.keys()


@cache
def _source(module: str) -> str:
    return Path(str(sys.modules[module].__file__)).read_text("utf-8")


def _is_usable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


def _private_folder() -> str:
    """A lasting temporary folder if it is ours alone, or else a new one: numba runs what it finds there."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"otinterp-kernels-{os.getuid()}")
        if not os.path.lexists(folder):
            folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return str(folder)
    return tempfile.mkdtemp(prefix="otinterp-kernels-")


# numba raises if it can write neither beside the code nor in the user's cache. That goes for librosa's too.
if not os.environ.get("NUMBA_CACHE_DIR") and not _is_usable(Path(AppDirs("numba", False).user_cache_dir)):
    os.environ["NUMBA_CACHE_DIR"] = _private_folder()
    numba.config.reload_config()
