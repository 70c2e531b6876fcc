"""What a server holds for all its visitors: their files, the decoded regions and the solved pairs."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from otinterp.audio import Sound, load, measure
from otinterp.errors import OtinterpError
from otinterp.morph import Morph, warm_up
from otinterp.runtime.cache import Cache
from otinterp.runtime.machine import free_memory, return_memory
from otinterp.runtime.parallel import Progress
from otinterp.web import clips, limits
from otinterp.web.errors import GoneError
from otinterp.web.examples import EXAMPLES, SOUNDS
from otinterp.web.files import ExpiringFolder
from otinterp.web.messages import MorphSpec, Region
from otinterp.web.morph_cache import MorphCache
from otinterp.web.workers import WorkerPools

_CLEAN_UP_SECONDS = 10


class ServerState:
    def __init__(self, folder: Path) -> None:
        self.uploads = ExpiringFolder(folder / "uploads")
        self.exports = ExpiringFolder(folder / "exports")
        self.gradio_files = ExpiringFolder(folder / "gradio")
        self.morphs = MorphCache(min(limits.MORPH_CACHE_BYTES, free_memory() // 4))
        self.pools = WorkerPools()
        self.warm = threading.Event()
        self._regions = Cache[Sound](limits.REGION_CACHE_BYTES, lambda sound: sound.samples.nbytes)
        self._full_clips = Cache[bytes](limits.RENDER_CACHE_BYTES, len)
        self._closed = threading.Event()

    def open(self) -> None:
        """Start warming up and sweeping, in the background."""
        for chore in (self._warm_up, self._clean_up):
            threading.Thread(target=chore, daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self.pools.close()

    def duration(self, sound: str, name: str) -> float:
        with self._file(sound, name) as path:
            return measure(path)

    def region(self, region: Region) -> Sound:
        stop = region.stop or region.start + limits.REGION_SECONDS
        with self._file(region.sound, region.name) as path:
            key = (region.sound, region.start, stop)
            return self._regions.get(key, lambda _: load(path, start=region.start, stop=stop))

    def solve(self, spec: MorphSpec, progress: Progress) -> tuple[str, Morph]:
        """The spec's morph and its token, solved now unless it is cached."""
        source, target = self.region(spec.source), self.region(spec.target)
        while not self.warm.wait(0.1):  # or the slider would stall on kernels still being compiled
            progress(0.0)
        return self.morphs.solve(source, target, spec.settings, progress)

    def morph(self, token: str) -> Morph:
        if (morph := self.morphs.find(token)) is None:
            raise GoneError(token)
        return morph

    def full(self, token: str, alpha: float | list[float], progress: Progress) -> bytes:
        """A full take. They are kept, since every visitor asks for the same ones of the examples."""
        morph = self.morph(token)
        key = (token, repr(alpha))
        return self._full_clips.get(key, lambda report: clips.full(morph, alpha, report), progress)

    @contextmanager
    def _file(self, sound: str, name: str) -> Iterator[Path]:
        """The path of an example or upload. Errors about it speak of the visitor's name for it."""
        path = SOUNDS.get(sound) or self.uploads.use(sound)
        try:
            yield path
        except OtinterpError as error:
            if sound not in SOUNDS and not path.exists():
                raise GoneError(sound) from None
            raise OtinterpError(str(error).replace(str(path), path.name).replace(path.name, name)) from None

    def _warm_up(self) -> None:
        try:
            warm_up()
            first = EXAMPLES[0]
            self.morphs.solve(load(SOUNDS[first.source]), load(SOUNDS[first.target]), first.settings)
        finally:
            self.warm.set()

    def _clean_up(self) -> None:
        while not self._closed.wait(_CLEAN_UP_SECONDS):
            for folder in (self.uploads, self.exports, self.gradio_files):
                folder.evict()
            return_memory()
