"""Bringing the index up to date with a folder."""

import hashlib
import os
import stat
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from otinterp.errors import OtinterpError
from otinterp.learned.fingerprint.model import Fingerprinter
from otinterp.runtime.parallel import Progress, parallel_map
from otinterp.search.analysis import analyse_file, read_file
from otinterp.search.store import Stamp, Store

T = TypeVar("T")

MAX_FILES = 1_000_000  # under one folder

# Folders of samples are full of presets, pictures and notes, which are not worth a warning each.
EXTENSIONS = {
    *(".aif", ".aifc", ".aiff", ".au", ".bwf", ".caf", ".rf64", ".snd", ".wav", ".wave"),
    *(".aac", ".flac", ".m4a", ".mp3", ".oga", ".ogg", ".opus"),
    *(".mka", ".mkv", ".mov", ".mp4", ".webm"),
}


@dataclass
class Changes:
    """What `Library.add` did.

    Attributes:
        added: New or changed files, which were analysed.
        reused: Files that were moved, copied or touched, whose content was in the index already.
        removed: Paths that are gone, or no longer readable.
        unchanged: Files that were not read, since their size and time of change are as before.
        skipped: For each unreadable file or folder, a message that names it and the cause.
    """

    added: list[Path] = field(default_factory=list)
    reused: list[Path] = field(default_factory=list)
    removed: list[Path] = field(default_factory=list)
    unchanged: list[Path] = field(default_factory=list)
    skipped: dict[Path, str] = field(default_factory=dict)


def checked_folder(folder: str | os.PathLike[str]) -> Path:
    """Return a folder's absolute path with links resolved, or raise if it is not a folder."""
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise OtinterpError(f"expected the path of a folder, not {folder!r:.60}")
    with suppress(OSError):
        if Path(folder).is_dir():
            return Path(folder).resolve()
    raise OtinterpError(f"{folder}: {'not a folder' if os.path.lexists(folder) else 'no such folder'}")


def update(store: Store, folder: Path, model: Fingerprinter, progress: Progress) -> Changes:
    """Index the folder's new and changed files on all cores, each in its own transaction."""
    changes, known = Changes(), store.stamps(folder)
    found = _scan(folder, changes.skipped)
    unseen = set(changes.skipped)  # what is in a folder that cannot be listed may well still be there
    changes.unchanged = [path for path in found if found[path] == known.get(path)]
    pending = [path for path in found if found[path] != known.get(path)]
    total_bytes, done_bytes = sum(found[path].size for path in pending), 0

    def index(path: Path) -> None:
        nonlocal done_bytes
        if (digest := readable(_digest, path)) is None:
            pass
        elif store.put(path, found[path], digest):
            changes.reused.append(path)
        elif (samples := readable(read_file, path)) is not None:
            store.put(path, found[path], digest, analyse_file(samples, model))
            changes.added.append(path)
        done_bytes += found[path].size

    def readable(read: Callable[[Path], T], path: Path) -> T | None:
        try:
            return read(path)
        except OSError as error:
            changes.skipped[path] = _explain(path, error)
        except OtinterpError as error:
            changes.skipped[path] = str(error)
        return None

    progress(0.0)
    parallel_map(index, pending, lambda _: progress(done_bytes / total_bytes if total_bytes else 1.0))
    lost = (path for path in known if path not in found or path in changes.skipped)
    moved = {path for path in store.copies(changes.reused) if not os.path.lexists(path)}  # from any folder
    changes.removed = sorted(moved.union(path for path in lost if unseen.isdisjoint(path.parents)))
    if pending or changes.removed:
        store.remove(changes.removed)
    changes.added.sort()
    changes.reused.sort()
    return changes


def _scan(folder: Path, skipped: dict[Path, str]) -> dict[Path, Stamp]:
    """List the sound files under a folder, in order. Hidden names and links to folders are passed over."""

    def skip(error: OSError) -> None:
        skipped[Path(error.filename)] = _explain(Path(error.filename), error)

    found = {}
    for parent, folders, names in os.walk(folder, onerror=skip):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, name) for name in sorted(names) if not name.startswith(".")):
            try:
                if path.suffix.lower() in EXTENSIONS and stat.S_ISREG((status := path.stat()).st_mode):
                    found[path] = Stamp(status.st_size, status.st_mtime_ns)
            except OSError as error:
                skip(error)
        if len(found) > MAX_FILES:
            raise OtinterpError(f"{folder}: over the limit of {MAX_FILES:,} sound files; index a part of it")
    return found


def _digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _explain(path: Path, error: OSError) -> str:
    return f"{path}: {(error.strerror or str(error)).lower()}"
