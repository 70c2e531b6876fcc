"""A root key for each step of a morph, so that one key plays the same note on all of them."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
from scipy.ndimage import median_filter

from otinterp.analysis.root_key import MIDDLE_C
from otinterp.errors import OtinterpError

Root = float | tuple[float, float]
"""A fractional MIDI key for every step, or one for the source and one for the target."""

_MAX_STRAY = 0.5  # semitones


def checked_root(root: object) -> tuple[float, float]:
    """Return the source's and the target's keys, or raise if `root` is not a `Root`."""
    keys = tuple(root) if isinstance(root, tuple | list) else (root, root)
    if len(keys) != 2 or not all(isinstance(key, Real) and 0 <= float(key) <= 127 for key in keys):
        raise OtinterpError(f"root must be a MIDI key from 0 to 127, or two of them, not {root!r}")
    return float(keys[0]), float(keys[1])


def consistent_root_keys(measured: Sequence[float | None]) -> np.ndarray:
    """Return the steps' measured keys, with the doubtful ones interpolated from their neighbours.

    A morph's pitch moves one way between its ends', so a key that strays from that is a wrong octave or
    another note of a chord. An unpitched end is put on middle C.

    Example:
        >>> consistent_root_keys([48, 50, 64, 54, None, 58]).tolist()
        [48.0, 50.0, 52.0, 54.0, 56.0, 58.0]
    """
    if measured[0] is None and measured[-1] is None:
        return np.full(len(measured), float(MIDDLE_C))
    keys = np.array(measured, float)
    steps = np.flatnonzero(~np.isnan(keys))
    low, high = np.sort(keys[steps[[0, -1]]])
    steps = steps[(keys[steps] >= low - _MAX_STRAY) & (keys[steps] <= high + _MAX_STRAY)]
    steps = steps[np.abs(keys[steps] - median_filter(keys[steps], 3, mode="nearest")) <= _MAX_STRAY]
    filled = np.interp(np.arange(len(keys)), steps, keys[steps])
    filled[[end for end in (0, -1) if measured[end] is None]] = MIDDLE_C
    return filled
