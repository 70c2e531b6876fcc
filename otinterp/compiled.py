"""The decorator behind every numba kernel: cached on disk, and free of the GIL."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.misc.appdirs import AppDirs

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Floats behave as in NumPy: dividing by zero does not raise.

    numba renews a cached kernel only when its own file changes, so a kernel calls no other file's.
    """
    compile_ = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
    return cast(Function, compile_(function))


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
