"""Measuring a sound's DC offset."""

import numpy as np

from otinterp.dsp.limiter import peak

_BLOCK_SECONDS, _MIN_BLOCKS = 0.2, 4
_MIN_OFFSET = 1e-4  # of the peak


def find_dc_offset(samples: np.ndarray, rate: int) -> np.ndarray:
    """Return each channel's constant offset, `(channels,)`, or 0 where it has none.

    The mean would not do: a kick drum has one, and taking it away would put an offset on its silence.
    This is the median of Hann-weighted block means, where it stands clear of their spread.
    """
    size, channels = min(round(_BLOCK_SECONDS * rate), len(samples) // _MIN_BLOCKS), samples.shape[1]
    if size < 1:
        return np.zeros(channels, np.float32)
    window = np.hanning(size + 2)[1:-1]
    blocks = samples[: len(samples) // size * size].reshape(-1, size, channels)
    means = np.einsum("bsc,s->bc", blocks, window / window.sum())
    offset = np.median(means, axis=0)
    spread = np.median(np.abs(means - offset), axis=0)
    is_clear = np.abs(offset) > np.maximum(3 * spread, _MIN_OFFSET * peak(samples))
    return np.where(is_clear, offset, 0).astype(np.float32)
