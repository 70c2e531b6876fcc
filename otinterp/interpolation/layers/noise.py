"""Transporting the noise's spectral envelope over log-spaced bands."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from otinterp.dsp.bands import FilterBank
from otinterp.interpolation.layers.path import WarpingPath
from otinterp.transport.barycentre import quantiles

_REACH_OCTAVES = 5.0  # at `beta` 1
_QUANTILES = 24
_SMOOTHING_INTERVALS = 5  # one plan serves a stretch of time, or it would jitter
_MIN_SHARE = 1 / 3  # of the heaviest noise: a lighter one has less influence on where the others go


def match_bands(bands: Sequence[np.ndarray], path: WarpingPath, bank: FilterBank, beta: float) -> np.ndarray:
    """Find which bands of the sounds' noises correspond, in each interval of the path.

    In one dimension, optimal transport pairs equal quantiles. Those that lie beyond the reach of `beta`
    are drawn together, so that the noise fades there instead of moving.

    Args:
        bands: Each sound's masses, `(frames, BANDS)`.
        path, bank, beta: The sounds' alignment, their bands, and the price of fading.

    Returns:
        `(intervals, sounds, quantiles)` rising, fractional bands.
    """
    masses = [interval_means(own, path.knots[:, k] / bank.stft.hop) for k, own in enumerate(bands)]
    masses = [uniform_filter1d(own, _SMOOTHING_INTERVALS, axis=0).clip(0) + 1e-6 for own in masses]
    positions = np.stack([quantiles(own, _QUANTILES) for own in masses], axis=1)
    totals = np.stack([own.sum(axis=1, keepdims=True) for own in masses], axis=1)
    influence = np.minimum(totals / (_MIN_SHARE * totals.max(axis=1, keepdims=True)), 1)
    mean = (influence * positions).sum(axis=1, keepdims=True) / influence.sum(axis=1, keepdims=True)
    octaves = np.ptp(positions, axis=1, keepdims=True) * bank.octaves_per_band
    moved = influence / (1 + (octaves**2 / (_REACH_OCTAVES**2 * beta)) ** 4)
    return np.maximum.accumulate(mean + moved * (positions - mean), axis=2).astype(np.float32)


def interval_means(values: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Average `(frames, columns)` values between each two fractional frames. Beyond them all is 0."""
    sums = np.cumsum(np.insert(values, 0, 0, axis=0), axis=0, dtype=float)
    start, stop = knots[:-1] + 0.5, np.maximum(knots[1:], knots[:-1] + 1e-3) + 0.5
    frames = np.arange(len(sums))
    return np.column_stack(
        [(np.interp(stop, frames, own) - np.interp(start, frames, own)) / (stop - start) for own in sums.T]
    )
