"""The short-time Fourier transform, on any frames of `librosa.stft`'s centred grid."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from otinterp.dsp.slices import excerpt
from otinterp.runtime.compiled import kernel

OVERLAP = 4
"""Hops to a window. With two, as in the paper, Griffin-Lim has too little to work with."""


def default_n_fft(rate: int) -> int:
    """Return the paper's window in samples: 40 ms, rounded up to a power of two."""
    return 2 ** max(math.ceil(math.log2(0.04 * rate)), 4)


def rms_magnitudes(spectra: np.ndarray, axis: int) -> np.ndarray:
    """Return the root mean square of complex values over `axis`, which holds the channels."""
    first, *others = np.moveaxis(np.abs(spectra), axis, 0)
    return np.sqrt(sum((own**2 for own in others), first**2) / spectra.shape[axis]) if others else first


@dataclass(frozen=True)
class STFT:
    """Frame `n` is a Hann window centred on sample `n * hop`. Outside the sound all is silence."""

    rate: int
    n_fft: int
    overlap: int = OVERLAP

    @property
    def hop(self) -> int:
        return self.n_fft // self.overlap

    @property
    def bins(self) -> int:
        return self.n_fft // 2 + 1

    @property
    def bin_hz(self) -> float:
        return self.rate / self.n_fft

    @cached_property
    def window(self) -> np.ndarray:
        return np.hanning(self.n_fft + 1)[:-1].astype(np.float32)

    def frame_count(self, length: int) -> int:
        """Return how many frames a sound of `length` samples has."""
        return 1 + length // self.hop

    def samples_under(self, frames: slice) -> slice:
        """Return the samples that these frames' windows cover. The first may be negative."""
        half = self.n_fft // 2
        return slice(frames.start * self.hop - half, (frames.stop - 1) * self.hop + half)

    def spectra(self, samples: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """Transform those rising frames of `(length, channels)` samples: `(channels, frames, bins)`."""
        signal = np.ascontiguousarray(
            excerpt(samples, self.samples_under(slice(frames[0], frames[-1] + 1))).T
        )
        windows = sliding_window_view(signal, self.n_fft, axis=1)[:, (frames - frames[0]) * self.hop]
        return scipy.fft.rfft(windows * self.window)


class ISTFT:
    """The inverse transform for consecutive frames of a sound `length` samples long.

    It is weighted overlap-add: where frames disagree it takes the least squares, with `(frames,)` weights.
    """

    def __init__(self, stft: STFT, frames: slice, length: int, weights: np.ndarray) -> None:
        self._stft, self._weights = stft, weights.astype(np.float32)
        self._scale = 1 / (self._overlap_add(np.tile(stft.window, (len(weights), 1))) + np.float32(1e-30))
        first = stft.samples_under(frames).start
        self._scale[: max(-first, 0)] = self._scale[length - first :] = 0

    def signal(self, spectra: np.ndarray) -> np.ndarray:
        """Return the samples under one channel's `(frames, bins)` spectra."""
        return self._overlap_add(scipy.fft.irfft(spectra, self._stft.n_fft)) * self._scale

    def consistent(self, spectra: np.ndarray) -> np.ndarray:
        """Return the STFT of `signal(spectra)`: the projection onto spectra that some sound really has."""
        frames = scipy.fft.irfft(spectra, self._stft.n_fft)
        _cut_frames(self._overlap_add(frames), self._scale, self._stft.window, self._stft.hop, frames)
        return scipy.fft.rfft(frames)

    def _overlap_add(self, frames: np.ndarray) -> np.ndarray:
        return _overlap_add(frames, self._weights, self._stft.window, self._stft.hop)


@kernel
def _overlap_add(frames: np.ndarray, weights: np.ndarray, window: np.ndarray, hop: int) -> np.ndarray:
    """Window and weight `(frames, n_fft)` samples, and add them up a hop apart."""
    signal = np.zeros((len(frames) - 1) * hop + window.size, np.float32)
    for n in range(len(frames)):
        under, frame, weight = signal[n * hop :], frames[n], weights[n]
        for k in range(window.size):
            under[k] += frame[k] * window[k] * weight
    return signal


@kernel
def _cut_frames(
    signal: np.ndarray, scale: np.ndarray, window: np.ndarray, hop: int, frames: np.ndarray
) -> None:
    """Fill `(frames, n_fft)` with the windowed frames of `signal * scale`."""
    for n in range(len(frames)):
        under, factors, frame = signal[n * hop :], scale[n * hop :], frames[n]
        for k in range(window.size):
            frame[k] = under[k] * factors[k] * window[k]
