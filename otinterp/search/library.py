"""`Library`: an index of sound files, and the two questions that it answers."""

import numbers
import os
import threading
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Self

from numba.misc.appdirs import AppDirs

from otinterp.audio import Sound
from otinterp.errors import OtinterpError
from otinterp.learned.fingerprint.model import SHIPPED, Fingerprinter
from otinterp.runtime.parallel import Progress, unreported
from otinterp.search import timbre
from otinterp.search.analysis import analyse_query, read_query
from otinterp.search.store import Contents, Store
from otinterp.search.update import Changes, checked_folder, update

MIN_SCORE = 0.5

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Match:
    """A place in an indexed file.

    Attributes:
        path: The file's absolute path.
        start: Where the match starts in it, in seconds.
        score: From 0 to 1, for the very same sound.
        duration: The whole file's, in seconds.
    """

    path: Path
    start: float
    score: float
    duration: float


class Library:
    """An index of sound files, kept in one SQLite file. Threads may share it, and processes the file.

    Args:
        path: The index, which is made if it is absent.
        within: A folder. Only the files under it are searched.
        model: A fingerprint model to use instead of the shipped one.

    Raises:
        OtinterpError: If the file is not an index, is newer, or was made with another model.

    Example:
        >>> from otinterp import load
        >>> with Library("sounds.index") as library:
        ...     changes = library.add("assets")
        ...     best = library.find(load("assets/piano-melody.flac", start=1.5, stop=3))[0]
        >>> best.path.name, best.start
        ('piano-melody.flac', 1.5)
    """

    def __init__(self, path: PathLike, *, within: PathLike | None = None, model: PathLike = SHIPPED) -> None:
        if not isinstance(path, str | os.PathLike) or "\0" in str(path):
            raise OtinterpError(f"expected the path of an index, not {path!r:.60}")
        self._within = None if within is None else checked_folder(within)
        self._model = Fingerprinter(model)
        self._store = Store(Path(path), self._model.identity)
        self._loaded: tuple[object, Contents] | None = None
        self._loading = threading.Lock()

    def add(self, folder: PathLike, progress: Progress | None = None) -> Changes:
        """Index the sound files under a folder, and forget those that are gone from it.

        Only new and changed files are read. Each is saved as soon as it is done, so an interruption loses
        none of them. An unreadable file is skipped, with a warning that names it.
        """
        changes = update(self._store, checked_folder(folder), self._model, progress or unreported)
        for reason in sorted(changes.skipped.values()):
            warnings.warn(f"skipped {reason}", stacklevel=2)
        return changes

    def files(self) -> list[Path]:
        """List the indexed files, in order."""
        return sorted(self._store.stamps(self._within))

    def find(self, sound: Sound | PathLike, *, count: int = 5, min_score: float = MIN_SCORE) -> list[Match]:
        """Find the files that a snippet was taken from, and its place in each, even through noise.

        Args:
            sound: The snippet. Its first 30 s after any silence are used.
            count: The most matches to return. A file is matched once at most.
            min_score: The default gives no match for a sound that is not there, and 0 gives the best guesses.

        Returns:
            The matches, best first. Silence has none.
        """
        _check_count(count)
        if not isinstance(min_score, numbers.Real) or not 0 <= min_score <= 1:
            raise OtinterpError(f"min_score must be from 0 to 1, not {min_score!r}")
        samples, silence = read_query(sound)
        if not len(samples):
            return []
        contents = self._contents()
        hits = contents.matcher.hits(analyse_query(samples, self._model))
        places = ((hit.sound, hit.start - silence, hit.score) for hit in hits if hit.score >= min_score)
        return list(islice(_matches(contents, places), count))

    def similar(self, sound: Sound | PathLike, *, count: int = 5) -> list[Match]:
        """Find the files whose timbre is most like that of a sound's first seconds, best first.

        A sound given by its path is not matched with its own file. Silence has no matches.
        """
        _check_count(count)
        samples, _ = read_query(sound)
        if not len(samples):
            return []
        contents = self._contents()
        nearest = contents.timbres.nearest(timbre.describe(samples))
        places = ((number, contents.onsets[number] + start, score) for number, start, score in nearest)
        itself = None if isinstance(sound, Sound) else os.path.realpath(sound)
        others = (match for match in _matches(contents, places) if os.path.realpath(match.path) != itself)
        return list(islice(others, count))

    def close(self) -> None:
        """Close the file, and free the memory."""
        self._store.close()
        self._loaded = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _contents(self) -> Contents:
        """Return the index in memory, after reading it again if it has changed."""
        with self._loading:
            revision = self._store.revision()
            if not self._loaded or self._loaded[0] != revision:
                self._loaded = None  # or both would be in memory at once
                self._loaded = revision, self._store.contents(self._within)
            return self._loaded[1]


def default_index() -> Path:
    """Return the index of the command line and the page: `OTINTERP_INDEX`, or one in the user's cache."""
    if chosen := os.environ.get("OTINTERP_INDEX"):
        return Path(chosen)
    folder = Path(AppDirs("otinterp", False).user_cache_dir)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OtinterpError(f"cannot make {folder}; set OTINTERP_INDEX to a file for the index") from error
    return folder / "library.index"


def _matches(contents: Contents, places: Iterable[tuple[int, float, float]]) -> Iterator[Match]:
    """Yield a match for every file of each sound, at the first `(sound, start, score)` that names it."""
    seen = set()
    for sound, start, score in places:
        if sound not in seen:
            seen.add(sound)
            for path in filter(os.path.exists, contents.paths[sound]):  # it may be gone since indexing
                yield Match(path, round(max(0.0, start), 2), score, contents.durations[sound])


def _check_count(count: int) -> None:
    if not isinstance(count, numbers.Integral) or not 1 <= count <= 10**6:
        raise OtinterpError(f"count must be a whole number from 1 to 1000000, not {count!r}")
