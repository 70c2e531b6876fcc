"""Atomic writes: a file is replaced only once the new one is complete."""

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
    """Hands out temporary files, and renames them all if the `with` block succeeds, or else deletes them.

    An `OSError` in the block becomes an `OtinterpError` that names the latest file.

    Example:
        >>> with AtomicWriter() as writer:
        ...     _ = writer.temporary(Path("notes.txt")).write_text("complete")
        ...     Path("notes.txt").exists()
        False
        >>> Path("notes.txt").read_text()
        'complete'
    """

    def __init__(self) -> None:
        self._temporaries: dict[Path, Path] = {}  # final path -> its temporary file

    def temporary(self, path: Path) -> Path:
        """Create the empty, hidden file that will become `path`, beside it and with its extension.

        Asking again for the same path deletes the earlier file.
        """
        with _naming_errors(path):
            final = _resolved(path)
            if final.exists() and not final.is_file():
                raise OSError("it is a folder" if final.is_dir() else "it is not a regular file")
            if final.exists() and not os.access(final, os.W_OK):
                raise OSError("it is read-only")
            if not final.parent.is_dir():
                raise OSError("its folder does not exist")
            temporary = final.with_name(f".otinterp-{secrets.token_hex(8)}{path.suffix}")
            if path in self._temporaries:
                self._temporaries.pop(path).unlink()
            self._temporaries[path] = temporary
            temporary.touch(exist_ok=False)
            with suppress(OSError):
                shutil.copymode(final, temporary)
        return temporary

    def discard(self) -> None:
        """Delete the temporary files made so far."""
        while self._temporaries:
            with suppress(OSError):
                self._temporaries.popitem()[1].unlink()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            if isinstance(error, OSError) and self._temporaries:
                with _naming_errors(next(reversed(self._temporaries))):
                    raise error
            if error is None:
                for path, temporary in self._temporaries.items():
                    with _naming_errors(path):
                        temporary.replace(_resolved(path))
        finally:
            self.discard()


def check_writable(path: Path) -> None:
    """Raise unless a file could be written at `path`, so that long work need not end in a refusal."""
    with AtomicWriter() as writer:
        writer.temporary(path)
        writer.discard()


def _resolved(path: Path) -> Path:
    """Follow symbolic links, so that a link is kept and the file that it points to is replaced."""
    return Path(os.path.realpath(path))


@contextmanager
def _naming_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:  # a null character in a name raises the latter
        cause = getattr(error, "strerror", None) or str(error)
        raise OtinterpError(f"cannot write {path}: {cause[:1].lower()}{cause[1:]}") from error
