"""Replacing files only once their successors are complete."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from otinterp.errors import OtinterpError


class AtomicWriter:
    """Hidden files that take their real names together if the `with` block ends well, or else vanish."""

    def __init__(self) -> None:
        self._paths: dict[Path, Path] = {}  # draft -> the path that it is for

    def temporary(self, path: Path) -> Path:
        """A new, empty draft for `path`, with its extension."""
        with _explaining(path):
            final = _final(path)
            if final.exists() and not final.is_file():
                raise OSError("it is a folder" if final.is_dir() else "it is not a regular file")
            if final.exists() and not os.access(final, os.W_OK):
                raise OSError("it is read-only")
            if not final.parent.is_dir():
                raise OSError("its folder does not exist")
            draft = final.with_name(f".otinterp-{secrets.token_hex(8)}{path.suffix}")
            self._paths[draft] = path
            draft.touch(exist_ok=False)
            with suppress(OSError):
                shutil.copymode(final, draft)
        return draft

    def discard(self) -> None:
        while self._paths:
            with suppress(OSError):
                self._paths.popitem()[0].unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            if isinstance(error, OSError) and self._paths:
                with _explaining(next(reversed(self._paths.values()))):
                    raise error
            if error is None:
                for draft, path in self._paths.items():
                    with _explaining(path):
                        draft.replace(_final(path))
        finally:
            self.discard()


def check_writable(path: Path) -> None:
    """Raise unless a file could be written at `path`, so that long work need not end in a refusal."""
    with AtomicWriter() as writer:
        writer.temporary(path)
        writer.discard()


def _final(path: Path) -> Path:
    """A symbolic link is kept, and the file that it points to replaced."""
    return Path(os.path.realpath(path))


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:  # a null character in a name raises the latter
        cause = getattr(error, "strerror", None) or str(error)
        raise OtinterpError(f"cannot write {path}: {cause[:1].lower()}{cause[1:]}") from error
