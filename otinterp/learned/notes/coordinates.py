"""The times at which the network is evaluated, in each of its two forms."""

import numpy as np

from otinterp.learned.notes.note import HOP, RATE

WAVEFORM_RATE = 16_000  # the paper's


def waveform_times(length: int) -> np.ndarray:
    """Return the seconds of each sample at `WAVEFORM_RATE`, centred on 0."""
    return ((np.arange(length) - length / 2) / WAVEFORM_RATE).astype(np.float32)


def envelope_times(frames: int) -> np.ndarray:
    """Return the seconds of each frame, with the attack drawn out, where the envelopes change fastest."""
    seconds = np.arange(frames) * HOP / RATE
    return (seconds + 0.1 * np.log1p(seconds / 0.015)).astype(np.float32)
