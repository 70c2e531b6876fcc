"""Short-time band levels, and a filter that imposes them."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from otinterp.dsp.loudness import k_weights
from otinterp.dsp.stft import STFT, rms_magnitudes

BANDS = 40
KNEE_HZ = 230.0
"""Bands are evenly spaced in `log(1 + hz / KNEE_HZ)`, which is close to the ear's ERB scale."""


class FilterBank:
    """Overlapping triangular bands from 0 Hz to Nyquist, on Hann windows of three hops.

    Attributes:
        centres_hz: `(BANDS,)`.
        loudness_weights: `(BANDS,)`: their product with the squared levels is the K-weighted mean square.
    """

    def __init__(self, rate: int, hop: int) -> None:
        self.stft = STFT(rate, 3 * hop, overlap=3)
        scale = np.log1p(np.arange(self.stft.bins) * self.stft.bin_hz / KNEE_HZ)
        self.octaves_per_band = scale[-1] / (BANDS - 1) / np.log(2)
        distances = np.abs(scale[:, None] / scale[-1] * (BANDS - 1) - np.arange(BANDS))
        triangles = np.maximum(1 - distances / 2, 0) ** 2
        triangles[distances.argmin(axis=0), np.arange(BANDS)] += 1e-6  # no band is empty
        # These are sparse, since after a dense product BLAS's threads spin, and take the other cores.
        self._to_bands = csr_array(triangles.T / triangles.sum(axis=0)[:, None], dtype=np.float32)
        self._to_bands /= (self.stft.window**2).sum()
        self._to_bins = csr_array(triangles / triangles.sum(axis=1, keepdims=True), dtype=np.float32)
        self.centres_hz = KNEE_HZ * (2 ** (np.arange(BANDS) * self.octaves_per_band) - 1)
        self.loudness_weights = self._to_bins.T @ k_weights(self.stft) / self.stft.bins

    def levels(self, spectra: np.ndarray) -> np.ndarray:
        """Return `(frames, BANDS)` levels of `(channels, frames, bins)` spectra. White noise has its RMS."""
        return np.sqrt(self._to_bands @ rms_magnitudes(spectra, axis=0).T ** 2).T.copy()

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Interpolate `(frames, BANDS)` values at every bin: `(frames, bins)`."""
        return (self._to_bins @ values.T).T


@lru_cache(maxsize=8)
def filter_bank(rate: int, hop: int) -> FilterBank:
    """Return a `FilterBank` that is made once and then shared."""
    return FilterBank(rate, hop)


def filter_frames(samples: np.ndarray, stft: STFT, gains: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Filter by a time-varying gain in each STFT bin.

    Args:
        samples: `(length, channels)`: all that lies under a run of frames.
        stft: Their grid.
        gains: Given the spectra, `(channels, frames, bins)`, returns `(frames, bins)` gains.

    Returns:
        The same shape. The first and last `n_fft - hop` samples lack some of their frames.
    """
    windows = sliding_window_view(np.ascontiguousarray(samples.T), stft.n_fft, axis=1)[:, :: stft.hop]
    spectra = scipy.fft.rfft(windows * stft.window)
    spectra *= gains(spectra)
    frames = scipy.fft.irfft(spectra, stft.n_fft, overwrite_x=True)
    frames *= stft.window * (stft.hop / (stft.window**2).sum())
    channels, count, _ = frames.shape
    out = np.zeros((channels, count + stft.overlap - 1, stft.hop), np.float32)
    for k in range(stft.overlap):
        out[:, k : k + count] += frames[..., k * stft.hop : (k + 1) * stft.hop]
    return out.reshape(channels, -1).T
