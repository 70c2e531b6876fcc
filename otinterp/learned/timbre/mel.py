"""The mel spectrogram that the networks read and write. It is the same at any sample rate and level."""

import numpy as np
import scipy.fft

from otinterp.audio import Sound
from otinterp.dsp.loudness import k_weights
from otinterp.dsp.smoothing import smoothed
from otinterp.dsp.stft import OVERLAP, STFT
from otinterp.runtime.parallel import spans

BANDS = 128
BLOCK_FRAMES = 512  # transformed at once, to bound the memory
TINY = np.float32(1e-30)

_HOP_SECONDS = 0.016
_EDGES_HZ = np.geomspace(60 + 700, 11_000 + 700, BANDS + 2) - 700  # evenly spaced in mels
_LEVEL_FRAMES = 190  # 3 s each way: longer than a note, so that a note's own decay is left to the networks
_MIN_LEVEL = 0.01  # of the highest, in power, or the hiss in a long rest would be taken for music
_FLOOR_POWER = 1e-6
_DECADES = 3  # of power, to one unit of the features

CENTRES_HZ = _EDGES_HZ[1:-1]


class MelBank:
    """Triangular mel filters over an STFT with a hop of about 16 ms and a window of about 64 ms."""

    def __init__(self, rate: int) -> None:
        self.stft = STFT(
            rate, OVERLAP * scipy.fft.next_fast_len(max(round(_HOP_SECONDS * rate), 1), real=True)
        )
        bins_hz = np.arange(self.stft.bins) * self.stft.bin_hz
        triangles = [np.interp(bins_hz, _EDGES_HZ[band : band + 3], [0, 1, 0]) for band in range(BANDS)]
        self._filters = np.array(triangles, np.float32).T
        self._spreading = np.array([np.interp(bins_hz, CENTRES_HZ, row) for row in np.eye(BANDS)], np.float32)
        self._k_weights = np.interp(CENTRES_HZ, bins_hz, k_weights(self.stft))

    def band_powers(self, spectra: np.ndarray) -> np.ndarray:
        """Sum `(channels, frames, bins)` spectra into `(frames, BANDS)` powers, averaged over channels."""
        return (np.abs(spectra / self.stft.n_fft) ** 2).mean(axis=0) @ self._filters

    def spectrogram(self, samples: np.ndarray) -> np.ndarray:
        """Return the `(frames, BANDS)` powers of `(length, channels)` samples."""
        frames = np.arange(self.stft.frame_count(len(samples)))
        blocks = spans(len(frames), BLOCK_FRAMES)
        return np.concatenate([self.band_powers(self.stft.spectra(samples, frames[b])) for b in blocks])

    def to_bins(self, gains: np.ndarray) -> np.ndarray:
        """Interpolate `(frames, BANDS)` gains to `(frames, bins)`. The outermost ones go on outwards."""
        return gains.astype(np.float32) @ self._spreading

    def levels(self, powers: np.ndarray) -> np.ndarray:
        """Return the K-weighted power around each frame, `(frames, 1)`, averaged over a few seconds."""
        levels = smoothed(powers @ self._k_weights, _LEVEL_FRAMES)
        return np.maximum(levels, _MIN_LEVEL * levels.max() + TINY)[:, None].astype(np.float32)


def to_features(relative_powers: np.ndarray) -> np.ndarray:
    """Compress powers that were divided by their level. Silence gives 0, and the level itself about 2."""
    return np.log10(1 + relative_powers / _FLOOR_POWER) / _DECADES


def to_powers(features: np.ndarray) -> np.ndarray:
    """Invert `to_features`."""
    return (10 ** (_DECADES * np.clip(features, 0, 3)) - 1) * _FLOOR_POWER


def peak(sound: Sound) -> np.float32:
    """Return what to divide the samples by, so that their powers stay within the range of float32."""
    return max(np.abs(sound.samples).max(), TINY)


def features(sound: Sound) -> np.ndarray:
    """Return what the networks read: the sound's compressed mel spectrogram, `(frames, BANDS)`."""
    bank = MelBank(sound.rate)
    powers = bank.spectrogram(sound.samples / peak(sound))
    return to_features(powers / bank.levels(powers))
