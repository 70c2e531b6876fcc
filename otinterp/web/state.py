"""What a server holds for all its visitors: their files, the decoded regions and the solved pairs."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from otinterp.audio import Sound, load, measure
from otinterp.audio.decode import waveform
from otinterp.blend import Blend
from otinterp.errors import OtinterpError
from otinterp.morph import Morph, warm_up
from otinterp.runtime.cache import Cache
from otinterp.runtime.machine import free_memory, return_memory
from otinterp.runtime.parallel import Progress
from otinterp.web import clips, layers_packet, limits
from otinterp.web.errors import GoneError
from otinterp.web.examples import EXAMPLES, SOUNDS
from otinterp.web.files import ExpiringFolder
from otinterp.web.messages import BlendSpec, FullRender, MorphSpec, Region, Waveform
from otinterp.web.morph_cache import MorphCache
from otinterp.web.precompiler import Precompiler
from otinterp.web.workers import WorkerPools

_CLEAN_UP_SECONDS = 10


class ServerState:
    """The files, caches and worker pools of one server. Any thread may use it.

    Attributes:
        folder: The temporary folder, which is deleted when the server stops.
        uploads, exports, gradio_files: The page's uploads, its downloads, and the files of `/morph`.
        morphs: The solved pairs.
        pools: The threads that do each kind of work.
        warm: Is set once the first example is solved. Other modes' kernels are compiled after that.
        closed: Is set when the server stops.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.uploads = ExpiringFolder(folder / "uploads")
        self.upload_slots = asyncio.Semaphore(limits.UPLOADS_AT_ONCE)
        self.exports = ExpiringFolder(folder / "exports")
        self.gradio_files = ExpiringFolder(folder / "gradio")
        self.morphs = MorphCache(min(limits.MORPH_CACHE_BYTES, free_memory() // 4))
        self.pools = WorkerPools()
        self.warm = threading.Event()
        self._regions = Cache[Sound](limits.REGION_CACHE_BYTES, lambda sound: sound.samples.nbytes)
        self._full_clips = Cache[bytes](limits.RENDER_CACHE_BYTES, len)
        self.closed = threading.Event()

    def start(self, precompiler: Precompiler | None = None) -> None:
        """Start compiling or loading the kernels, and deleting expired files, in the background."""
        threading.Thread(target=self._warm_up, args=(precompiler,), daemon=True).start()
        threading.Thread(target=self._clean_up, daemon=True).start()

    def close(self) -> None:
        """Stop the background work, and cancel every job."""
        self.closed.set()
        self.pools.close()

    def path_of(self, sound: str) -> Path:
        """Return the path of an example or upload, given its token, or raise `GoneError`."""
        return SOUNDS.get(sound) or self.uploads.use(sound)

    def waveform(self, message: Waveform) -> np.ndarray:
        """Return the lowest and highest sample in each column: `(columns, 2)`."""
        with self._file(message.sound) as path:
            return waveform(path, message.start, message.stop, message.columns, name=message.name)

    def duration(self, sound: str, name: str) -> float:
        """Measure an upload or example, in seconds. `sound` is its token, and errors call it `name`."""
        with self._file(sound) as path:
            return measure(path, name=name)

    def region(self, region: Region) -> Sound:
        """Decode a region, unless it is cached."""
        stop = region.stop or region.start + limits.REGION_SECONDS
        with self._file(region.sound) as path:
            key = (region.sound, region.start, stop)
            return self._regions.get(
                key, lambda _: load(path, start=region.start, stop=stop, name=region.name)
            )

    def solve(self, spec: MorphSpec, progress: Progress) -> tuple[str, Morph]:
        """Solve a morph, unless it is cached, and return its token and the morph."""
        settings = spec.settings  # checked before any waiting
        source, target = self.region(spec.source), self.region(spec.target)
        self._wait_until_warm(progress)
        return self.morphs.solve(source, target, settings, progress)

    def solve_blend(self, spec: BlendSpec, progress: Progress) -> tuple[str, Blend]:
        """Solve a blend, unless it is cached, and return its token and the blend."""
        sounds = [self.region(region) for region in spec.sounds]
        self._wait_until_warm(progress)
        return self.morphs.solve_blend(sounds, progress)

    def morph(self, token: str) -> Morph | Blend:
        """Look up a solved morph or blend, or raise `GoneError` if it was evicted."""
        if (morph := self.morphs.find(token)) is None:
            raise GoneError(token)
        return morph

    def full_clip(self, message: FullRender, progress: Progress) -> bytes:
        """Render a morph in full, unless it is cached. All visitors ask for the same ones of the examples."""
        morph = self.morph(message.morph)
        arguments = message.arguments_for(morph)
        key = (message.morph, repr(arguments))
        return self._full_clips.get(key, lambda report: clips.full(morph, arguments, report), progress)

    def layers(self, token: str, progress: Progress) -> bytes:
        """Encode a morph's plan for the browser's synthesiser, unless it is cached."""
        morph = self.morph(token)
        return self._full_clips.get(token, lambda _: layers_packet.encode(morph), progress)

    @contextmanager
    def _file(self, sound: str) -> Iterator[Path]:
        """Yield the path of an example or upload. An upload deleted meanwhile raises `GoneError`."""
        path = self.path_of(sound)
        try:
            yield path
        except OtinterpError:
            if sound not in SOUNDS and not path.exists():
                raise GoneError(sound) from None
            raise

    def _wait_until_warm(self, progress: Progress) -> None:
        while not self.warm.wait(0.1):  # the first example has the compiler to itself
            progress(0.0)

    def _warm_up(self, precompiler: Precompiler | None) -> None:
        """Solve the first example, which compiles only the kernels that it needs. Then compile the rest."""
        try:
            if precompiler:
                precompiler.wait_for_first_example()
            first = EXAMPLES[0]
            self.morphs.solve(load(SOUNDS[first.source]), load(SOUNDS[first.target]), first.settings)
        finally:
            self.warm.set()
        if precompiler:
            precompiler.wait_for_all()
        if not self.closed.is_set():
            warm_up()

    def _clean_up(self) -> None:
        while not self.closed.wait(_CLEAN_UP_SECONDS):
            for folder in (self.uploads, self.exports, self.gradio_files):
                folder.evict()
            return_memory()
