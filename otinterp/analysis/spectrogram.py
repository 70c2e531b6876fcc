"""A sound's magnitude spectrogram, with the features from which a phase and a stereo image are rebuilt.

Magnitudes are averaged over channels: samples can cancel, and magnitudes cannot. Each bin's features are:

    FREQ_OFFSET          the instantaneous frequency, in bins above the bin's own
    GROUP_DELAY          in frames after the frame's centre
    PAN                  in stereo only: from 1, all left, to -1, all right
    IPD_REAL, IPD_IMAG   in stereo only: the inter-channel phase difference, as a phasor, right minus left

An *interpolated spectrogram* is one float array, `(frames, features + 1, bins)`, of sums over all that has
moved into each bin: of each feature times its magnitude, and last, at `MAGNITUDE`, of the magnitudes.
Dividing by those gives weighted means.
"""

from dataclasses import dataclass

import numpy as np

from otinterp.dsp.limiter import peak
from otinterp.dsp.loudness import broadband_levels, frame_powers, gated_level
from otinterp.dsp.slices import excerpt
from otinterp.dsp.stft import OVERLAP, STFT
from otinterp.runtime.parallel import Progress, parallel_map, spans

# For each plain integer that it is passed, numba would compile a kernel over again.
MAGNITUDE, FREQ_OFFSET, GROUP_DELAY, PAN, IPD_REAL, IPD_IMAG = np.arange(-1, 5)

FEATURE_UNIT = np.float32(2**-13)
"""Features lie between -2 and 2, and are stored as 16-bit multiples of this, to save memory."""

TINY = np.float32(1e-18)
"""Added to a divisor that may be zero."""

LEAD_IN_FRAMES = 2
"""The frames before frame 0. They let a sound that starts with an attack be warped like any other."""

CENTRE_PHASE_STEP = 0.5
"""The turns by which the phase changes from bin to bin, for an impulse at the window's centre."""

_BINS_PER_CHUNK = 64_000  # few enough to stay in a core's cache


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """The analysis of a sound that has been scaled to a loudness of 1.

    The lead-in's frames are stored last, so that frame `n` is at index `n` for negative `n` too.

    Attributes:
        magnitudes: `(frames, bins)`.
        features: `(frames, features, bins)`, in `FEATURE_UNIT`s.
        levels: `(frames,)`: each frame's K-weighted amplitude.
        broadband: `(frames,)`: each frame's `broadband_levels`.
        peaks: `(frames,)`: the largest sample within a hop of each frame's centre.
        level: The loudness of the sound as it was given, as an amplitude.
    """

    magnitudes: np.ndarray
    features: np.ndarray
    levels: np.ndarray
    broadband: np.ndarray
    peaks: np.ndarray
    level: float


def feature_count(channels: int) -> int:
    """Return how many features each bin has."""
    return 2 if channels == 1 else 5


def channel_magnitudes(interpolated: np.ndarray) -> np.ndarray:
    """Return each channel's magnitudes in an interpolated spectrogram: `(channels, frames, bins)`."""
    mean = interpolated[:, MAGNITUDE]
    if interpolated.shape[1] - 1 <= PAN:
        return np.ascontiguousarray(mean)[None]
    magnitudes = np.empty((2, *mean.shape), np.float32)
    np.add(mean, interpolated[:, PAN], out=magnitudes[0])
    np.subtract(mean, interpolated[:, PAN], out=magnitudes[1])
    return np.abs(magnitudes, out=magnitudes)  # rounding can take a silent channel below zero


def expected_phase_advance(bins: int) -> np.ndarray:
    """Return the turns that a sinusoid at each bin's own frequency makes in a hop, less whole ones."""
    return np.arange(bins, dtype=np.float32) % OVERLAP / OVERLAP  # bin k makes k turns in a window


def compute_spectrogram(samples: np.ndarray, stft: STFT, progress: Progress) -> Spectrogram:
    """Analyse `(length, channels)` samples that are not all zero, a chunk of frames at a time."""
    count, top = stft.frame_count(len(samples)), peak(samples)
    magnitudes = np.empty((count + LEAD_IN_FRAMES, stft.bins), np.float32)
    features = np.empty((len(magnitudes), feature_count(samples.shape[1]), stft.bins), np.int16)
    levels, broadband, peaks = np.empty((3, len(magnitudes)))

    def analyse(chunk: slice) -> None:
        frames = np.arange(chunk.start, chunk.stop)
        with_previous = np.r_[chunk.start - 1, frames]
        spectra = stft.spectra(samples, with_previous) / np.float32(top)  # or faint powers would underflow
        if chunk.start == 0:
            spectra[:, 0] = 0  # synthesis starts from a phase of zero
        by_channel = np.abs(spectra[:, 1:])
        magnitudes[frames] = mean = by_channel.mean(axis=0)
        for feature, values in enumerate(_features(spectra, by_channel)):
            features[frames, feature] = np.rint(values / FEATURE_UNIT)
        levels[frames], broadband[frames] = np.sqrt(frame_powers(by_channel, stft)), broadband_levels(mean)
        hops = excerpt(samples, slice(with_previous[0] * stft.hop, chunk.stop * stft.hop))
        hop_peaks = np.abs(hops.reshape(len(with_previous), -1)).max(axis=1) / top
        peaks[frames] = np.maximum(hop_peaks[:-1], hop_peaks[1:])

    chunks = spans(count, max(_BINS_PER_CHUNK // stft.bins, 1), shortest=8)
    parallel_map(analyse, [*chunks, slice(-LEAD_IN_FRAMES, 0)], progress)
    level = gated_level(levels[:count], stft)
    magnitudes /= level
    return Spectrogram(magnitudes, features, levels / level, broadband / level, peaks / level, level * top)


def _features(spectra: np.ndarray, magnitudes: np.ndarray) -> list[np.ndarray]:
    """Return each feature, `(frames, bins)`, of `(channels, 1 + frames, bins)` spectra that start early.

    As in a phase vocoder, the instantaneous frequency is the phase's derivative in time, and the group delay
    minus its derivative in frequency. In stereo, both are those of the louder channel.
    """
    phase = np.angle(spectra) / np.float32(2 * np.pi)  # in turns
    along_time = np.diff(phase, axis=1) - expected_phase_advance(phase.shape[2])
    along_frequency = np.diff(phase[:, 1:], axis=2, prepend=np.float32(-CENTRE_PHASE_STEP))
    deviations = along_time, CENTRE_PHASE_STEP - along_frequency
    if len(spectra) == 1:
        return [_as_offset(turns[0]) for turns in deviations]
    left, right = magnitudes
    scale = 1 / ((left + right) / 2 + TINY)
    ipd = spectra[1, 1:] * scale * (spectra[0, 1:] * scale).conj()
    offsets = (_as_offset(np.where(left < right, turns[1], turns[0])) for turns in deviations)
    return [*offsets, (left - right) / 2 * scale, ipd.real, ipd.imag]


def _as_offset(turns: np.ndarray) -> np.ndarray:
    """Convert a deviation from the expected phase to the nearest offset, in bins or frames, that gives it."""
    return OVERLAP * (turns - np.rint(turns))
