"""Onset detection by spectral flux: where notes and hits begin."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

MIN_GAP_FRAMES = 5
"""The fewest frames between two onsets."""

_BANDS = 32
_LEVEL_FLOOR = 0.01  # of the loudest band: rises far below it are not heard as onsets
_MIN_RISE_NEPERS = 0.06  # averaged over the bands, above the rise that is usual nearby


class Onsets(NamedTuple):
    """A sound's onsets, in order."""

    frames: np.ndarray  # (onsets,)
    strengths: np.ndarray  # (onsets,): up to 1
    spectra: np.ndarray  # (onsets, bands), unit vectors: how each onset's rise differs from the others'

    def within(self, start: int, count: int) -> "Onsets":
        """Return the onsets of the `count` frames from `start` on, counted from there.

        An attack at the very start peaks up to a frame early, so that frame is included.
        """
        kept = (self.frames >= start - 1) & (self.frames < start + count - MIN_GAP_FRAMES)
        return Onsets(np.maximum(self.frames[kept] - start, 0), self.strengths[kept], self.spectra[kept])


def find_onsets(magnitudes: np.ndarray) -> Onsets:
    """Find the peaks of the spectral flux in `(frames, bins)` magnitudes, which silence is taken to precede.

    The flux is the rise in log level over two frames, averaged over log-spaced bands.
    """
    bins = magnitudes.shape[1]
    edges = np.unique(np.geomspace(1, bins - 1, _BANDS, endpoint=False).astype(int))
    bands = np.add.reduceat(magnitudes, edges, axis=1)
    levels = np.log1p(bands / (_LEVEL_FLOOR * bands.max()))
    levels = np.vstack([0 * levels[0], levels[0] / 2, levels])  # the sound enters the window over two frames
    rises = np.maximum(levels[2:] - levels[:-2], 0)
    flux = rises.mean(axis=1)
    salience = flux - median_filter(flux, 6 * MIN_GAP_FRAMES + 1, mode="mirror")
    is_peak = (flux == maximum_filter1d(flux, 2 * MIN_GAP_FRAMES - 1)) & (salience > _MIN_RISE_NEPERS)
    is_peak[-MIN_GAP_FRAMES:] = False  # a sound that is cut off ends in a click
    frames = np.flatnonzero(is_peak)
    spectra = rises[frames] - rises[frames].sum(axis=0) / max(len(frames), 1)
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-9
    return Onsets(frames, salience[frames] / salience.max(initial=_MIN_RISE_NEPERS), spectra)
