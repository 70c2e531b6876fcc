"""What a decoder yields: chunks of mono or stereo samples, each with its place in the file.

A decoder's `read(path, start)` covers everything from `start` seconds on, and may leave out what comes
before. Even if `start` is past the end, its last chunk ends where the sound does.
"""

from collections.abc import Generator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from otinterp.audio.sound import Samples


class DecodedChunk(NamedTuple):
    samples: Samples  # (frames, 1 or 2)
    position: int  # frames from the start of the file
    rate: int  # the same for a whole file

    @property
    def end(self) -> int:
        return self.position + len(self.samples)


DecodedChunks = Generator[DecodedChunk, None, None]

_HALF_POWER = 0.5**0.5
# Left and right gains by FFmpeg's speaker names: ITU-R BS.775's, but the bass channel is kept.
_GAINS = {"FL": (1, 0), "FR": (0, 1), "LFE": (0.5, 0.5), "LFE2": (0.5, 0.5)}
_GAINS |= dict.fromkeys(["BL", "SL", "FLC", "WL", "TFL", "TSL", "TBL", "SDL"], (_HALF_POWER, 0))
_GAINS |= dict.fromkeys(["BR", "SR", "FRC", "WR", "TFR", "TSR", "TBR", "SDR"], (0, _HALF_POWER))
_USUAL_SPEAKERS = {
    3: "FL FR FC",
    4: "FL FR BL BR",
    5: "FL FR FC BL BR",
    6: "FL FR FC LFE BL BR",
    7: "FL FR FC LFE BC SL SR",
    8: "FL FR FC LFE BL BR SL SR",
}


def mix_down(samples: Samples, speakers: Sequence[str]) -> Samples:
    """At most two channels. `speakers` names the file's channels, where it says what they are."""
    channels = samples.shape[1]
    return samples if channels <= 2 else np.einsum("fc,sc->fs", samples, _mixer(channels, tuple(speakers)))


@lru_cache(maxsize=16)
def _mixer(channels: int, speakers: tuple[str, ...]) -> Samples:
    if len(speakers) != channels or not _GAINS.keys() & speakers:
        pairs = ["FL", "FR"] * channels
        speakers = tuple(_USUAL_SPEAKERS.get(channels, "").split() or pairs[:channels])
    gains = np.array([_GAINS.get(speaker, (_HALF_POWER, _HALF_POWER)) for speaker in speakers], np.float32)
    return np.ascontiguousarray(gains.T / gains.sum(axis=0).max())  # so that the mix cannot clip
