"""Solved morphs and blends, shared by all visitors."""

import hashlib
import secrets
from dataclasses import asdict
from typing import cast

from otinterp.audio import Sound
from otinterp.blend import Blend
from otinterp.morph import Morph
from otinterp.runtime.cache import Cache
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings


class MorphCache(Cache[Morph | Blend]):
    """Solved morphs and blends, by the sounds' content and the settings that matter."""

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
        key = self._key([source, target], repr(settings))

        def make(report: Progress) -> Morph:
            return Morph(source, target, **asdict(settings), progress=report)

        return key, cast(Morph, self.get(key, make, progress))

    def solve_blend(self, sounds: list[Sound], progress: Progress | None = None) -> tuple[str, Blend]:
        """Do as `solve` does, for a blend at its default settings."""
        key = self._key(sounds, "blend")
        return key, cast(Blend, self.get(key, lambda report: Blend(sounds, progress=report), progress))

    def _key(self, sounds: list[Sound], settings: str) -> str:
        digest = hashlib.sha256(self._salt + settings.encode())
        for sound in sounds:
            digest.update(repr((sound.rate, sound.samples.shape)).encode())
            digest.update(sound.samples.data)
        return digest.hexdigest()
