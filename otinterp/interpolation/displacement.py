"""Displacement interpolation: each mass goes the share alpha of its way, and is reassigned to the grid.

It is split linearly between its neighbours, in time by `InterpolationWeights` and in frequency here.
Rounding would make glides step, and leave comb-like holes. Its features go with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otinterp.analysis.spectrogram import FEATURE_UNIT, FREQ_OFFSET, GROUP_DELAY, MAGNITUDE, PAN
from otinterp.interpolation.alignment import SOURCE, TARGET
from otinterp.interpolation.harmonics import harmonic_shifts
from otinterp.interpolation.plan_weights import FULL_SHARE, PlanWeights
from otinterp.interpolation.time_map import InterpolationWeights, TimeMap
from otinterp.runtime.compiled import kernel

_ONE, _PER_SHARE = np.float32(1), np.float32(1 / FULL_SHARE)
_NEXT = np.uint32(1)  # unsigned indices spare numba its check for negative ones


@dataclass(frozen=True, eq=False)
class DisplacementInterpolator:
    """Makes interpolated spectrograms, `(frames, features + 1, bins)`, at any rising frames of the output.

    Attributes:
        magnitudes, features: The source's and the target's, as in `Spectrogram`.
        weights: The plan between them.
    """

    magnitudes: tuple[np.ndarray, np.ndarray]
    features: tuple[np.ndarray, np.ndarray]
    weights: PlanWeights

    @staticmethod
    def of_magnitudes(magnitudes: Sequence[np.ndarray], weights: PlanWeights) -> "DisplacementInterpolator":
        """Make one for two `(frames, bins)` arrays that have no features."""
        source, target = magnitudes
        none = np.empty((len(source), 0, source.shape[1]), np.int16)
        return DisplacementInterpolator((source, target), (none, none), weights)

    def transport(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Move what the plan carries, and crossfade the rest in place."""
        out, plan, aligned = self._zeros(frames), self.weights, time_map.alignment.frames
        groups, pairs = plan.weights_for_groups(time_map, frames), time_map.weights_for_pairs(frames)
        group_frames = np.stack([aligned[side, plan.pairs[side, groups.item]] for side in (SOURCE, TARGET)])
        entries = plan.bins, plan.shares, plan.bounds
        _scatter_transported(out, self.magnitudes, self.features, group_frames, *entries, groups)
        for side, fades in enumerate((1 - pairs.alpha, pairs.alpha)):
            own = self.magnitudes[side], self.features[side], aligned[side, pairs.item]
            _scatter_untransported(out, *own, plan.untransported[side], fades, pairs)
        return out

    def transpose(self, time_map: TimeMap, frames: np.ndarray, f0_bins: np.ndarray) -> np.ndarray:
        """Move both inputs to the pitch between theirs, with no plan. `f0_bins` is `(2, pairs)`, in bins."""
        out, pairs = self._zeros(frames), time_map.weights_for_pairs(frames)
        aligned, f0_bins = (x.take(pairs.item, axis=1) for x in (time_map.alignment.frames, f0_bins))
        shifts = harmonic_shifts(self.magnitudes, self.features, aligned, f0_bins, pairs.alpha)
        for side, fades in enumerate((1 - pairs.alpha, pairs.alpha)):
            own = self.magnitudes[side], self.features[side], aligned[side]
            _scatter_shifted(out, *own, shifts[side], fades, pairs)
        return out

    def _zeros(self, frames: np.ndarray) -> np.ndarray:
        _, features, bins = self.features[SOURCE].shape
        return np.zeros((len(frames), features + 1, bins), np.float32)


