"""How loud an interpolated spectrogram should be, from frame to frame and as a whole."""

from collections.abc import Sequence

import numpy as np

from otinterp.analysis.spectrogram import TINY, Spectrogram, channel_magnitudes
from otinterp.dsp.loudness import correction, frame_powers, gated_level, k_weights
from otinterp.interpolation.alignment import SOURCE, TARGET, Alignment
from otinterp.interpolation.plan_weights import PlanWeights
from otinterp.interpolation.time_map import TimeMap

_ALPHAS = np.linspace(0, 1, 21)  # where the overall gain is tabulated
_MAKE_UP_ITERATIONS, _MAX_MAKE_UP_GAIN = 4, 2.0


class LoudnessMatcher:
    """Keeps a morph's loudness between its inputs'. Transport keeps the sum of magnitudes, not loudness.

    It has two stages. `match_frames` gives each frame the level that has travelled there with its mass, as if
    both inputs had a loudness of 1. `gains` then puts the whole on the line between their real ones, in LUFS.
    Levels are K-weighted amplitudes.

    Args:
        ceilings: The limiter's, at the source and at the target.
    """

    def __init__(
        self,
        spectrograms: Sequence[Spectrogram],
        weights: PlanWeights,
        alignment: Alignment,
        ceilings: tuple[float, float],
    ) -> None:
        self._weights, self._stft, self._ceilings = weights, alignment.stft, ceilings
        # `(2, pairs)`: each input frame's level, its largest sample, and its broadband level.
        self._levels, self._peaks, self._broadband = np.empty((3, *alignment.frames.shape))
        # The same levels, split into what each group carries, `(2, groups)`, and what stays, `(2, pairs)`.
        self._transported, self._untransported = np.empty(weights.pairs.shape), np.empty_like(self._levels)
        for side in (SOURCE, TARGET):
            self._measure(side, spectrograms[side], alignment.frames[side])
        wanted = np.geomspace(spectrograms[SOURCE].level, spectrograms[TARGET].level, len(_ALPHAS))
        gains = [
            self._overall_gain(TimeMap.along(alignment, np.array([alpha])), level)
            for alpha, level in zip(_ALPHAS, wanted, strict=True)
        ]
        self._log_gains = np.log(gains)

    def match_frames(self, interpolated: np.ndarray, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Scale these frames of an interpolated spectrogram to their levels, in place, and return it."""
        powers = frame_powers(channel_magnitudes(interpolated), self._stft)
        gains = correction(powers, self._wanted_levels(time_map, frames) ** 2)
        if time_map.alignment.is_warped:
            gains *= self._attack_gains(time_map, frames)
        interpolated *= gains.astype(np.float32)[:, None, None]
        return interpolated

    def gains(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Return the gains, `(frames,)`, that take matched frames to the output's real level."""
        return np.exp(np.interp(time_map.alpha_at(frames), _ALPHAS, self._log_gains))

    def _measure(self, side: int, spectrogram: Spectrogram, frames: np.ndarray) -> None:
        """Fill in one input's row of each array. A group takes its frame's level by its share of power."""
        magnitudes, levels = spectrogram.magnitudes[frames], spectrogram.levels[frames]
        self._levels[side], self._peaks[side] = levels, spectrogram.peaks[frames]
        self._broadband[side] = spectrogram.broadband[frames] + TINY
        powers = np.square(magnitudes, out=magnitudes)  # a copy, and a large one
        powers *= k_weights(self._stft)
        pairs, level_per_power = self._weights.pairs[side], levels / (powers.sum(axis=1) + TINY)
        self._transported[side] = self._weights.transported(side, powers) * level_per_power[pairs]
        self._untransported[side] = levels - np.bincount(pairs, self._transported[side], len(levels))

    def _wanted_levels(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Interpolate the levels as `DisplacementInterpolator.transport` does the magnitudes."""
        groups, pairs = self._weights.weights_for_groups(time_map, frames), time_map.weights_for_pairs(frames)
        arriving = groups.sum_by_frame(groups.mix(self._transported))
        return arriving + pairs.sum_by_frame(pairs.mix(self._untransported))

    def _attack_gains(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Return the gains that keep attacks sharp where pairs fall between frames.

        Linear interpolation joins levels by straight lines, but an attack enters a window as a fourth power.
        """
        pairs = time_map.weights_for_pairs(frames)
        levels = pairs.mix(self._broadband)
        return pairs.sum_by_frame(levels**0.25) ** 4 / (pairs.sum_by_frame(levels) + TINY)

    def _overall_gain(self, time_map: TimeMap, wanted: float) -> float:
        """Return the gain that gives the output the loudness `wanted`, with make-up gain for the limiter."""
        frames = np.arange(time_map.frame_count)
        levels, pairs = self._wanted_levels(time_map, frames), time_map.weights_for_pairs(frames)
        # Each frame is taken to have its inputs' crest factor, which sets the level at which it is limited.
        own, peaks = (pairs.sum_by_frame(pairs.mix(x)) + TINY for x in (self._levels, self._peaks))
        max_levels = np.interp(time_map.curve[0], (0, 1), self._ceilings) * own / peaks
        gain = unlimited_gain = wanted / gated_level(levels, self._stft)
        for _ in range(_MAKE_UP_ITERATIONS):
            reached = gated_level(np.minimum(gain * levels, max_levels), self._stft)
            gain = min(gain * wanted / reached, _MAX_MAKE_UP_GAIN * unlimited_gain)
        return gain
