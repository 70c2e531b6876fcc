"""A sound as features of mass, each with the traits that travel with it.

A point's last axis holds, in order:

    MAGNITUDE   averaged over channels: samples can cancel, and magnitudes cannot
    FREQ_OFFSET      how many bins above the point its energy really is (instantaneous frequency)
    GROUP_DELAY       how many frames after the point its energy really is (group delay)
    PAN         in stereo only: from 1, all left, to -1, all right
    IPD       in stereo only, two numbers: the phasor by which the right channel leads the left

A *field* has the same layout, but holds sums: of magnitudes, and of each trait times its magnitude.
"""

from dataclasses import dataclass

import numpy as np

from otinterp.dsp.loudness import frame_powers, gated_level
from otinterp.dsp.slices import excerpt
from otinterp.dsp.stft import OVERLAP, STFT
from otinterp.runtime.parallel import Progress, parallel_map, spans

MAGNITUDE, FREQ_OFFSET, GROUP_DELAY, PAN, IPD = range(5)
TINY = np.float32(1e-18)
LEAD_IN_FRAMES = 2


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """A sound brought to a level of 1. Its lead-in comes last, where negative frames index it."""

    features: np.ndarray  # (frames, bins, traits)
    levels: np.ndarray  # of each frame
    peaks: np.ndarray  # of the samples within a hop of each frame's centre
    level: float  # of the whole, before it was brought to 1

    @property
    def magnitudes(self) -> np.ndarray:
        return self.features[..., MAGNITUDE]


def feature_count(channels: int) -> int:
    return 3 * channels


def channel_magnitudes(field: np.ndarray) -> np.ndarray:
    """`(channels, frames, bins)`."""
    mean = field[..., MAGNITUDE]
    if field.shape[2] <= PAN:
        return np.ascontiguousarray(mean)[None]
    magnitudes = np.empty((2, *mean.shape), np.float32)
    np.add(mean, field[..., PAN], out=magnitudes[0])
    np.subtract(mean, field[..., PAN], out=magnitudes[1])
    return np.abs(magnitudes, out=magnitudes)  # rounding can take a silent channel below zero


def compute_spectrogram(samples: np.ndarray, stft: STFT, progress: Progress) -> Spectrogram:
    """Describe `(length, channels)` samples that are not all zero."""
    count, peak = stft.frame_count(len(samples)), float(max(samples.max(), -samples.min()))
    features = np.empty((count + LEAD_IN_FRAMES, stft.bins, feature_count(samples.shape[1])), np.float32)
    levels, peaks = np.empty((2, len(features)))

    def describe(frames: slice) -> None:
        run = np.arange(frames.start - 1, frames.stop)
        spectra = stft.spectra(samples, run) / np.float32(peak)  # or a faint sound's powers would underflow
        if frames.start == 0:
            spectra[:, 0] = 0  # synthesis starts from a phase of zero
        magnitudes, rows = np.abs(spectra[:, 1:]), slice(frames.start, frames.stop or None)
        for trait, values in enumerate(_traits(spectra, magnitudes)):
            features[rows, :, trait] = values
        levels[rows] = np.sqrt(frame_powers(magnitudes, stft))
        hops = excerpt(samples, slice(run[0] * stft.hop, frames.stop * stft.hop)).reshape(len(run), -1)
        loudest = np.abs(hops).max(axis=1) / peak
        peaks[rows] = np.maximum(loudest[:-1], loudest[1:])

    blocks = spans(count, max(64_000 // stft.bins, 1), shortest=8)
    parallel_map(describe, [*blocks, slice(-LEAD_IN_FRAMES, 0)], progress)
    level = gated_level(levels[:count], stft)
    features[..., MAGNITUDE] /= level
    return Spectrogram(features, levels / level, peaks / level, level * peak)


def _traits(spectra: np.ndarray, magnitudes: np.ndarray) -> list[np.ndarray]:
    """`spectra` begins a frame early. Detune and delay are those of the louder channel."""
    turns = np.angle(spectra) / np.float32(2 * np.pi)
    advance = np.diff(turns, axis=1) - np.arange(turns.shape[2], dtype=np.float32) % OVERLAP / OVERLAP
    slope = np.diff(turns[:, 1:], axis=2, prepend=np.float32(-0.5)) - 0.5  # at the window's centre it is 1/2
    steps = advance, -slope
    if len(spectra) == 1:
        return [magnitudes[0], *(_wrapped(step[0]) for step in steps)]
    left, right = magnitudes
    mean = (left + right) / 2
    scale = 1 / (mean + TINY)
    cross = spectra[1, 1:] * scale * (spectra[0, 1:] * scale).conj()
    louder = (_wrapped(np.where(left < right, step[1], step[0])) for step in steps)
    return [mean, *louder, (left - right) / 2 * scale, cross.real, cross.imag]


def _wrapped(turns: np.ndarray) -> np.ndarray:
    """The offset, in bins or frames, that turns the phase by so much more than expected."""
    return OVERLAP * (turns - np.rint(turns))
