"""The index's SQLite file.

`sounds` has an `Entry` for each distinct file content, under its digest, and `files` has the paths. So
a file that is moved or copied is not analysed again. Arrays are stored as little-endian bytes.
"""

import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from otinterp.errors import OtinterpError
from otinterp.learned.fingerprint.model import DIMENSIONS
from otinterp.runtime.machine import require_memory
from otinterp.search import timbre
from otinterp.search.analysis import Entry
from otinterp.search.matching import Matcher

VERSION = 1

_APPLICATION_ID = int.from_bytes(b"otix")
_BUSY_SECONDS = 30
_BYTES_PER_FINGERPRINT = DIMENSIONS + 32  # with the hash table, while it is built
_SCHEMA = (
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
    "CREATE TABLE model (identity TEXT NOT NULL)",
    "CREATE TABLE sounds (digest BLOB PRIMARY KEY, duration, onset, codes, timbres, fingerprints)",
    "CREATE TABLE files (path BLOB PRIMARY KEY, size, modified_ns, digest BLOB NOT NULL)",
)


class Stamp(NamedTuple):
    """What tells, without reading a file, that it has changed."""

    size: int
    modified_ns: int


class Contents(NamedTuple):
    """The index at one moment, in memory. The lists have an item for each sound."""

    paths: list[list[Path]]
    durations: list[float]
    onsets: list[float]
    matcher: Matcher
    timbres: timbre.Timbres


