"""The Wasserstein barycentre on a line. Its quantiles are the weighted means of the inputs' quantiles."""

import numpy as np

from otinterp.runtime.compiled import kernel


def quantiles(masses: np.ndarray, count: int) -> np.ndarray:
    """Find the positions that cut each row of positive `(rows, bins)` masses into `count - 1` equal shares.

    Returns:
        `(rows, count)` fractional bins, from 0 to `bins - 1`. Mass is linear between bins.

    Example:
        >>> quantiles(np.ones((1, 5)), 3)
        array([[0., 2., 4.]], dtype=float32)
    """
    rows, bins = masses.shape
    cumulative = np.cumsum(masses, axis=1, dtype=float) - (masses + masses[:, :1]) / 2
    lifts = 2 * np.arange(rows)[:, None]  # so that one call interpolates all the rows
    shares = lifts + cumulative / cumulative[:, -1:]
    levels = lifts + np.linspace(0, 1, count)
    return np.interp(levels, shares.ravel(), np.tile(np.arange(bins), rows)).astype(np.float32)


@kernel
def displace(values: np.ndarray, positions: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Move the features of several curves to their weighted mean positions, and average their heights.

    Args:
        values: `(rows, curves, bins)` heights.
        positions: `(rows, curves, count)` rising, corresponding positions, as from `quantiles`.
        weights: `(rows, curves)`. Each row sums to 1.

    Returns:
        `(rows, bins)` heights.
    """
    rows, curves, bins = values.shape
    out, mean = np.zeros((rows, bins), np.float32), np.empty(positions.shape[2])
    for row in range(rows):
        mean[:] = 0
        for curve in range(curves):
            for q in range(mean.size):
                mean[q] += weights[row, curve] * positions[row, curve, q]
        q = 0
        for k in range(bins):
            while q < mean.size - 2 and mean[q + 1] < k:
                q += 1
            past = min((k - mean[q]) / max(mean[q + 1] - mean[q], 1e-9), 1.0)
            for curve in range(curves):
                origin = (1 - past) * positions[row, curve, q] + past * positions[row, curve, q + 1]
                below = min(int(origin), bins - 2)
                low, high = values[row, curve, below], values[row, curve, below + 1]
                out[row, k] += weights[row, curve] * max(low + (origin - below) * (high - low), 0.0)
    return out
