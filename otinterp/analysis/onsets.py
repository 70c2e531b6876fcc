"""Where notes and hits begin."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

_BANDS = 32
_FLOOR = 0.01  # of the loudest band: rises far below it are not heard as onsets
_LEAST_RISE = 0.06  # nepers, averaged over the bands, above the rise that is usual nearby
SPACING = 5
"""The fewest frames between two onsets."""


class Onsets(NamedTuple):
    frames: np.ndarray
    strengths: np.ndarray  # up to 1
    colours: np.ndarray  # unit vectors: how each onset's spectrum differs from the others'


def find_onsets(magnitudes: np.ndarray) -> Onsets:
    """Peaks of the spectral flux in `(frames, bins)` magnitudes, which silence is taken to precede."""
    count, bins = magnitudes.shape
    edges = np.unique(np.geomspace(1, bins - 1, _BANDS, endpoint=False).astype(int))
    bands = np.add.reduceat(magnitudes, edges, axis=1)
    levels = np.log1p(bands / (_FLOOR * bands.max()))
    levels = np.vstack([0 * levels[0], levels[0] / 2, levels])  # the sound enters the window over two frames
    rises = np.maximum(levels[2:] - levels[:-2], 0)
    flux = rises.mean(axis=1)
    salience = flux - median_filter(flux, 6 * SPACING + 1, mode="mirror")
    is_peak = (flux == maximum_filter1d(flux, 2 * SPACING - 1)) & (salience > _LEAST_RISE)
    frames = np.flatnonzero(is_peak[: max(count - SPACING, 0)])  # a sound that is cut off ends in a click
    colours = rises[frames] - rises[frames].sum(axis=0) / max(len(frames), 1)
    colours /= np.linalg.norm(colours, axis=1, keepdims=True) + 1e-9
    return Onsets(frames, salience[frames] / salience.max(initial=_LEAST_RISE), colours)
