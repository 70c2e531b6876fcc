"""The short-time Fourier transform, on any run of frames of `librosa.stft`'s centred grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from otinterp.compiled import kernel

Inverse = Callable[[np.ndarray], np.ndarray]

OVERLAP = 4
"""Hops to a window. With two, as in the paper, Griffin-Lim has too little to work with."""


def usual_n_fft(rate: int) -> int:
    """The authors' window: 40 ms, rounded up to a power of two."""
    return 2 ** max(math.ceil(math.log2(0.04 * rate)), 4)


@dataclass(frozen=True)
class Grid:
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
    def bin_hertz(self) -> float:
        return self.rate / self.n_fft

    @cached_property
    def window(self) -> np.ndarray:
        return np.hanning(self.n_fft + 1)[:-1].astype(np.float32)

    def frame_count(self, length: int) -> int:
        return 1 + length // self.hop

    def samples_under(self, frames: slice) -> slice:
        half = self.n_fft // 2
        return slice(frames.start * self.hop - half, (frames.stop - 1) * self.hop + half)

    def spectra(self, samples: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """Those rising frames of `(length, channels)` samples, as `(channels, frames, bins)`."""
        signal = np.ascontiguousarray(
            excerpt(samples, self.samples_under(slice(frames[0], frames[-1] + 1))).T
        )
        windows = sliding_window_view(signal, self.n_fft, axis=1)[:, (frames - frames[0]) * self.hop]
        return scipy.fft.rfft(windows * self.window)

    def analyse(self, signal: np.ndarray) -> np.ndarray:
        """The spectra of all the windows that fit in one channel's signal."""
        return scipy.fft.rfft(sliding_window_view(signal, self.n_fft)[:: self.hop] * self.window)

    def inverse(self, frames: slice, length: int, weights: np.ndarray) -> Inverse:
        """The function from those frames' spectra to the signal under them, of a sound `length` long.

        Where frames disagree it takes the least squares, with a weight for each frame.
        """
        weights, first = weights.astype(np.float32), self.samples_under(frames).start
        windows = np.tile(self.window, (len(weights), 1))
        scale = 1 / (_overlap_add(windows, weights, self.window, self.hop) + np.float32(1e-30))
        scale[: max(-first, 0)] = scale[length - first :] = 0
        return lambda x: _overlap_add(scipy.fft.irfft(x, self.n_fft), weights, self.window, self.hop) * scale


def excerpt(samples: np.ndarray, span: slice) -> np.ndarray:
    """`samples[span]`, with silence wherever the span lies outside them."""
    out = np.zeros((span.stop - span.start, *samples.shape[1:]), samples.dtype)
    inside = samples[max(span.start, 0) : max(span.stop, 0)]
    out[max(-span.start, 0) :][: len(inside)] = inside
    return out


@kernel
def _overlap_add(frames: np.ndarray, weights: np.ndarray, window: np.ndarray, hop: int) -> np.ndarray:
    signal = np.zeros((len(frames) - 1) * hop + window.size, np.float32)
    for n in range(len(frames)):
        under, frame, weight = signal[n * hop :], frames[n], weights[n]
        for k in range(window.size):
            under[k] += frame[k] * window[k] * weight
    return signal
