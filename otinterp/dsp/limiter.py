"""A look-ahead peak limiter."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from otinterp.dsp.smoothing import smoothed

_HEADROOM = 0.9999  # of the ceiling: where limited peaks are put
_BLOCK_SECONDS = 0.001  # the gain is computed once a block
_SMOOTHING_BLOCKS = 8  # each way: half a period of a low bass note


def peak(samples: np.ndarray) -> float:
    """Return the largest absolute sample, without copying the array."""
    return float(max(samples.max(), -samples.min()))


def look_ahead(rate: int) -> int:
    """Return how many samples away, on either side, a peak can still lower the gain."""
    return (2 * _SMOOTHING_BLOCKS + 2) * _block_length(rate)


def limit(samples: np.ndarray, rate: int, ceiling: float = 1.0) -> np.ndarray:
    """Turn `(length, channels)` samples down, smoothly and only around the peaks above `ceiling`.

    The gain that each peak needs is held around it and then smoothed. All channels share it.
    Returns `samples` itself if no peak is above the ceiling.
    """
    if peak(samples) <= ceiling:
        return samples
    block, aim = _block_length(rate), _HEADROOM * ceiling
    peaks = np.maximum.reduceat(np.abs(samples).ravel(), np.arange(0, samples.size, block * samples.shape[1]))
    needed = aim / np.maximum(maximum_filter1d(peaks, 2 * _SMOOTHING_BLOCKS + 3), aim)
    gains = smoothed(np.r_[needed, needed[-1]], _SMOOTHING_BLOCKS).astype(np.float32)
    ramps = gains[:-1, None] + np.diff(gains)[:, None] * np.arange(block, dtype=np.float32) / block
    limited = samples * ramps.reshape(-1, 1)[: len(samples)]
    return np.clip(limited, -ceiling, ceiling, out=limited)


def _block_length(rate: int) -> int:
    return max(round(_BLOCK_SECONDS * rate), 1)