class Store:
    """An open index for the model with this `identity`. Threads may share it, and processes the file."""

    def __init__(self, path: Path, identity: str) -> None:
        self._path, self._lock = path, threading.RLock()
        with self._naming_errors():
            if path.is_dir() or not path.parent.is_dir():
                raise OSError("a folder, not a file" if path.is_dir() else "its folder does not exist")
            self._connection = sqlite3.connect(
                path.absolute(), timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
            )
        try:
            self._prepare(identity)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def revision(self) -> tuple[int, int]:
        """Return a value that changes whenever this or another connection changes the index."""
        with self._transaction() as sql:
            return sql.execute("PRAGMA data_version").fetchone()[0], sql.total_changes

    def stamps(self, folder: Path | None) -> dict[Path, Stamp]:
        """Return the indexed files under an absolute folder, or all of them."""
        with self._transaction() as sql:
            rows = sql.execute(
                "SELECT path, size, modified_ns FROM files WHERE path BETWEEN ? AND ?", _range(folder)
            )
            return {Path(os.fsdecode(path)): Stamp(*stamp) for path, *stamp in rows}

    def copies(self, paths: Iterable[Path]) -> set[Path]:
        """Return every indexed file that has the content of one of these, wherever it is."""
        with self._transaction() as sql:
            digests = dict(sql.execute("SELECT path, digest FROM files"))
        wanted = {digests.get(os.fsencode(path)) for path in paths}
        return {Path(os.fsdecode(path)) for path, digest in digests.items() if digest in wanted}

    def put(self, path: Path, stamp: Stamp, digest: bytes, entry: Entry | None = None) -> bool:
        """Record a file. Without an entry, this succeeds only if its digest has one already."""
        with self._transaction("IMMEDIATE") as sql:
            if entry:
                arrays = (entry.codes.astype("<u2"), entry.timbres.astype("<f4"), entry.fingerprints)
                values = (digest, entry.duration, entry.onset, *(array.tobytes() for array in arrays))
                sql.execute("INSERT OR IGNORE INTO sounds VALUES (?, ?, ?, ?, ?, ?)", values)
            elif not sql.execute("SELECT 1 FROM sounds WHERE digest = ?", [digest]).fetchone():
                return False
            sql.execute("REPLACE INTO files VALUES (?, ?, ?, ?)", (os.fsencode(path), *stamp, digest))
            return True

    def remove(self, paths: Iterable[Path]) -> None:
        """Forget some files, and then every sound that no file has."""
        with self._transaction("IMMEDIATE") as sql:
            sql.executemany("DELETE FROM files WHERE path = ?", ([os.fsencode(path)] for path in paths))
            sql.execute("DELETE FROM sounds WHERE digest NOT IN (SELECT digest FROM files)")

    def contents(self, folder: Path | None) -> Contents:
        """Read the sounds under an absolute folder, or all of them."""
        with self._transaction() as sql:
            paths: dict[bytes, list[Path]] = {}
            query = "SELECT path, digest FROM files WHERE path BETWEEN ? AND ? ORDER BY path"
            for path, digest in sql.execute(query, _range(folder)):
                paths.setdefault(digest, []).append(Path(os.fsdecode(path)))
            query = "SELECT duration, onset, codes, timbres FROM sounds WHERE digest = ?"
            rows = [sql.execute(query, [digest]).fetchone() for digest in paths]
            durations, onsets, codes, timbres = ([row[k] for row in rows] for k in range(4))
            counts = np.array([len(each) // 2 for each in codes], int)
            require_memory(int(counts.sum()) * _BYTES_PER_FINGERPRINT, "searching this index")
            fingerprints = np.empty((counts.sum(), DIMENSIONS), np.int8)
            for digest, end, count in zip(paths, counts.cumsum(), counts, strict=True):
                (data,) = sql.execute("SELECT fingerprints FROM sounds WHERE digest = ?", [digest]).fetchone()
                fingerprints[end - count : end] = np.frombuffer(data, np.int8).reshape(count, DIMENSIONS)
            windows = [np.frombuffer(each, "<f4").reshape(-1, timbre.DIMENSIONS) for each in timbres]
        matcher = Matcher(fingerprints, np.frombuffer(b"".join(codes), "<u2"), counts, np.array(durations))
        return Contents(list(paths.values()), durations, onsets, matcher, timbre.Timbres(windows))

    def _prepare(self, identity: str) -> None:
        """Make the tables in an empty file, and refuse any other file that is not an index for this model."""
        with self._transaction() as sql:
            empty = _is_empty(sql)
        if empty:
            with self._transaction("IMMEDIATE") as sql:
                if _is_empty(sql):  # another process may have been first
                    for statement in _SCHEMA:
                        sql.execute(statement)
                    sql.execute("INSERT INTO model VALUES (?)", [identity])
        with self._transaction() as sql:
            if sql.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
                raise OSError("not an otinterp index")
            if (version := sql.execute("PRAGMA user_version").fetchone()[0]) > VERSION:
                raise OSError(
                    f"the index has format version {version}, and this otinterp reads up to {VERSION}; "
                    "upgrade otinterp"
                )
            if sql.execute("SELECT identity FROM model").fetchone() != (identity,):
                raise OSError("made with another fingerprint model; delete it and index the folders again")
        with self._naming_errors():
            self._connection.execute("PRAGMA journal_mode = WAL")  # readers never wait for the writer
            self._connection.execute("PRAGMA synchronous = NORMAL")

    @contextmanager
    def _transaction(self, kind: str = "DEFERRED") -> Iterator[sqlite3.Connection]:
        with self._lock, self._naming_errors(), self._connection:
            self._connection.execute(f"BEGIN {kind}")
            yield self._connection

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            cause = str(error).replace("file is not a database", "not an otinterp index")
            raise OtinterpError(f"{self._path}: {cause}") from error
        except (TypeError, ValueError) as error:  # a row is missing, or an array has the wrong length
            raise OtinterpError(f"{self._path}: the index is damaged; delete it and index again") from error


def _is_empty(sql: sqlite3.Connection) -> bool:
    return not sql.execute("SELECT 1 FROM sqlite_master").fetchone()


def _range(folder: Path | None) -> tuple[bytes, bytes]:
    """Return bounds between which the paths under a folder sort. No name is longer than the upper one."""
    prefix = os.fsencode(str(folder).rstrip(os.sep) + os.sep) if folder else b""
    return prefix, prefix + b"\xff" * 256
