"""Holding a sound under a fast envelope, which removes pre-echo."""

import numpy as np
from scipy.ndimage import maximum_filter1d

BLOCKS_PER_HOP = 8
HOLD_BLOCKS = 32  # 23 ms or more: half a period of the lowest notes


def peak_envelope(samples: np.ndarray, hop: int) -> np.ndarray:
    """Return the peak of `(length, channels)` samples up to the end of each block, held for `HOLD_BLOCKS`."""
    starts = np.arange(0, samples.size, hop // BLOCKS_PER_HOP * samples.shape[1])
    flat = samples.ravel()
    peaks = np.maximum(np.maximum.reduceat(flat, starts), -np.minimum.reduceat(flat, starts))
    return maximum_filter1d(peaks, HOLD_BLOCKS, origin=HOLD_BLOCKS // 2 - 1, mode="constant")


def hold_under(samples: np.ndarray, allowed: np.ndarray, hop: int) -> None:
    """Turn samples down, in place, where their `peak_envelope` exceeds `allowed`, which is `(blocks,)`.

    The samples must be whole blocks. Within each, the gain moves linearly from the block before's.
    """
    gains = np.minimum(allowed / (peak_envelope(samples, hop) + 1e-30), 1).astype(np.float32)
    before, block = np.r_[gains[:1], gains[:-1]], hop // BLOCKS_PER_HOP
    lowered = np.flatnonzero(np.minimum(before, gains) < 1)
    ramps = before[lowered, None] + (gains - before)[lowered, None] * np.arange(1, block + 1) / block
    samples.reshape(len(gains), block, -1)[lowered] *= ramps[..., None]
