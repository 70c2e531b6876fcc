"""Timbre descriptors, for finding similar sounds. Fingerprints are trained to tell such sounds apart.

A descriptor has the amplitude envelope, spectral flux, spectral centroid and spread, and the means and
deviations of the MFCCs. None depends on the gain. Distance is Euclidean.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import scipy.fft

from otinterp.learned.fingerprint.features import BANDS, RATE, mel_power

WINDOW_SECONDS = 4
DIMENSIONS = 39

_WINDOW = WINDOW_SECONDS * RATE
_ENVELOPE_EDGES = (RATE * np.array([0, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.28])).astype(int)
_MFCCS = 12
_RANGE = 1e-3  # power this far under the loudest counts as silence


def describe(samples: np.ndarray) -> np.ndarray:
    """Describe the first `WINDOW_SECONDS` of mono samples that are not all silent, as `(DIMENSIONS,)`."""
    samples = samples[:_WINDOW] / np.abs(samples[:_WINDOW]).max()
    samples = samples[np.argmax(samples**2 > _RANGE) :]  # the envelope is timed from the attack
    samples = np.pad(samples, (0, max(_ENVELOPE_EDGES[-1] - len(samples), 0)))
    envelope = np.array([np.mean(samples[start:stop] ** 2) for start, stop in pairwise(_ENVELOPE_EDGES)])

    power = mel_power(samples)
    level = power.sum(axis=1)
    weights = level**0.3 * (level > _RANGE * level.max())  # each frame's loudness
    weights /= weights.sum()
    shares = power / (level[:, None] + 1e-20)

    log_changes = np.abs(np.diff(np.log10(power + 3e-8 * level[:, None] + 1e-20), axis=0))
    band_flux = weights[1:] @ log_changes.reshape(len(log_changes), 4, -1).mean(axis=2)
    shape_flux = weights[1:] @ np.sum(np.diff(np.sqrt(shares), axis=0) ** 2, axis=1, keepdims=True)
    centroid, spread = _mean_and_deviation(np.linspace(0, 1, BANDS), weights @ shares)
    wide_bands = shares.reshape(len(shares), -1, 4).sum(axis=2)
    cepstra = scipy.fft.dct(np.log10(wide_bands + 1e-6), norm="ortho")[:, 1 : _MFCCS + 1]
    mfcc_means, mfcc_deviations = _mean_and_deviation(cepstra, weights)

    # The factors make each group about as far from an unrelated sound's: the envelope more, and the means,
    # which follow the pitch, less.
    groups = [
        1.4 * (envelope / envelope.max()) ** 0.25,
        1.6 * np.log10(band_flux + 1e-2),
        1.35 * np.log10(shape_flux + 1e-4),
        3.4 * np.array([centroid, spread]),
        0.08 * mfcc_means,
        0.7 * mfcc_deviations,
    ]
    return np.concatenate(groups, dtype=np.float32)


def describe_windows(samples: np.ndarray) -> np.ndarray:
    """Describe consecutive windows, as `(windows, DIMENSIONS)`. A faint one, like a note's tail, is NaN."""
    windows = [samples[start : start + _WINDOW] for start in range(0, len(samples), _WINDOW)]
    windows = windows[: max(len(samples) // _WINDOW, 1)]
    peaks = np.array([np.abs(window).max() ** 2 for window in windows])
    descriptors = np.full((len(windows), DIMENSIONS), np.nan, np.float32)
    for number in {0, *np.flatnonzero(peaks > _RANGE * peaks.max())}:
        descriptors[number] = describe(windows[number])
    return descriptors


class Timbres:
    """The descriptors of many sounds, from `describe_windows`."""

    def __init__(self, sounds: list[np.ndarray]) -> None:
        self._descriptors = np.concatenate([np.empty((0, DIMENSIONS), np.float32), *sounds])
        self._bounds = np.cumsum([0, *map(len, sounds)])

    def nearest(self, descriptor: np.ndarray) -> Iterator[tuple[int, float, float]]:
        """Yield each window's sound, its start in seconds and a score from 0 to 1, best first."""
        squared = np.sum((self._descriptors - descriptor) ** 2, axis=1)
        for row in np.argsort(squared)[: np.isfinite(squared).sum()]:
            sound = int(np.searchsorted(self._bounds, row, "right")) - 1
            yield sound, float(row - self._bounds[sound]) * WINDOW_SECONDS, 1 / (1 + float(squared[row]))


def _mean_and_deviation(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean = weights @ values
    return mean, np.sqrt(weights @ (values - mean) ** 2)
