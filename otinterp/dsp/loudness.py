"""Loudness as ITU-R BS.1770 measures it. Levels are amplitudes, not decibels."""

from functools import lru_cache

import numpy as np

from otinterp.dsp.stft import STFT

_GATE = 3e-6  # of the loudest block's power. The standard's -70 LUFS would leave a quiet sound no level
_MAX_CORRECTION = 6.0


@lru_cache(maxsize=16)
def k_weights(stft: STFT) -> np.ndarray:
    """Return the K-weighting of each bin's power: a high-pass at 38 Hz, and a 4 dB shelf from 1.7 kHz."""
    hz = np.arange(stft.bins) * stft.bin_hz
    shelf = (hz / 1682) ** 4
    return ((hz**2 / (hz**2 + 38**2)) ** 2 * (1 + 10**0.4 * shelf) / (1 + shelf)).astype(np.float32)


def frame_powers(magnitudes: np.ndarray, stft: STFT) -> np.ndarray:
    """Return the K-weighted power, `(frames,)`, of `(channels, frames, bins)` magnitudes."""
    return np.einsum("cfb,cfb,b->f", magnitudes, magnitudes, k_weights(stft)).astype(float)


def broadband_levels(magnitudes: np.ndarray) -> np.ndarray:
    """Return a level for each frame of `(frames, bins)` magnitudes, in which a bass note hides no hit."""
    return np.sqrt(magnitudes).mean(axis=1) ** 2


def gated_level(levels: np.ndarray, stft: STFT) -> float:
    """Return the integrated loudness of a sound, however short, from its `(frames,)` levels.

    As in the standard, it is the mean power of those 400 ms blocks that pass two gates.
    """
    frame_rate = stft.rate / stft.hop
    width = min(max(round(0.4 * frame_rate), 1), len(levels))
    starts = np.arange(0, len(levels) - width + 1, max(0.1 * frame_rate, 1)).astype(int)
    energy = np.r_[0, np.cumsum(levels**2)]
    blocks = (energy[starts + width] - energy[starts]) / width
    blocks = blocks[blocks >= _GATE * blocks.max()]
    loud = blocks[blocks >= 0.1 * blocks.mean()].mean()
    return float(np.sqrt(max(loud, energy[-1] / len(levels) / 100)))  # the blocks can miss a last click


def correction(powers: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return the amplitude gains that bring `powers` to those `wanted`, by at most 16 dB either way."""
    return np.clip(np.sqrt((wanted + 1e-20) / (powers + 1e-20)), 1 / _MAX_CORRECTION, _MAX_CORRECTION)
