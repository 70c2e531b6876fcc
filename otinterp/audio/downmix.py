"""Mixing surround and ambisonic channels down to stereo."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from otinterp.audio.sound import Samples

_HALF_POWER = 0.5**0.5
# Left and right gains by FFmpeg's speaker names: ITU-R BS.775's, but the bass channel is kept.
_SPEAKER_GAINS = {"FL": (1, 0), "FR": (0, 1), "LFE": (0.5, 0.5), "LFE2": (0.5, 0.5)}
_SPEAKER_GAINS |= dict.fromkeys(["BL", "SL", "FLC", "WL", "TFL", "TSL", "TBL", "SDL"], (_HALF_POWER, 0))
_SPEAKER_GAINS |= dict.fromkeys(["BR", "SR", "FRC", "WR", "TFR", "TSR", "TBR", "SDR"], (0, _HALF_POWER))
_CENTRE_GAINS = (_HALF_POWER, _HALF_POWER)
# Two virtual cardioid microphones, facing left and right: half the pressure, plus or minus half the
# left-right component. Furse-Malham files call these W and Y, and store W 3 dB down. AmbiX files number them.
_AMBISONIC_GAINS = {
    "W": (_HALF_POWER, _HALF_POWER),
    "Y": (0.5, -0.5),
    "AMBI0": (0.5, 0.5),
    "AMBI1": (0.5, -0.5),
}
_DEFAULT_LAYOUTS = {
    3: "FL FR FC",
    4: "FL FR BL BR",
    5: "FL FR FC BL BR",
    6: "FL FR FC LFE BL BR",
    7: "FL FR FC LFE BC SL SR",
    8: "FL FR FC LFE BL BR SL SR",
}


def downmix(samples: Samples, layout: Sequence[str]) -> Samples:
    """Mix `(frames, channels)` samples to `(frames, 2)`, with gains low enough that the mix cannot clip.

    `layout` names the channels, or is empty if the file does not. Mono and plain stereo are left alone.
    """
    channels = samples.shape[1]
    if channels == 1 or (channels == 2 and not _is_ambisonic(layout)):
        return samples
    return np.einsum("fc,sc->fs", samples, _matrix(channels, tuple(layout)))


def _is_ambisonic(layout: Sequence[str]) -> bool:
    return bool(_AMBISONIC_GAINS.keys() & layout)


@lru_cache(maxsize=16)
def _matrix(channels: int, layout: tuple[str, ...]) -> Samples:
    """Return the gain from each channel to each side, `(2, channels)`."""
    if len(layout) != channels or not (_is_ambisonic(layout) or _SPEAKER_GAINS.keys() & layout):
        pairs = ["FL", "FR"] * channels
        layout = tuple(_DEFAULT_LAYOUTS.get(channels, "").split() or pairs[:channels])
    known, other = _SPEAKER_GAINS | _AMBISONIC_GAINS, (0, 0) if _is_ambisonic(layout) else _CENTRE_GAINS
    gains = np.array([known.get(name, other) for name in layout], np.float32)
    return np.ascontiguousarray(gains.T / np.abs(gains).sum(axis=0).max())
