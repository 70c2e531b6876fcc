"""Spectrograms and plans, reduced to what a canvas can show."""

import numpy as np

from otinterp.audio import Sound
from otinterp.dsp.stft import Grid, usual_n_fft
from otinterp.morph import Morph
from otinterp.transport import Plan
from otinterp.web.packets import pack

LOWEST, HIGHEST = 40, 20_000  # hertz: the logarithmic axis that all pictures share
RANGE_DB = 72
_ROWS = 256
_COLUMNS = 400
_MOVES = 900


def of_sound(sound: Sound) -> bytes:
    return _picture(spectrogram(sound, _COLUMNS), sound.rate, sound.duration)


def of_morph(morph: Morph, alpha: float | list[float], columns: int) -> bytes:
    return _picture(morph.spectrogram(alpha, max_frames=columns), morph.rate, morph.duration(alpha))


def of_plan(morph: Morph) -> dict[str, object] | None:
    """A sample of the plan's moves, each `[time, hertz]` to `[time, hertz]` with time from 0 to 1."""
    if (plan := morph.plan) is None:
        return None
    bins, frames = plan.shape
    frame, row = np.divmod(_sample(plan), bins)
    points = np.stack([(frame + 0.5) / frames, row * morph.rate / 2 / (bins - 1)], axis=2)
    return {
        "moves": points.round(5).tolist(),
        "converged": bool(plan.converged),
        "gap": min(float(plan.gap), 1),
    }


def spectrogram(sound: Sound, columns: int, n_fft: int | None = None) -> np.ndarray:
    """Magnitudes at evenly spaced times, averaged over channels: `(bins, columns)`."""
    grid = Grid(sound.rate, n_fft or usual_n_fft(sound.rate), overlap=16)  # fine enough for a short sound
    frames = np.linspace(0, grid.frame_count(len(sound.samples)) - 1, columns).astype(int)
    return np.abs(grid.spectra(sound.samples, frames)).mean(axis=0).T


def on_log_axis(magnitudes: np.ndarray, rate: int) -> np.ndarray:
    """Decibels below the loudest point, in rows from `LOWEST` up to `HIGHEST`."""
    last = len(magnitudes) - 1
    edges = np.geomspace(LOWEST, HIGHEST, _ROWS + 1) * last / (rate / 2)
    centres = np.minimum(np.sqrt(edges[:-1] * edges[1:]), last)
    below = np.minimum(centres.astype(int), last - 1)
    share = (centres - below).astype(np.float32)[:, None]
    rows = magnitudes[below] * (1 - share) + magnitudes[below + 1] * share
    # High rows span many bins, and show the loudest, or partials would fall between them.
    loudest = np.maximum.reduceat(magnitudes, np.minimum(edges.round().astype(int), last))[:-1]
    rows = np.where((np.diff(edges) > 1)[:, None], loudest, rows)
    rows[edges[:-1] > last] = 0
    return 20 * np.log10(np.maximum(rows / max(rows.max(), 1e-30), 10 ** (-RANGE_DB / 20)))


def _sample(plan: Plan) -> np.ndarray:
    """Source and target points, `(moves, 2)`, drawn by mass in one pass that never holds the whole plan."""
    rng = np.random.default_rng(0)
    candidates, weights = [], []
    for source, target, mass in plan.parts:
        if mass.any():
            running = mass.cumsum(dtype=float)
            drawn = running.searchsorted(running[-1] * rng.random(_MOVES))
            candidates.append(np.stack([source[drawn], target[drawn]], axis=1))
            weights.append(running[-1])
    if not candidates:
        return np.empty((0, 2), int)
    counts = rng.multinomial(_MOVES, np.divide(weights, sum(weights)))
    return np.concatenate([moves[:count] for moves, count in zip(candidates, counts, strict=True)])


def _picture(magnitudes: np.ndarray, rate: int, duration: float) -> bytes:
    levels = np.rint(255 * (1 + on_log_axis(magnitudes, rate)[::-1] / RANGE_DB)).astype(np.uint8)
    return pack({"rows": levels.shape[0], "columns": levels.shape[1], "duration": duration}, levels)
