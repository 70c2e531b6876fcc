"""Training data: pairs of a clean segment and a distorted copy of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.signal import fftconvolve

from otinterp.learned.fingerprint.features import BANDS, GRID, RATE, SEGMENT_FRAMES, mel_power, segments

_ROOM_SECONDS = 8  # of sound for each simulated room
_MIN_POWER = 1e-7
_NEIGHBOURS = np.array([0, 9, 40, 150])  # frames; segments this close are each other's hardest negatives
_MAX_BAND_SHIFT = 8


@dataclass
class Corpus:
    """Mel spectrograms, `(frames, BANDS)`. `wet` is `dry` in simulated rooms, and `noise` is to add to them.

    Distorting spectrograms instead of samples leaves nearly all of a step's time to the network.
    """

    dry: np.ndarray
    wet: np.ndarray
    noise: np.ndarray

    def __post_init__(self) -> None:
        power = np.convolve(self.dry.sum(1), np.ones(SEGMENT_FRAMES) / SEGMENT_FRAMES, "valid")
        self._starts = 2 + np.flatnonzero(power[2:-2] > _MIN_POWER)

    @classmethod
    def analyse(
        cls, sounds: Iterable[np.ndarray], noises: Iterable[np.ndarray], rng: np.random.Generator
    ) -> Self:
        """Make a corpus from mono samples at `RATE`."""
        dry, wet = [], []
        for samples in sounds:
            for piece in np.array_split(samples, -(-len(samples) // (_ROOM_SECONDS * RATE))):
                dry.append(mel_power(piece))
                wet.append(mel_power(_reverberate(piece, rng)))
        return cls(np.concatenate(dry), np.concatenate(wet), np.concatenate(list(map(mel_power, noises))))

    def draw(self, pairs: int, rng: np.random.Generator) -> np.ndarray:
        """Return clean segments and then their distorted copies, as `(2 * pairs, SEGMENT_FRAMES, BANDS)`."""
        first = rng.integers(len(self._starts), size=(pairs // len(_NEIGHBOURS), 1))
        starts = self._starts.take((first + _NEIGHBOURS).ravel(), mode="wrap")
        shifted, in_room = starts + rng.integers(-1, 2, pairs), rng.random(pairs) < 0.5
        batch = segments(self.dry)[np.r_[starts, shifted]]
        batch[pairs:][in_room] = segments(self.wet)[shifted[in_room]]
        # Transposing both copies makes new music out of the few hours that there are.
        shift = rng.integers(-_MAX_BAND_SHIFT, _MAX_BAND_SHIFT + 1)
        batch = batch.take(np.arange(BANDS) + shift, axis=2, mode="clip")
        batch[pairs:] = _cut_short(self._add_noise(batch[pairs:] * _responses(pairs, rng), rng), rng)
        return batch

    def _add_noise(self, signal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        count = len(signal)
        noise = segments(self.noise)[rng.integers(len(self.noise) - SEGMENT_FRAMES + 1, size=count)]
        snr_db = np.where(rng.random(count) < 0.8, rng.uniform(-5, 10, count), rng.uniform(10, 50, count))
        gain = signal.sum((1, 2)) / (noise.sum((1, 2)) + 1e-12) * 10 ** (-snr_db / 10)
        noise *= gain.astype(np.float32)[:, None, None]
        # Powers add only on average: in a narrow band, the two interfere.
        interference = 3 * rng.random(signal.shape[1:], np.float32) - 1.5
        return signal + noise + interference * np.sqrt(signal * noise)


def _reverberate(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Convolve with a direct path and a tail of decaying noise, delayed by less than half a hop."""
    t60, direct_db = rng.uniform(0.1, 0.8), rng.uniform(-6, 8)
    time = np.arange(int(t60 * RATE)) / RATE
    response = rng.standard_normal(len(time)) * 10 ** (-3 * time / t60)
    response *= 10 ** (-direct_db / 20) / np.linalg.norm(response)
    response[rng.integers(GRID.hop // 2)] = 1
    return fftconvolve(samples, response.astype(np.float32))[: len(samples)]


def _responses(count: int, rng: np.random.Generator) -> np.ndarray:
    """Return power gains, `(count, 1, BANDS)`: gentle ripples, and for some a phone's narrow band."""
    band = np.arange(BANDS)
    decibels = rng.normal(0, 1.5, (count, 4)) @ np.cos(np.pi * np.arange(1, 5)[:, None] * band / BANDS)
    low, high = rng.uniform(0, 24, (count, 1)), rng.uniform(85, 150, (count, 1))
    decibels -= (rng.random((count, 1)) < 0.25) * (2 * (low - band).clip(0) + (band - high).clip(0))
    return (10 ** (decibels / 10)).astype(np.float32)[:, None]


def _cut_short(batch: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Silence the end of a few segments, as a query shorter than a segment is padded."""
    for row in np.flatnonzero(rng.random(len(batch)) < 0.06):
        batch[row, rng.integers(SEGMENT_FRAMES // 3, SEGMENT_FRAMES) :] = 0
    return batch
