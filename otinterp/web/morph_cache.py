"""Solved pairs, shared by all visitors."""

import hashlib
import secrets
from dataclasses import asdict

from otinterp.audio import Sound
from otinterp.morph import Morph
from otinterp.runtime.cache import Cache
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings


class MorphCache(Cache[Morph]):
    """Solved pairs, by the sounds' content and the settings that matter."""

    def __init__(self, budget: int) -> None:
        super().__init__(budget, lambda morph: morph.nbytes)
        self._salt = secrets.token_bytes(32)

    def solve(
        self, source: Sound, target: Sound, settings: Settings, progress: Progress | None = None
    ) -> tuple[str, Morph]:
        """Solve a morph, unless it is cached, and return its key for `find` and the morph.

        Keys are salted hashes that cannot be guessed, so they also serve as tokens.
        """
        settings = settings.essential()
        digest = hashlib.sha256(self._salt + repr(settings).encode())
        for sound in (source, target):
            digest.update(repr((sound.rate, sound.samples.shape)).encode())
            digest.update(sound.samples.data)
        key = digest.hexdigest()

        def make(report: Progress) -> Morph:
            return Morph(source, target, **asdict(settings), progress=report)

        return key, self.get(key, make, progress)
