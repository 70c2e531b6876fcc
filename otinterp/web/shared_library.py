"""The folder of sounds that a server offers to its visitors, and keeps indexed."""

import hmac
import logging
import os
import secrets
import threading
from concurrent.futures import CancelledError
from pathlib import Path

from otinterp.audio import Sound
from otinterp.errors import OtinterpError
from otinterp.search import Library, Match, default_index
from otinterp.search.update import checked_folder
from otinterp.web.examples import ASSETS
from otinterp.web.state import ServerState

_MATCHES = 8
_MIN_SHARE_OF_BEST = 0.8  # beside a clear match, a weak one is another sound on the same notes
_IDLE_SECONDS = 0.5
_FAILED = "the library cannot be used; the server's log says why"


class SharedLibrary:
    """The folder that `OTINTERP_LIBRARY` names, or else the examples. Any thread may use it.

    A visitor knows a file only by a token, which a search gives out. No message has an absolute path.
    """

    def __init__(self, state: ServerState) -> None:
        named = os.environ.get("OTINTERP_LIBRARY")
        self._folder = checked_folder(named or ASSETS)
        self._library = Library(default_index() if named else state.folder / "index", within=self._folder)
        self._closed = state.closed
        self._key = secrets.token_bytes(16)
        self._paths: dict[str, Path] = {}  # by token
        self._stale = threading.Event()
        self._progress: float | None = None
        self._summary: dict[str, object] = {"files": 0, "skipped": 0}
        self._title = "the library" if named else "the examples"
        if named:  # the examples can wait for a visitor
            self.refresh()
        threading.Thread(target=self._keep_indexed).start()

    def refresh(self) -> None:
        """Have the folder scanned again, in the background."""
        self._stale.set()

    def status(self) -> dict[str, object]:
        """Return the last scan's counts or error, and the `progress` of one under way, or None."""
        waiting, progress = self._stale.is_set(), self._progress
        return self._summary | {"title": self._title, "progress": (progress or 0.0) if waiting else progress}

    def search(self, sound: Sound) -> tuple[list[Match], list[Match]]:
        """Return the files that have the sound in them, and others that sound like it."""
        try:
            found = self._library.find(sound, count=_MATCHES)
            similar = self._library.similar(sound, count=2 * _MATCHES)
        except OtinterpError as error:
            logging.getLogger(__name__).error("%s", error)
            raise OtinterpError(_FAILED) from None
        found = [match for match in found if self._is_inside(match.path)]
        found = [match for match in found if match.score >= _MIN_SHARE_OF_BEST * found[0].score]
        listed = {match.path for match in found}
        others = [match for match in similar if match.path not in listed and self._is_inside(match.path)]
        return found, others[:_MATCHES]

    def offer(self, path: Path) -> dict[str, str]:
        """Return a matched file's `token`, its `name`, and its `folder` within the library."""
        token = hmac.digest(self._key, os.fsencode(path), "sha256").hex()
        self._paths[token] = path
        parts = path.relative_to(self._folder).parts
        *folders, name = (os.fsencode(part).decode(errors="replace") for part in parts)
        return {"token": token, "name": name, "folder": "/".join(folders)}

    def path_of(self, token: str) -> Path:
        """Return the file that `offer` gave a token to, if it is still in the folder."""
        if (path := self._paths.get(token)) and self._is_inside(path):
            return path
        raise OtinterpError("the library no longer has this file; search again")

    def _is_inside(self, path: Path) -> bool:
        """Tell whether the file exists, and is not a link that leads out of the folder."""
        real = Path(os.path.realpath(path))
        return real.is_relative_to(self._folder) and real.is_file()

    def _keep_indexed(self) -> None:
        with self._library:
            while not self._closed.is_set():
                if self._stale.wait(_IDLE_SECONDS):
                    self._progress = 0.0
                    self._stale.clear()
                    self._summary = self._scan()
                    self._progress = None

    def _scan(self) -> dict[str, object]:
        def report(fraction: float) -> None:
            self._progress = fraction
            if self._closed.is_set():
                raise CancelledError

        try:
            skipped = self._library.add(self._folder, report).skipped
            return {"files": sum(map(self._is_inside, self._library.files())), "skipped": len(skipped)}
        except CancelledError:
            return self._summary
        except Exception:  # the next scan may succeed, if the thread lives
            logging.getLogger(__name__).exception("cannot index the library")
            return self._summary | {"error": _FAILED}
