"""A pitch tracker for 40 Hz to 2 kHz, after Boersma's autocorrelation method (1993).

Each frame offers a few candidate periods. The best path through them pays for every jump, so it
keeps to one octave.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft

from otinterp.audio.sound import Sound, resample
from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress, parallel_map, spans

LOWEST, HIGHEST = 40, 2000
STEP = 0.01

_RATE, _WINDOW, _N_FFT = 16_000, 1100, 1536
_LAG_RATE = 2 * _RATE  # finer lags, or a high note's peak would fall between them and lose to its octave
_SHORTEST, _LONGEST = int(_LAG_RATE / HIGHEST / 1.06), int(_LAG_RATE / LOWEST * 1.06)
_SPEECH = 200.0  # hertz: what is held where a sound never has a pitch
_ATTACK = 0.045  # seconds without a pitch that belong to the note beside them
_CANDIDATES = 6
_PERIODIC_ENOUGH = 0.6
_OCTAVE_COST, _JUMP_COST, _VOICING_COST = 0.025, 0.35, 0.2
_SILENT = 1e-6  # of the loudest frame's power
# Notes that sound together repeat at a low pitch that nobody plays. So a candidate pays for each of its
# first three harmonics that has less than this share of the power up to it.
_MISSING, _MISSING_COSTS = 0.005, (0.06, 0.2, 1.0)


class Track(NamedTuple):
    """A sound's pitch, every `STEP` seconds. Where it has none, the last note's is held."""

    hertz: np.ndarray
    voiced: np.ndarray
    voicing: float  # the share of the sound's power that has a pitch

    def at(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        own = np.arange(len(self.hertz)) * STEP
        return np.interp(times, own, self.hertz), np.interp(times, own, self.voiced) > 0.5


def track_pitch(sound: Sound, progress: Progress) -> Track:
    samples = resample(sound, _RATE).samples.T
    samples = samples / max(np.abs(samples).max(), np.float32(1e-30))
    samples = np.pad(samples, ((0, 0), (_WINDOW // 2, _WINDOW // 2)))
    windows = np.lib.stride_tricks.sliding_window_view(samples, _WINDOW, axis=1)[:, :: round(STEP * _RATE)]
    steps = np.arange(windows.shape[1])
    found = parallel_map(lambda span: _candidates(windows[:, span]), spans(len(steps), 64), progress)
    hertz, scores, powers = map(np.concatenate, zip(*found, strict=True))
    scores[powers <= _SILENT * powers.max(), 1:] = -np.inf
    path = _best_path(np.log2(hertz), scores)
    if not path.any():
        return Track(np.full(len(steps), _SPEECH), path > 0, 0.0)
    closest = nearest(path > 0)
    voiced = np.abs(closest - steps) * STEP <= _ATTACK
    held = np.maximum.accumulate(np.where(voiced, closest, closest[0]))
    return Track(hertz[held, path[held]], voiced, powers[path > 0].sum() / powers.sum())


def nearest(chosen: np.ndarray) -> np.ndarray:
    """For each place in a mask that is not all false, the nearest place that is true."""
    places = np.flatnonzero(chosen)
    return places[np.searchsorted((places[:-1] + places[1:]) / 2, np.arange(len(chosen)))]


def _candidates(frames: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Pitches and their scores, `(frames, candidates)`, and each frame's power. The first is "no pitch"."""
    window = np.hanning(_WINDOW).astype(np.float32)
    power = _power(window * (frames - frames.mean(axis=2, keepdims=True))).sum(axis=0)
    power *= np.cos(np.linspace(0, np.pi / 2, power.shape[1], dtype=np.float32)) ** 2
    hertz, scores = _peaks(_autocorrelation(power) / _autocorrelation(_power(window)))
    running = np.cumsum(power, axis=1)
    for harmonic, cost in enumerate(_MISSING_COSTS, 1):
        edges = np.minimum(np.nan_to_num(hertz) * (harmonic + 0.5) * _N_FFT / _RATE, power.shape[1] - 1)
        scores -= cost * (np.take_along_axis(running, edges.astype(int), axis=1) < _MISSING * running[:, -1:])
    scores[:, 0] = _PERIODIC_ENOUGH
    return hertz, scores, running[:, -1]


def _power(frames: np.ndarray) -> np.ndarray:
    return np.abs(scipy.fft.rfft(frames, _N_FFT)) ** 2


def _autocorrelation(power: np.ndarray) -> np.ndarray:
    products = scipy.fft.irfft(power, _N_FFT * _LAG_RATE // _RATE)[..., : _LONGEST + 2]
    return products / (products[..., :1] + np.float32(1e-30))


@kernel
def _peaks(correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    hertz = np.full((len(correlations), 1 + _CANDIDATES), np.nan)
    scores = np.full(hertz.shape, -np.inf)
    for frame, r in enumerate(correlations):
        dipped = False  # a rumble correlates well at every short lag, and has no period there
        for lag in range(1, _LONGEST + 1):
            dipped |= r[lag] < 0.3
            if dipped and lag >= _SHORTEST and r[lag] > 0.3 and r[lag - 1] < r[lag] >= r[lag + 1]:
                slope, bend = (r[lag + 1] - r[lag - 1]) / 2, 2 * r[lag] - r[lag - 1] - r[lag + 1]
                period, height = lag + slope / bend, r[lag] + slope**2 / bend / 2
                score = min(height, 1 / height) - _OCTAVE_COST * np.log2(period / _SHORTEST)
                worst = 1 + np.argmin(scores[frame, 1:])
                if score > scores[frame, worst]:
                    hertz[frame, worst], scores[frame, worst] = _LAG_RATE / period, score
    return hertz, scores


@kernel
def _best_path(octaves: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Viterbi's algorithm: the candidate to take in each frame."""
    frames, count = scores.shape
    totals, came_from = scores.copy(), np.zeros((frames, count), np.int64)
    for n in range(1, frames):
        for new in range(count):
            best = totals[n - 1, 0] - (_VOICING_COST if new else 0.0)
            for old in range(1, count):
                cost = _JUMP_COST * abs(octaves[n, new] - octaves[n - 1, old]) if new else _VOICING_COST
                if totals[n - 1, old] - cost > best:
                    best, came_from[n, new] = totals[n - 1, old] - cost, old
            totals[n, new] += best
    path = np.full(frames, np.argmax(totals[-1]))
    for n in range(frames - 1, 0, -1):
        path[n - 1] = came_from[n, path[n]]
    return path
