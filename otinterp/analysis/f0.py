"""A tracker of the fundamental frequency, after Boersma's autocorrelation method (1993).

It covers the piano, 27.5 to 4186 Hz. Each frame offers a few candidates, which are peaks of its
normalised autocorrelation. The best path through them pays for every jump, so it keeps to one octave.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy.fft

from otinterp.audio.sound import Sound, resample
from otinterp.dsp.smoothing import nearest_true
from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress, parallel_map, spans

HOP_SECONDS = 0.01

_RATE = 16_000
_LAG_RATE = 2 * _RATE  # finer lags, or a high note's peak would fall between them and lose to its octave
_SEMITONE = 1.06  # the search goes this far beyond its range
_MAX_F0_HZ = 4186 * _SEMITONE


class _Search(NamedTuple):
    """A range of periods, in samples at `_LAG_RATE`, and the window and FFT for it, in samples at `_RATE`."""

    min_lag: int
    max_lag: int
    window: int
    n_fft: int


# A window must hold nearly three periods. One long enough for the lowest notes would blur all the others.
_MAIN = _Search(_LAG_RATE // _RATE * 2, int(_LAG_RATE / 40 * _SEMITONE), 1100, 1536)
_SUB_BASS = _Search(_MAIN.max_lag + 1, int(_LAG_RATE / 27.5 * _SEMITONE), 1600, 2304)

_DEFAULT_F0_HZ = 200.0  # as in speech: what is held where a sound never has a pitch
_ATTACK_SECONDS = 0.045  # so long without a pitch belongs to the note beside it
_CANDIDATES = 6  # from each search
_MIN_CORRELATION = 0.3
_UNVOICED_SCORE = 0.6
_OCTAVE_COST, _FREE_LAG = 0.025, 15  # for each octave by which a period is longer than this one
_JUMP_COST, _VOICING_COST = 0.35, 0.2
_SILENCE_POWER = 1e-6  # of the loudest frame's
# Notes that sound together repeat at a low pitch that nobody plays. So a candidate pays for each of its
# first three harmonics that has less than this share of the power up to it.
_MIN_HARMONIC_SHARE, _MISSING_HARMONIC_COSTS = 0.005, (0.06, 0.2, 1.0)


class F0Contour(NamedTuple):
    """A sound's fundamental frequency, every `HOP_SECONDS`. Where it has none, the last note's is held."""

    f0_hz: np.ndarray  # (frames,)
    voiced: np.ndarray  # (frames,): whether the frame has a pitch
    voicing: float  # the share of the sound's power that has a pitch

    def at(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Interpolate `f0_hz` and `voiced` at these times, in seconds."""
        own = np.arange(len(self.f0_hz)) * HOP_SECONDS
        return np.interp(times, own, self.f0_hz), np.interp(times, own, self.voiced) > 0.5


