"""Spectral envelopes: magnitudes with the pitch smoothed out of them."""

import numpy as np

from otinterp.runtime.compiled import kernel

_RELATIVE_WIDTH = 0.1  # of the frequency: high up, the ear takes in many partials at once


def envelopes(magnitudes: np.ndarray, spacings: np.ndarray) -> np.ndarray:
    """Smooth `(frames, bins)` magnitudes, so that partials `spacings[frame]` bins apart leave no ripple."""
    return _envelopes(np.ascontiguousarray(magnitudes), np.maximum(spacings, 1, dtype=float))


@kernel
def _envelopes(magnitudes: np.ndarray, spacings: np.ndarray) -> np.ndarray:
    """Take two moving averages: one a spacing wide, which removes the ripple, and one that may be wider."""
    smooth, bins = magnitudes.copy(), magnitudes.shape[1]
    running = np.zeros(bins + 2)
    for frame in range(len(smooth)):
        row, spacing = smooth[frame], spacings[frame]
        for widening in (0.0, _RELATIVE_WIDTH):
            for k in range(bins):
                running[k + 1] = running[k] + row[k]
            for k in range(bins):
                half = max(spacing, widening * k) / 2
                low, high = max(k + 0.5 - half, 0.0), min(k + 0.5 + half, bins)
                row[k] = max(_read(running, high) - _read(running, low), 0.0) / (high - low)
    return smooth


@kernel
def _read(values: np.ndarray, at: float) -> float:
    """Interpolate `values` linearly at a fractional index."""
    k = np.uint32(at)
    return values[k] + (at - k) * (values[k + np.uint32(1)] - values[k])
