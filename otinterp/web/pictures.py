"""Spectrograms and transport plans, reduced to what a canvas can show."""

import numpy as np

from otinterp.audio import Sound
from otinterp.blend import Blend
from otinterp.export.log_spectrogram import RANGE_DB, log_spectrogram, magnitudes_of
from otinterp.morph import Morph
from otinterp.transport import Plan
from otinterp.web.messages import Arguments
from otinterp.web.packets import pack

_INPUT_COLUMNS = 400
_MOVES = 900


def of_sound(sound: Sound) -> bytes:
    """Encode an input's spectrogram."""
    return _encode(magnitudes_of(sound, _INPUT_COLUMNS), sound.rate, sound.duration)


def of_waveform(extremes: np.ndarray) -> bytes:
    """Encode the lowest and highest sample of each column, `(columns, 2)`, as 32-bit floats."""
    return pack({}, extremes.astype("<f4"))


def of_morph(morph: Morph | Blend, arguments: Arguments, columns: int) -> bytes:
    """Encode the morph's spectrogram in at most `columns` columns."""
    magnitudes = morph.spectrogram(**arguments, max_frames=columns)
    return _encode(magnitudes, morph.rate, morph.landmarks(**arguments)[-1])


def of_plan(morph: Morph) -> dict[str, object] | None:
    """Summarise the plan, if the mode has one: whether it converged, its gap, and a sample of its moves.

    A move is a pair of `[time, hertz]`, in the source and in the target, with time from 0 to 1.
    """
    if morph.layers:
        return {"moves": morph.layers.moves(_MOVES).round(5).tolist(), "converged": True, "gap": 0}
    if (plan := morph.plan) is None:
        return None
    bins, frames = plan.shape
    frame, row = np.divmod(_sample_moves(plan), bins)
    moves = np.stack([(frame + 0.5) / frames, row * morph.rate / 2 / (bins - 1)], axis=2)
    return {
        "moves": moves.round(5).tolist(),
        "converged": bool(plan.converged),
        "gap": min(float(plan.gap), 1),
    }


def _sample_moves(plan: Plan) -> np.ndarray:
    """Draw entries of the plan at random, in proportion to their mass: `(moves, 2)` flat bin indices.

    Each of the plan's parts offers candidates, and a multinomial draw by the parts' masses chooses among
    them. So only one part is in memory at a time.
    """
    rng = np.random.default_rng(0)
    candidates, weights = [], []
    for source, target, mass in plan.parts:
        if mass.any():
            cumulative = mass.cumsum(dtype=float)
            drawn = cumulative.searchsorted(cumulative[-1] * rng.random(_MOVES))
            candidates.append(np.stack([source[drawn], target[drawn]], axis=1))
            weights.append(cumulative[-1])
    if not candidates:
        return np.empty((0, 2), int)
    counts = rng.multinomial(_MOVES, np.divide(weights, sum(weights)))
    return np.concatenate([moves[:count] for moves, count in zip(candidates, counts, strict=True)])


def _encode(magnitudes: np.ndarray, rate: int, duration: float) -> bytes:
    """Pack `(bins, columns)` magnitudes as 8-bit levels on the logarithmic axis, highest row first."""
    levels = np.rint(255 * (1 + log_spectrogram(magnitudes, rate)[::-1] / RANGE_DB)).astype(np.uint8)
    return pack({"rows": levels.shape[0], "columns": levels.shape[1], "duration": duration}, levels)
