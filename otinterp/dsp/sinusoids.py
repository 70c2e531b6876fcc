"""Additive synthesis by inverse FFT (Rodet and Depalle, 1992).

A sinusoid is written into a frame's spectrum as the main lobe of a window, so it costs eight bins
rather than a whole frame of samples.
"""

from functools import lru_cache

import numpy as np
import scipy.fft

from otinterp.runtime.compiled import kernel

_LOBE_BINS = 8
_LOBE_POSITIONS = 512  # tabulated positions of a sinusoid between two bins
_HOPS_PER_FFT = 4
_BLACKMAN_HARRIS = (0.35875, 0.48829, 0.14128, 0.01168)


def add_sinusoids(offsets: np.ndarray, cycles: np.ndarray, phasors: np.ndarray, hop: int) -> np.ndarray:
    """Synthesise frames of steady sinusoids, each frame fading linearly into the next.

    Args:
        offsets: `(frames + 1,)`. Frame `n` has the sinusoids `offsets[n]:offsets[n + 1]`.
        cycles: `(sinusoids,)` frequencies in cycles per sample. Those outside 0 to 0.5 are left out.
        phasors: `(sinusoids, channels)` complex amplitudes at the centre of the frame.
        hop: The samples between frames.

    Returns:
        `((frames - 1) * hop, channels)` samples, from the first frame's centre to the last one's.
    """
    n_fft, channels = _HOPS_PER_FFT * hop, phasors.shape[1]
    lobes, fade = _tables(hop)
    spectra = np.zeros((channels, len(offsets) - 1, n_fft // 2 + 1), np.complex64)
    _add_lobes(offsets, cycles, phasors, lobes, spectra)
    frames = scipy.fft.irfft(spectra, n_fft)  # each is centred on its first sample
    samples = frames[:, :-1, :hop] * fade[hop:] + frames[:, 1:, -hop:] * fade[:hop]
    return samples.reshape(channels, -1).T


@lru_cache(maxsize=8)
def _tables(hop: int) -> tuple[np.ndarray, np.ndarray]:
    """The window's main lobe, `(positions + 1, bins)`, and `(2 * hop,)` gains that make it a triangle."""
    n_fft = _HOPS_PER_FFT * hop
    bins = np.arange(_LOBE_BINS) - (_LOBE_BINS // 2 - 1) - np.linspace(0, 1, _LOBE_POSITIONS + 1)[:, None]
    lags = np.arange(-hop, hop)
    lobes = sum(a * (np.sinc(bins - k) + np.sinc(bins + k)) for k, a in enumerate(_BLACKMAN_HARRIS))
    window = sum(a * np.cos(2 * np.pi * k * lags / n_fft) for k, a in enumerate(_BLACKMAN_HARRIS))
    return np.asarray(lobes * n_fft / 4, np.float32), np.asarray(
        (1 - np.abs(lags) / hop) / window, np.float32
    )


@kernel
def _add_lobes(
    offsets: np.ndarray, cycles: np.ndarray, phasors: np.ndarray, lobes: np.ndarray, spectra: np.ndarray
) -> None:
    channels, frames, bins = spectra.shape
    for frame in range(frames):
        for index in range(offsets[frame], offsets[frame + 1]):
            position = cycles[index] * 2 * (bins - 1)
            if not 0 < position < bins - 1 - _LOBE_BINS // 2:
                continue
            lobe = lobes[int(position % 1 * _LOBE_POSITIONS + 0.5)]
            first = int(position) - (_LOBE_BINS // 2 - 1)
            for channel in range(channels):
                spectrum, phasor = spectra[channel, frame], phasors[index, channel]
                for k in range(max(-first, 0), _LOBE_BINS):
                    spectrum[np.uint32(first + k)] += lobe[k] * phasor
                for k in range(1 - first):  # a lobe that crosses 0 Hz is mirrored
                    spectrum[-first - k] += lobe[k] * phasor.conjugate()
