"""Onsets to the sample, and where a sound starts and stops."""

from typing import NamedTuple

import numpy as np

from otinterp.analysis.onsets import find_onsets
from otinterp.audio import Sound
from otinterp.dsp.slices import excerpt
from otinterp.dsp.stft import STFT, default_n_fft
from otinterp.runtime.parallel import parallel_map, spans

_SEARCH_SECONDS = (-0.025, 0.04)  # around a peak of the spectral flux
_BEFORE_SECONDS, _AFTER_SECONDS = 0.012, 0.006
_FLOOR = 1e-3  # of the greatest power in the search
_MIN_RISE = 3.0  # in power: the flux also peaks where a sound only wavers
_MIN_GAP_SECONDS = 0.04
_START_LEVEL, _STOP_LEVEL = 0.15, 0.004  # of the greatest level
_MAX_RISE_SECONDS = 0.3
_BANDS, _TOP_BAND_HZ = 12, 6000
_CONTEXT_SECONDS = (-0.09, -0.04, 0.02, 0.05, 0.08, 0.12, 0.17)


class Attacks(NamedTuple):
    """The onsets of a sound, and the part of it that is not leading or trailing silence."""

    times: np.ndarray  # (onsets,) seconds, rising
    strengths: np.ndarray  # (onsets,): up to 1
    is_soft: np.ndarray  # (onsets,): a change of note with no attack, which is less certain
    start: float  # seconds
    stop: float
    levels: np.ndarray  # (frames, bands): the spectral envelope, in nepers
    hop: float  # the seconds between those frames

    def contexts(self) -> np.ndarray:
        """Return a unit vector for each onset: how the levels around it differ from the usual ones."""
        frames = np.rint(np.add.outer(self.times, _CONTEXT_SECONDS) / self.hop).astype(int)
        contexts = np.hstack([self.levels.take(column, axis=0, mode="clip") for column in frames.T])
        contexts -= contexts.sum(axis=0) / max(len(contexts), 1)
        return contexts / (np.linalg.norm(contexts, axis=1, keepdims=True) + 1e-9)


def find_attacks(sound: Sound) -> Attacks:
    """Find the peaks of the spectral flux, and move each to the sample at which the power rises most."""
    stft = STFT(sound.rate, default_n_fft(sound.rate))
    frames = np.arange(stft.frame_count(len(sound.samples)))
    blocks = parallel_map(
        lambda span: np.abs(stft.spectra(sound.samples, frames[span])).mean(axis=0), spans(len(frames), 128)
    )
    magnitudes = np.concatenate(blocks)
    onsets = find_onsets(magnitudes)
    times, rises = np.reshape([_steepest_rise(sound, frame * stft.hop) for frame in onsets.frames], (-1, 2)).T
    distinct = np.flatnonzero(rises >= _MIN_RISE)
    distinct = distinct[np.diff(np.maximum.accumulate(times[distinct]), prepend=-1) >= _MIN_GAP_SECONDS]
    times, strengths, levels = times[distinct], onsets.strengths[distinct], _band_levels(magnitudes, stft)
    is_soft = np.zeros(len(times), bool)
    return Attacks(times, strengths, is_soft, *_sounding_span(sound, times), levels, stft.hop / stft.rate)


def _band_levels(magnitudes: np.ndarray, stft: STFT) -> np.ndarray:
    """Log levels in bands that are evenly spaced in mels, over a floor: `(frames, bands)`."""
    edges_hz = 700 * np.expm1(np.linspace(0, np.log1p(_TOP_BAND_HZ / 700), _BANDS))
    edges = np.unique(np.minimum(edges_hz / stft.bin_hz, stft.bins - 1).astype(int))
    bands = np.add.reduceat(magnitudes, edges, axis=1)
    return np.log(bands + 0.03 * bands.mean(axis=0) + 1e-3 * bands.mean())


def _steepest_rise(sound: Sound, centre: int) -> tuple[float, float]:
    """The time near sample `centre` at which the power rises by the greatest ratio, and that ratio."""
    before, after = (max(round(s * sound.rate), 1) for s in (_BEFORE_SECONDS, _AFTER_SECONDS))
    first, last = (int(np.clip(centre + s * sound.rate, 0, len(sound.samples) - 1)) for s in _SEARCH_SECONDS)
    nearby = excerpt(sound.samples, slice(first - before - 1, last + after)).astype(float)
    ratios = []
    for signal in (nearby[1:], np.diff(nearby, axis=0)):  # the difference shows a hit above a held bass
        energy = np.r_[0, np.cumsum((signal**2).sum(axis=1))]
        at = np.arange(before, before + last - first + 1)
        past, future = (energy[at] - energy[at - before]) / before, (energy[at + after] - energy[at]) / after
        floor = _FLOOR * future.max() + 1e-60
        ratios.append((future + floor) / (past + floor))
    best = np.argmax(ratios[0] * ratios[1])
    return (first + best) / sound.rate, max(ratios[0][best], ratios[1][best])


def _sounding_span(sound: Sound, times: np.ndarray) -> tuple[float, float]:
    """The onset of the first loud event, and the time after which the sound has died away, in seconds."""
    block = max(round(0.002 * sound.rate), 1)
    starts = np.arange(0, sound.samples.size, block * sound.channels)
    levels = np.maximum.reduceat(np.abs(sound.samples).ravel(), starts)
    loud = np.argmax(levels >= _START_LEVEL * levels.max()) * block / sound.rate
    stop = (np.flatnonzero(levels >= _STOP_LEVEL * levels.max())[-1] + 1) * block / sound.rate
    leading = times[(times > loud - _MAX_RISE_SECONDS) & (times < loud + _AFTER_SECONDS)]
    return float(leading[-1] if len(leading) else loud), float(min(stop, sound.duration))