@kernel
def _scatter_transported(
    interpolated: np.ndarray,
    magnitudes: tuple[np.ndarray, np.ndarray],
    features: tuple[np.ndarray, np.ndarray],
    frames: np.ndarray,
    bins: np.ndarray,
    shares: np.ndarray,
    bounds: np.ndarray,
    groups: InterpolationWeights,
) -> None:
    """Add the plan's entries. `frames` is `(2, weights)`: the inputs' frames for each of `groups`.

    Frequency goes in a straight line. Every other feature is the two inputs', weighted by their mass.
    """
    top = np.uint32(interpolated.shape[2] - 2)
    for n, group in enumerate(groups.item):
        out, alpha, delay = interpolated[groups.row[n]], groups.alpha[n], groups.delay[n]
        mass_a, a = magnitudes[SOURCE][frames[SOURCE, n]], features[SOURCE][frames[SOURCE, n]]
        mass_b, b = magnitudes[TARGET][frames[TARGET, n]], features[TARGET][frames[TARGET, n]]
        weight = groups.weight[n] * _PER_SHARE
        for entry in range(np.uint64(bounds[group]), np.uint64(bounds[group + 1])):
            i, j = bins[SOURCE, entry], bins[TARGET, entry]
            from_a = weight * (_ONE - alpha) * np.float32(shares[SOURCE, entry]) * mass_a[i]
            from_b = weight * alpha * np.float32(shares[TARGET, entry]) * mass_b[j]
            at = np.float32(i) + alpha * (np.float32(j) - np.float32(i))
            k = np.uint32(min(np.uint32(at), top))
            fraction, mass = at - np.float32(k), from_a + from_b
            _split(out, MAGNITUDE, k, fraction, mass)
            if len(a):
                offset = (_ONE - alpha) * a[FREQ_OFFSET, i] + alpha * b[FREQ_OFFSET, j]
                _split_freq_offset(out, k, fraction, mass, offset * FEATURE_UNIT)
                group_delay = from_a * a[GROUP_DELAY, i] + from_b * b[GROUP_DELAY, j]
                _split(out, GROUP_DELAY, k, fraction, group_delay * FEATURE_UNIT + mass * delay)
            for feature in range(PAN, len(a)):
                total = from_a * a[feature, i] + from_b * b[feature, j]
                _split(out, feature, k, fraction, total * FEATURE_UNIT)


@kernel
def _scatter_untransported(
    interpolated: np.ndarray,
    magnitudes: np.ndarray,
    features: np.ndarray,
    frames: np.ndarray,
    shares: np.ndarray,
    fades: np.ndarray,
    pairs: InterpolationWeights,
) -> None:
    """Add one input's `(pairs, bins)` shares in their own bins. `frames` and `fades` are `(weights,)`."""
    for n, pair in enumerate(pairs.item):
        out, masses, own = interpolated[pairs.row[n]], magnitudes[frames[n]], features[frames[n]]
        weight = pairs.weight[n] * fades[n] * _PER_SHARE
        for k in range(masses.size):
            out[MAGNITUDE, k] += weight * np.float32(shares[pair, k]) * masses[k]
        for feature in range(len(own)):
            added = pairs.delay[n] if feature == GROUP_DELAY else np.float32(0)
            for k in range(masses.size):
                mass = weight * np.float32(shares[pair, k]) * masses[k]
                out[feature, k] += mass * (own[feature, k] * FEATURE_UNIT + added)


@kernel
def _scatter_shifted(
    interpolated: np.ndarray,
    magnitudes: np.ndarray,
    features: np.ndarray,
    frames: np.ndarray,
    shifts: np.ndarray,
    fades: np.ndarray,
    pairs: InterpolationWeights,
) -> None:
    """Add all of one input, moved by `(weights, bins)` shifts in bins. What leaves the spectrum is lost."""
    top = np.uint32(interpolated.shape[2] - 2)
    for n in range(pairs.item.size):
        out, masses, own = interpolated[pairs.row[n]], magnitudes[frames[n]], features[frames[n]]
        weight, delay = pairs.weight[n] * fades[n], pairs.delay[n]
        for i in range(masses.size):
            at = np.float32(i) + shifts[n, i]
            if -0.5 < at < masses.size - 0.5:
                k = np.uint32(min(np.uint32(abs(at)), top))
                fraction, mass = min(abs(at) - np.float32(k), _ONE), weight * masses[i]
                _split(out, MAGNITUDE, k, fraction, mass)
                _split_freq_offset(out, k, fraction, mass, own[FREQ_OFFSET, i] * FEATURE_UNIT)
                _split(out, GROUP_DELAY, k, fraction, mass * (own[GROUP_DELAY, i] * FEATURE_UNIT + delay))
                for feature in range(PAN, len(own)):
                    _split(out, feature, k, fraction, mass * own[feature, i] * FEATURE_UNIT)


@kernel
def _split(
    out: np.ndarray, feature: int | np.integer, k: np.uint32, fraction: np.float32, amount: np.float32
) -> None:
    """Share an amount that lies at bin `k + fraction` between the bins `k` and `k + 1` of one frame."""
    out[feature, k] += amount - amount * fraction
    out[feature, k + _NEXT] += amount * fraction


@kernel
def _split_freq_offset(
    out: np.ndarray, k: np.uint32, fraction: np.float32, mass: np.float32, offset: np.float32
) -> None:
    """Give both bins the same instantaneous frequency, `k + fraction + offset`, each as its own offset."""
    out[FREQ_OFFSET, k] += (mass - mass * fraction) * (offset + fraction)
    out[FREQ_OFFSET, k + _NEXT] += mass * fraction * (offset + fraction - _ONE)
