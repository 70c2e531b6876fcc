"""Loudness as ITU-R BS.1770 hears it, and a limiter. Levels are amplitudes, not decibels."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import maximum_filter1d

from otinterp.dsp.stft import Grid

_SILENCE = 3e-6  # of the loudest block's power. The standard's -70 LUFS would leave a quiet sound no level
_MOST_CORRECTION = 6.0
_CEILING = 0.9999
_LIMITER_STEP, _LIMITER_REACH = 0.001, 8  # seconds, and steps: half a period of a low bass note


@lru_cache(maxsize=16)
def k_weights(grid: Grid) -> np.ndarray:
    """The weight of each bin's power: a high-pass at 38 Hz, and a shelf of 4 dB from 1.7 kHz."""
    hertz = np.arange(grid.bins) * grid.bin_hertz
    shelf = (hertz / 1682) ** 4
    return ((hertz**2 / (hertz**2 + 38**2)) ** 2 * (1 + 10**0.4 * shelf) / (1 + shelf)).astype(np.float32)


def frame_powers(magnitudes: np.ndarray, grid: Grid) -> np.ndarray:
    """The weighted power in each frame of `(channels, frames, bins)` magnitudes."""
    return np.einsum("cfb,cfb,b->f", magnitudes, magnitudes, k_weights(grid)).astype(float)


def broadband_levels(magnitudes: np.ndarray) -> np.ndarray:
    """Another level for `(frames, bins)` magnitudes, in which a held bass note does not hide a hit."""
    return np.sqrt(magnitudes).mean(axis=1) ** 2


def gated_level(levels: np.ndarray, grid: Grid) -> float:
    """The level of a whole sound, however short, from the levels of its frames."""
    frames_a_second = grid.rate / grid.hop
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


def limiter_reach(rate: int) -> int:
    """How many samples away a peak can still lower the gain."""
    return (2 * _LIMITER_REACH + 2) * _limiter_step(rate)


def limit(samples: np.ndarray, rate: int) -> np.ndarray:
    """Turn `(length, channels)` samples down, smoothly and only around the peaks that would clip."""
    if max(samples.max(), -samples.min()) <= 1:
        return samples
    step, channels = _limiter_step(rate), samples.shape[1]
    peaks = np.maximum.reduceat(np.abs(samples).ravel(), np.arange(0, samples.size, step * channels))
    needed = _CEILING / np.maximum(maximum_filter1d(peaks, 2 * _LIMITER_REACH + 3), _CEILING)
    gains = smoothed(np.r_[needed, needed[-1]], _LIMITER_REACH).astype(np.float32)
    ramps = gains[:-1, None] + np.diff(gains)[:, None] * np.arange(step, dtype=np.float32) / step
    return np.clip(samples * ramps.reshape(-1, 1)[: len(samples)], -1, 1)


def _limiter_step(rate: int) -> int:
    return max(round(_LIMITER_STEP * rate), 1)


def smoothed(values: np.ndarray, reach: int) -> np.ndarray:
    """A moving average under a Hann window, over `reach` values each way, or as many as there are."""
    window = np.hanning(2 * reach + 3)[1:-1]
    sums, weights = (np.convolve(x, window)[reach:][: len(values)] for x in (values, np.ones(len(values))))
    return sums / weights
