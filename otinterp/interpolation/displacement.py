"""Reassignment: mass that has moved part of its way is put back on the stft, with its traits.

It is split between its neighbours. Rounding would make glides step, and leave comb-like holes.
"""

from dataclasses import dataclass

import numpy as np

from otinterp.analysis.spectrogram import FREQ_OFFSET, GROUP_DELAY, IPD, MAGNITUDE, PAN
from otinterp.interpolation.harmonics import meeting_shifts
from otinterp.interpolation.plan_weights import WHOLE, PlanWeights
from otinterp.interpolation.time_map import InterpolationWeights, TimeMap
from otinterp.runtime.compiled import kernel

_ONE, _PER_SHARE = np.float32(1), np.float32(1 / WHOLE)
_NEXT = np.uint32(1)  # unsigned indices spare numba its check for negative ones


@dataclass(frozen=True, eq=False)
class DisplacementInterpolator:
    """Two ends' `(frames, bins, traits)` points, and the routes between them."""

    points: tuple[np.ndarray, np.ndarray]
    routes: PlanWeights

    def transport(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """The transported field at these frames of the output."""
        field, routes = self._empty(frames), self.routes
        moves, steps = routes.land(time_map, frames), time_map.weights_for_pairs(frames)
        ends = [time_map.alignment.frames[end, routes.steps[end, moves.item]] for end in range(2)]
        _travel(field, *self.points, ends[0], ends[1], routes.entries, routes.bounds, moves)
        for end, fade in enumerate((1 - steps.alpha, steps.alpha)):
            own = time_map.alignment.frames[end, steps.item]
            _stay(field, self.points[end], own, routes.staying[end], fade, steps)
        return field

    def transpose(self, time_map: TimeMap, frames: np.ndarray, pitches: np.ndarray) -> np.ndarray:
        """A field with no plan: two notes, with `(2, steps)` pitches in bins, meet at the pitch between."""
        field, steps = self._empty(frames), time_map.weights_for_pairs(frames)
        ends, pitches = time_map.alignment.frames.take(steps.item, axis=1), pitches.take(steps.item, axis=1)
        shifts = meeting_shifts(*self.points, ends, pitches, steps.alpha)
        for end, fade in enumerate((1 - steps.alpha, steps.alpha)):
            _shift(field, self.points[end], ends[end], shifts[end], fade, steps)
        return field

    def _empty(self, frames: np.ndarray) -> np.ndarray:
        return np.zeros((len(frames), *self.points[0].shape[1:]), np.float32)


@kernel
def _travel(
    field: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    source_frames: np.ndarray,
    target_frames: np.ndarray,
    entries: np.ndarray,
    bounds: np.ndarray,
    moves: InterpolationWeights,
) -> None:
    """Frequency goes in a straight line. Every other trait is the two ends', weighted by their mass."""
    top, traits = np.uint32(field.shape[1] - 2), field.shape[2]
    for move in range(moves.item.size):
        out, a, b = field[moves.row[move]], source[source_frames[move]], target[target_frames[move]]
        alpha, weight, lag = moves.alpha[move], moves.weight[move] * _PER_SHARE, moves.lag[move]
        bundle = entries[bounds[moves.item[move]] : bounds[moves.item[move] + 1]]
        for entry in range(len(bundle)):
            i, j = bundle[entry, 0], bundle[entry, 1]
            from_a = weight * (_ONE - alpha) * bundle[entry, 2] * a[i, MAGNITUDE]
            from_b = weight * alpha * bundle[entry, 3] * b[j, MAGNITUDE]
            at = np.float32(i) + alpha * (np.float32(j) - np.float32(i))
            k = np.uint32(min(np.uint32(at), top))
            past, mass = at - np.float32(k), from_a + from_b
            _split(out, k, past, MAGNITUDE, mass)
            if traits > FREQ_OFFSET:
                _split_detune(
                    out, k, past, mass, (_ONE - alpha) * a[i, FREQ_OFFSET] + alpha * b[j, FREQ_OFFSET]
                )
                _split(
                    out,
                    k,
                    past,
                    GROUP_DELAY,
                    from_a * a[i, GROUP_DELAY] + from_b * b[j, GROUP_DELAY] + mass * lag,
                )
            if traits > PAN:
                for trait in range(PAN, IPD + 2):
                    _split(out, k, past, trait, from_a * a[i, trait] + from_b * b[j, trait])


@kernel
def _stay(
    field: np.ndarray,
    points: np.ndarray,
    frames: np.ndarray,
    staying: np.ndarray,
    fades: np.ndarray,
    steps: InterpolationWeights,
) -> None:
    for step in range(steps.item.size):
        out, own, shares = field[steps.row[step]], points[frames[step]], staying[steps.item[step]]
        weight = steps.weight[step] * fades[step] * _PER_SHARE
        for k in range(len(own)):
            mass = weight * shares[k] * own[k, MAGNITUDE]
            out[k, MAGNITUDE] += mass
            if field.shape[2] > FREQ_OFFSET:
                out[k, FREQ_OFFSET] += mass * own[k, FREQ_OFFSET]
                out[k, GROUP_DELAY] += mass * (own[k, GROUP_DELAY] + steps.lag[step])
            if field.shape[2] > PAN:
                for trait in range(PAN, IPD + 2):
                    out[k, trait] += mass * own[k, trait]


@kernel
def _shift(
    field: np.ndarray,
    points: np.ndarray,
    frames: np.ndarray,
    shifts: np.ndarray,
    fades: np.ndarray,
    steps: InterpolationWeights,
) -> None:
    top = np.uint32(field.shape[1] - 2)
    for step in range(steps.item.size):
        out, own = field[steps.row[step]], points[frames[step]]
        for i in range(len(own)):
            at = np.float32(i) + shifts[step, i]
            if -0.5 < at < len(own) - 0.5:
                k = np.uint32(min(np.uint32(abs(at)), top))
                past = min(abs(at) - np.float32(k), _ONE)
                mass = steps.weight[step] * fades[step] * own[i, MAGNITUDE]
                _split(out, k, past, MAGNITUDE, mass)
                _split_detune(out, k, past, mass, own[i, FREQ_OFFSET])
                _split(out, k, past, GROUP_DELAY, mass * (own[i, GROUP_DELAY] + steps.lag[step]))
                for trait in range(PAN, field.shape[2]):
                    _split(out, k, past, trait, mass * own[i, trait])


@kernel
def _split(out: np.ndarray, k: np.uint32, past: np.float32, trait: int, amount: np.float32) -> None:
    out[k, trait] += amount - amount * past
    out[k + _NEXT, trait] += amount * past


@kernel
def _split_detune(
    out: np.ndarray, k: np.uint32, past: np.float32, mass: np.float32, detune: np.float32
) -> None:
    """Both neighbours are told the same true frequency."""
    _split(out, k, past, FREQ_OFFSET, mass * (detune + past))
    out[k + _NEXT, FREQ_OFFSET] -= mass * past
