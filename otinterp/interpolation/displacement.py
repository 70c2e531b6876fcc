"""Displacement interpolation: each mass goes the share alpha of its way, and is reassigned to the grid.

It is split linearly between its neighbours, in time by `InterpolationWeights` and in frequency here.
Rounding would make glides step, and leave comb-like holes. Its features go with it.
"""

from dataclasses import dataclass

import numpy as np

from otinterp.analysis.spectrogram import FREQ_OFFSET, GROUP_DELAY, MAGNITUDE, PAN
from otinterp.interpolation.alignment import SOURCE, TARGET
from otinterp.interpolation.harmonics import harmonic_shifts
from otinterp.interpolation.plan_weights import FULL_SHARE, PlanWeights
from otinterp.interpolation.time_map import InterpolationWeights, TimeMap
from otinterp.runtime.compiled import kernel

_ONE, _PER_SHARE = np.float32(1), np.float32(1 / FULL_SHARE)
_NEXT = np.uint32(1)  # unsigned indices spare numba its check for negative ones


@dataclass(frozen=True, eq=False)
class DisplacementInterpolator:
    """Makes interpolated spectrograms, `(frames, bins, features)`, at any rising frames of the output.

    Attributes:
        inputs: The source's and the target's `(frames, bins, features)`. They may have magnitudes alone.
        weights: The plan between them.
    """

    inputs: tuple[np.ndarray, np.ndarray]
    weights: PlanWeights

    def transport(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Move what the plan carries, and crossfade the rest in place."""
        out, plan, aligned = self._zeros(frames), self.weights, time_map.alignment.frames
        groups, pairs = plan.weights_for_groups(time_map, frames), time_map.weights_for_pairs(frames)
        group_frames = np.stack([aligned[side, plan.pairs[side, groups.item]] for side in (SOURCE, TARGET)])
        _scatter_transported(out, *self.inputs, group_frames, plan.bins, plan.shares, plan.bounds, groups)
        for side, fades in enumerate((1 - pairs.alpha, pairs.alpha)):
            own_frames = aligned[side, pairs.item]
            _scatter_untransported(out, self.inputs[side], own_frames, plan.untransported[side], fades, pairs)
        return out

    def transpose(self, time_map: TimeMap, frames: np.ndarray, f0_bins: np.ndarray) -> np.ndarray:
        """Move both inputs to the pitch between theirs, with no plan. `f0_bins` is `(2, pairs)`, in bins."""
        out, pairs = self._zeros(frames), time_map.weights_for_pairs(frames)
        own_frames, f0_bins = (x.take(pairs.item, axis=1) for x in (time_map.alignment.frames, f0_bins))
        shifts = harmonic_shifts(*self.inputs, own_frames, f0_bins, pairs.alpha)
        for side, fades in enumerate((1 - pairs.alpha, pairs.alpha)):
            _scatter_shifted(out, self.inputs[side], own_frames[side], shifts[side], fades, pairs)
        return out

    def _zeros(self, frames: np.ndarray) -> np.ndarray:
        return np.zeros((len(frames), *self.inputs[SOURCE].shape[1:]), np.float32)


@kernel
def _scatter_transported(
    interpolated: np.ndarray,
    source: np.ndarray,
    target: np.ndarray,
    frames: np.ndarray,
    bins: np.ndarray,
    shares: np.ndarray,
    bounds: np.ndarray,
    groups: InterpolationWeights,
) -> None:
    """Add the plan's entries. `frames` is `(2, weights)`: the inputs' frames for each of `groups`.

    Frequency goes in a straight line. Every other feature is the two inputs', weighted by their mass.
    """
    top, features = np.uint32(interpolated.shape[1] - 2), interpolated.shape[2]
    for n, group in enumerate(groups.item):
        out, a, b = interpolated[groups.row[n]], source[frames[SOURCE, n]], target[frames[TARGET, n]]
        alpha, weight, delay = groups.alpha[n], groups.weight[n] * _PER_SHARE, groups.delay[n]
        for entry in range(np.uint64(bounds[group]), np.uint64(bounds[group + 1])):
            i, j = bins[SOURCE, entry], bins[TARGET, entry]
            from_a = weight * (_ONE - alpha) * shares[SOURCE, entry] * a[i, MAGNITUDE]
            from_b = weight * alpha * shares[TARGET, entry] * b[j, MAGNITUDE]
            at = np.float32(i) + alpha * (np.float32(j) - np.float32(i))
            k = np.uint32(min(np.uint32(at), top))
            fraction, mass = at - np.float32(k), from_a + from_b
            _split(out, k, fraction, MAGNITUDE, mass)
            if features > FREQ_OFFSET:
                offset = (_ONE - alpha) * a[i, FREQ_OFFSET] + alpha * b[j, FREQ_OFFSET]
                _split_freq_offset(out, k, fraction, mass, offset)
                group_delay = from_a * a[i, GROUP_DELAY] + from_b * b[j, GROUP_DELAY] + mass * delay
                _split(out, k, fraction, GROUP_DELAY, group_delay)
            for feature in range(PAN, features):
                _split(out, k, fraction, feature, from_a * a[i, feature] + from_b * b[j, feature])


@kernel
def _scatter_untransported(
    interpolated: np.ndarray,
    features: np.ndarray,
    frames: np.ndarray,
    shares: np.ndarray,
    fades: np.ndarray,
    pairs: InterpolationWeights,
) -> None:
    """Add one input's `(pairs, bins)` shares in their own bins. `frames` and `fades` are `(weights,)`."""
    for n, pair in enumerate(pairs.item):
        out, own = interpolated[pairs.row[n]], features[frames[n]]
        weight = pairs.weight[n] * fades[n] * _PER_SHARE
        for k in range(len(own)):
            mass = weight * shares[pair, k] * own[k, MAGNITUDE]
            out[k, MAGNITUDE] += mass
            if own.shape[1] > FREQ_OFFSET:
                out[k, FREQ_OFFSET] += mass * own[k, FREQ_OFFSET]
                out[k, GROUP_DELAY] += mass * (own[k, GROUP_DELAY] + pairs.delay[n])
            for feature in range(PAN, own.shape[1]):
                out[k, feature] += mass * own[k, feature]


@kernel
def _scatter_shifted(
    interpolated: np.ndarray,
    features: np.ndarray,
    frames: np.ndarray,
    shifts: np.ndarray,
    fades: np.ndarray,
    pairs: InterpolationWeights,
) -> None:
    """Add all of one input, moved by `(weights, bins)` shifts in bins. What leaves the spectrum is lost."""
    top = np.uint32(interpolated.shape[1] - 2)
    for n in range(pairs.item.size):
        out, own = interpolated[pairs.row[n]], features[frames[n]]
        for i in range(len(own)):
            at = np.float32(i) + shifts[n, i]
            if -0.5 < at < len(own) - 0.5:
                k = np.uint32(min(np.uint32(abs(at)), top))
                fraction = min(abs(at) - np.float32(k), _ONE)
                mass = pairs.weight[n] * fades[n] * own[i, MAGNITUDE]
                _split(out, k, fraction, MAGNITUDE, mass)
                _split_freq_offset(out, k, fraction, mass, own[i, FREQ_OFFSET])
                _split(out, k, fraction, GROUP_DELAY, mass * (own[i, GROUP_DELAY] + pairs.delay[n]))
                for feature in range(PAN, own.shape[1]):
                    _split(out, k, fraction, feature, mass * own[i, feature])


@kernel
def _split(out: np.ndarray, k: np.uint32, fraction: np.float32, feature: int, amount: np.float32) -> None:
    """Share an amount that lies at bin `k + fraction` between the bins `k` and `k + 1` of one frame."""
    out[k, feature] += amount - amount * fraction
    out[k + _NEXT, feature] += amount * fraction


@kernel
def _split_freq_offset(
    out: np.ndarray, k: np.uint32, fraction: np.float32, mass: np.float32, offset: np.float32
) -> None:
    """Give both bins the same instantaneous frequency, `k + fraction + offset`, each as its own offset."""
    _split(out, k, fraction, FREQ_OFFSET, mass * (offset + fraction))
    out[k + _NEXT, FREQ_OFFSET] -= mass * fraction