def track_f0(sound: Sound, progress: Progress) -> F0Contour:
    """Track the fundamental frequency of a sound. Its channels count by their power, so none can cancel."""
    samples = resample(sound, _RATE).samples.T
    samples = samples / max(np.abs(samples).max(), np.float32(1e-30))
    size, hop = _SUB_BASS.window, round(HOP_SECONDS * _RATE)
    samples = np.pad(samples, ((0, 0), (size // 2, size // 2)))
    windows = np.lib.stride_tricks.sliding_window_view(samples, size, axis=1)[:, ::hop]
    frames = np.arange(windows.shape[1])
    found = parallel_map(lambda span: _candidates(windows[:, span]), spans(len(frames), 64), progress)
    f0_hz, scores, powers = map(np.concatenate, zip(*found, strict=True))
    scores[powers <= _SILENCE_POWER * powers.max(), 1:] = -np.inf
    path = _best_path(np.log2(f0_hz), scores)
    # Higher pitches are searched only so that a hiss or a cicada is not taken for a note an octave below it.
    path[f0_hz[frames, path] > _MAX_F0_HZ] = 0
    if not path.any():
        return F0Contour(np.full(len(frames), _DEFAULT_F0_HZ), path > 0, 0.0)
    closest = nearest_true(path > 0)
    voiced = np.abs(closest - frames) * HOP_SECONDS <= _ATTACK_SECONDS
    held = np.maximum.accumulate(np.where(voiced, closest, closest[0]))
    return F0Contour(f0_hz[held, path[held]], voiced, powers[path > 0].sum() / powers.sum())


def _candidates(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Frequencies and scores, `(frames, candidates)`, and each frame's power. The first is unvoiced."""
    f0_hz = np.full((windows.shape[1], 1 + 2 * _CANDIDATES), np.nan)
    scores = np.full(f0_hz.shape, -np.inf)
    main, sub_bass = slice(1, 1 + _CANDIDATES), slice(1 + _CANDIDATES, None)
    scores[:, 0] = _UNVOICED_SCORE
    f0_hz[:, main], scores[:, main], power_below = _search(windows, _MAIN)
    # The long window is spent only where its candidates could win.
    best_possible = 1 - _OCTAVE_COST * np.log2(_SUB_BASS.min_lag / _FREE_LAG)
    has_bass = ~_lacks_harmonic(
        power_below, np.full((len(scores), 1), _LAG_RATE / _SUB_BASS.min_lag), 3, _MAIN
    )
    is_open = has_bass[:, 0] & (scores.max(axis=1) < best_possible)
    if is_open.any():
        f0_hz[is_open, sub_bass], scores[is_open, sub_bass], _ = _search(windows[:, is_open], _SUB_BASS)
    return f0_hz, scores, power_below[:, -1]


def _search(windows: np.ndarray, search: _Search) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Frequencies and scores in one range, and each frame's cumulative power spectrum, `(frames, bins)`."""
    frames = windows[..., (windows.shape[2] - search.window) // 2 :][..., : search.window]
    window, window_correlation, low_pass = _tables(search)
    power = _power(window * (frames - frames.mean(axis=2, keepdims=True)), search).sum(axis=0) * low_pass
    correlations = _autocorrelation(power, search) / window_correlation
    f0_hz, scores = _peaks(correlations, search.min_lag, search.max_lag)
    power_below = np.cumsum(power, axis=1)
    for harmonic, cost in enumerate(_MISSING_HARMONIC_COSTS, 1):
        scores -= cost * _lacks_harmonic(power_below, f0_hz, harmonic, search)
    return f0_hz, scores, power_below


@cache
def _tables(search: _Search) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A search's window, the window's own autocorrelation, and a gain for each bin's power."""
    window = np.hanning(search.window).astype(np.float32)
    low_pass = np.cos(np.linspace(0, np.pi / 2, search.n_fft // 2 + 1, dtype=np.float32)) ** 2
    return window, _autocorrelation(_power(window, search), search), low_pass


def _lacks_harmonic(power_below: np.ndarray, f0_hz: np.ndarray, harmonic: int, search: _Search) -> np.ndarray:
    edges = f0_hz * (harmonic + 0.5) * search.n_fft / _RATE
    bins = np.fmin(edges, power_below.shape[1] - 1).astype(int)  # an absent candidate is NaN
    return np.take_along_axis(power_below, bins, axis=1) < _MIN_HARMONIC_SHARE * power_below[:, -1:]


def _power(frames: np.ndarray, search: _Search) -> np.ndarray:
    return np.abs(scipy.fft.rfft(frames, search.n_fft)) ** 2


def _autocorrelation(power: np.ndarray, search: _Search) -> np.ndarray:
    products = scipy.fft.irfft(power, search.n_fft * _LAG_RATE // _RATE)[..., : search.max_lag + 2]
    return products / (products[..., :1] + np.float32(1e-30))


@kernel
def _peaks(correlations: np.ndarray, min_lag: int, max_lag: int) -> tuple[np.ndarray, np.ndarray]:
    """The best peaks of `(frames, lags)` autocorrelations, refined by a parabola: frequencies and scores."""
    f0_hz = np.full((len(correlations), _CANDIDATES), np.nan)
    scores = np.full(f0_hz.shape, -np.inf)
    for frame, r in enumerate(correlations):
        dipped = False  # a rumble correlates well at every short lag, and has no period there
        for lag in range(1, max_lag + 1):
            dipped |= r[lag] < _MIN_CORRELATION
            if dipped and lag >= min_lag and r[lag] > _MIN_CORRELATION and r[lag - 1] < r[lag] >= r[lag + 1]:
                slope, bend = (r[lag + 1] - r[lag - 1]) / 2, 2 * r[lag] - r[lag - 1] - r[lag + 1]
                period, height = lag + slope / bend, r[lag] + slope**2 / bend / 2
                score = min(height, 1 / height) - _OCTAVE_COST * np.log2(period / _FREE_LAG)
                worst = 0
                for candidate in range(_CANDIDATES):  # `np.argmin` is slow to compile
                    worst = candidate if scores[frame, candidate] < scores[frame, worst] else worst
                if score > scores[frame, worst]:
                    f0_hz[frame, worst], scores[frame, worst] = _LAG_RATE / period, score
    return f0_hz, scores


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
    path = np.zeros(frames, np.int64)
    for last in range(count):
        path[-1] = last if totals[-1, last] > totals[-1, path[-1]] else path[-1]
    for n in range(frames - 1, 0, -1):
        path[n - 1] = came_from[n, path[n]]
    return path
