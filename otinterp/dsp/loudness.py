"""Loudness as ITU-R BS.1770 measures it. Levels are amplitudes, not decibels."""

from functools import lru_cache

import numpy as np

from otinterp.dsp.stft import STFT

_SILENCE = 3e-6  # of the loudest block's power. The standard's -70 LUFS would leave a quiet sound no level
_MOST_CORRECTION = 6.0


@lru_cache(maxsize=16)
def k_weights(stft: STFT) -> np.ndarray:
    """The weight of each bin's power: a high-pass at 38 Hz, and a shelf of 4 dB from 1.7 kHz."""
    hertz = np.arange(stft.bins) * stft.bin_hz
    shelf = (hertz / 1682) ** 4
    return ((hertz**2 / (hertz**2 + 38**2)) ** 2 * (1 + 10**0.4 * shelf) / (1 + shelf)).astype(np.float32)


def frame_powers(magnitudes: np.ndarray, stft: STFT) -> np.ndarray:
    """The weighted power in each frame of `(channels, frames, bins)` magnitudes."""
    return np.einsum("cfb,cfb,b->f", magnitudes, magnitudes, k_weights(stft)).astype(float)


def broadband_levels(magnitudes: np.ndarray) -> np.ndarray:
    """Another level for `(frames, bins)` magnitudes, in which a held bass note does not hide a hit."""
    return np.sqrt(magnitudes).mean(axis=1) ** 2


def gated_level(levels: np.ndarray, stft: STFT) -> float:
    """The level of a whole sound, however short, from the levels of its frames."""
    frames_a_second = stft.rate / stft.hop
    width = min(max(round(0.4 * frames_a_second), 1), len(levels))
    starts = np.arange(0, len(levels) - width + 1, max(0.1 * frames_a_second, 1)).astype(int)
    energy = np.r_[0, np.cumsum(levels**2)]
    blocks = (energy[starts + width] - energy[starts]) / width
    blocks = blocks[blocks >= _SILENCE * blocks.max()]
    loud = blocks[blocks >= 0.1 * blocks.mean()].mean()
    return float(np.sqrt(max(loud, energy[-1] / len(levels) / 100)))  # the blocks can miss a last click


def correction(powers: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The gains that bring powers to those wanted, within reason."""
    return np.clip(np.sqrt((wanted + 1e-20) / (powers + 1e-20)), 1 / _MOST_CORRECTION, _MOST_CORRECTION)
