"""What the decoders yield: chunks of mono or stereo samples, each with its position in the file.

A decoder's `read(path, start)` covers everything from `start` seconds on, and may leave out what comes
before. Even if `start` is past the end, its last chunk ends where the sound does.
"""

from collections.abc import Generator
from typing import NamedTuple

from otinterp.audio.sound import Samples


class DecodedChunk(NamedTuple):
    """Consecutive samples of a file."""

    samples: Samples  # (frames, 1 or 2)
    position: int  # samples from the start of the file
    rate: int  # hertz; the same for a whole file

    @property
    def end(self) -> int:
        return self.position + len(self.samples)


DecodedChunks = Generator[DecodedChunk, None, None]
