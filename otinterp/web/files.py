"""Uploads and exports on disk, each under a token that cannot be guessed."""

import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from otinterp.web import limits
from otinterp.web.errors import GoneError

_TOKEN = re.compile(r"[0-9a-f]{32}")


class ExpiringFolder:
    """A folder whose entries are deleted once they are unused for a while, or it is too full."""

    def __init__(self, path: Path, budget: int = limits.FOLDER_BYTES) -> None:
        path.mkdir(exist_ok=True)
        self.path = path
        self.budget = budget

    @contextmanager
    def adding(self) -> Iterator[Path]:
        """Yield the path for a new entry, whose name is its token. It is deleted if the block fails."""
        entry = self.path / secrets.token_hex(16)
        try:
            yield entry
        except BaseException:
            _delete(entry)
            raise
        self.evict()

    def use(self, token: str) -> Path:
        """Return the entry's path and mark it as recently used, or raise `GoneError`."""
        if _TOKEN.fullmatch(token):
            with suppress(FileNotFoundError):
                os.utime(self.path / token)
                return self.path / token
        raise GoneError(token)

    def remove(self, token: str) -> None:
        if _TOKEN.fullmatch(token):
            _delete(self.path / token)

    def evict(self) -> None:
        """Delete the expired entries, and then the least recently used until the rest fit the budget."""
        entries = []
        for entry in self.path.iterdir():
            with suppress(FileNotFoundError):
                stats = [path.stat() for path in (entry, *entry.rglob("*"))]
                entries.append((max(s.st_mtime for s in stats), sum(s.st_size for s in stats), entry))
        kept = 0
        for used, size, entry in sorted(entries, reverse=True):
            kept += size
            if kept > self.budget or time.time() - used > limits.UNUSED_FILE_SECONDS:
                _delete(entry)


def _delete(entry: Path) -> None:
    shutil.rmtree(entry, ignore_errors=True)
    with suppress(OSError):  # gone already, or open on Windows, where a later `evict` deletes it
        entry.unlink()
