"""The network's input: segments of a mel spectrogram."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from otinterp.audio import Sound, resample
from otinterp.dsp.stft import STFT

RATE = 16_000
BANDS = 128
PATCH_FRAMES = 5
PATCHES = 9
SEGMENT_FRAMES = PATCHES * PATCH_FRAMES

# The window is 80 ms, because resolved partials stand out from noise. The paper's is 25 ms.
GRID = STFT(RATE, 1280)
FRAME_SECONDS = GRID.hop / RATE

_RANGE_HZ = np.array([30, 7600])
_BLOCK_FRAMES = 512  # small enough for the processor's cache


def mono(sound: Sound) -> np.ndarray:
    """Mix a sound to one channel at `RATE`, as `(length,)`. Channels that would cancel are subtracted."""
    left, right = sound.samples[:, 0], sound.samples[:, -1]
    opposed = np.dot(left, right) < -0.45 * (np.dot(left, left) + np.dot(right, right))
    return resample(Sound((left - right if opposed else left + right) / 2, sound.rate), RATE).samples[:, 0]


def mel_power(samples: np.ndarray) -> np.ndarray:
    """Return the mel spectrogram of `(length,)` samples at `RATE`, as `(frames, BANDS)`.

    A frame's bands sum to the mean square of its samples.
    """
    frames = np.arange(GRID.frame_count(len(samples)))
    blocks = np.split(frames, frames[_BLOCK_FRAMES::_BLOCK_FRAMES])
    spectra = (GRID.spectra(samples[:, None], block)[0] for block in blocks)
    return np.concatenate([(spectrum.real**2 + spectrum.imag**2) @ _filters() for spectrum in spectra])


def segments(power: np.ndarray) -> np.ndarray:
    """Return a view of the segment that starts at each frame, as `(starts, SEGMENT_FRAMES, BANDS)`."""
    return sliding_window_view(power, SEGMENT_FRAMES, axis=0).transpose(0, 2, 1)


@cache
def _filters() -> np.ndarray:
    """Return triangular filters, `(bins, BANDS)`. librosa has them too, but takes seconds to import."""
    low, high = np.log1p(_RANGE_HZ / 700)
    edges = 700 * np.expm1(np.linspace(low, high, BANDS + 2))
    hertz = np.arange(GRID.bins) * GRID.bin_hz
    triangles = np.stack([np.interp(hertz, edges[k : k + 3], [0, 1, 0]) for k in range(BANDS)], axis=1)
    return (triangles * 2 / (GRID.n_fft * np.sum(GRID.window**2))).astype(np.float32)
