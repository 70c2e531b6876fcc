"""Smoothing a control signal, such as a gain, and filling its gaps."""

import numpy as np


def smoothed(values: np.ndarray, radius: int) -> np.ndarray:
    """Average 1-D `values` under a moving Hann window, over `radius` values each way, or all there are."""
    window = np.hanning(2 * radius + 3)[1:-1]
    sums, weights = (np.convolve(x, window)[radius:][: len(values)] for x in (values, np.ones(len(values))))
    return sums / weights


def nearest_true(mask: np.ndarray) -> np.ndarray:
    """Return, for each index of a 1-D mask that is not all false, the nearest index where it is true."""
    true = np.flatnonzero(mask)
    return true[np.searchsorted((true[:-1] + true[1:]) / 2, np.arange(len(mask)))]
