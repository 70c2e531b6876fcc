"""Spectrograms in decibels on a logarithmic frequency axis, for the figure and for the page."""

import numpy as np

from otinterp.audio import Sound
from otinterp.dsp.stft import STFT, default_n_fft

MIN_HZ, MAX_HZ = 40, 20_000
RANGE_DB = 72
ROW_EDGES_HZ = np.geomspace(MIN_HZ, MAX_HZ, 256 + 1)
_OVERLAP = 16  # hops to a window: enough to give a short sound a frame for most columns


def magnitudes_of(sound: Sound, columns: int, n_fft: int | None = None) -> np.ndarray:
    """Compute STFT magnitudes at evenly spaced times, averaged over channels: `(bins, columns)`."""
    stft = STFT(sound.rate, n_fft or default_n_fft(sound.rate), overlap=_OVERLAP)
    frames = np.linspace(0, stft.frame_count(len(sound.samples)) - 1, columns).astype(int)
    return np.abs(stft.spectra(sound.samples, frames)).mean(axis=0).T


def log_spectrogram(magnitudes: np.ndarray, rate: int) -> np.ndarray:
    """Resample STFT magnitudes to the rows between `ROW_EDGES_HZ`, and convert them to decibels.

    A row narrower than a bin is interpolated linearly. A wider one takes its largest bin, so that no
    partial is missed.

    Args:
        magnitudes: `(bins, columns)`, from 0 Hz to half of `rate`.
        rate: The sample rate, in hertz, of the sound that `magnitudes` were computed from.

    Returns:
        Levels in dB relative to the largest, from `-RANGE_DB` to 0: `(rows, columns)`, lowest row first.
    """
    last_bin = len(magnitudes) - 1
    edges = ROW_EDGES_HZ * last_bin / (rate / 2)  # in bins
    centres = np.minimum(np.sqrt(edges[:-1] * edges[1:]), last_bin)
    below = np.minimum(centres.astype(int), last_bin - 1)
    weight = (centres - below).astype(np.float32)[:, None]
    interpolated = magnitudes[below] * (1 - weight) + magnitudes[below + 1] * weight
    largest = np.maximum.reduceat(magnitudes, np.minimum(edges.round().astype(int), last_bin))[:-1]
    rows = np.where((np.diff(edges) > 1)[:, None], largest, interpolated)
    rows[edges[:-1] > last_bin] = 0
    return 20 * np.log10(np.maximum(rows / max(rows.max(), 1e-30), 10 ** (-RANGE_DB / 20)))
