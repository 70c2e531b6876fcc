"""How loud a morph should be, from moment to moment and as a whole.

Transport keeps the sum of magnitudes, not loudness. So each frame's level travels with its mass, and
one gain for each alpha puts the whole on the straight line between the ends' loudness, in LUFS.
"""

from collections.abc import Sequence

import numpy as np

from otinterp.analysis.spectrogram import TINY, Spectrogram, channel_magnitudes
from otinterp.dsp.loudness import broadband_levels, correction, frame_powers, gated_level, k_weights
from otinterp.interpolation.alignment import Alignment
from otinterp.interpolation.plan_weights import PlanWeights
from otinterp.interpolation.time_map import TimeMap

_KNOTS = np.linspace(0, 1, 21)
_MAKE_UP_ROUNDS, _MOST_MAKE_UP = 4, 2.0


class LoudnessMatcher:
    def __init__(
        self,
        ends: Sequence[Spectrogram],
        routes: PlanWeights,
        alignment: Alignment,
        ceilings: tuple[float, float],
    ) -> None:
        self._ceilings = ceilings
        self._routes, self._stft = routes, alignment.stft
        # Each is (2, bundles) or (2, steps): a row for the source, and one for the target.
        self._moving = np.empty(routes.steps.shape)
        self._staying, self._own, self._peaks, self._broadband = np.empty((4, *alignment.frames.shape))
        for end, (analysis, frames) in enumerate(zip(ends, alignment.frames, strict=True)):
            magnitudes, levels, steps = (
                analysis.magnitudes[frames],
                analysis.levels[frames],
                routes.steps[end],
            )
            self._own[end], self._peaks[end] = levels, analysis.peaks[frames]
            self._broadband[end] = broadband_levels(magnitudes) + TINY
            powers = np.square(magnitudes, out=magnitudes)
            powers *= k_weights(self._stft)
            self._moving[end] = routes.carried(end, powers) * (levels / (powers.sum(axis=1) + TINY))[steps]
            self._staying[end] = levels - np.bincount(steps, self._moving[end], len(levels))
        line = np.geomspace(ends[0].level, ends[1].level, len(_KNOTS))
        self._log_gains = np.log(
            list(map(self._gain, (TimeMap.along(alignment, x) for x in _KNOTS[:, None]), line))
        )

    def match_frames(self, field: np.ndarray, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Bring each frame of a field to its level, in place, as if both ends had a level of 1."""
        gains = correction(
            frame_powers(channel_magnitudes(field), self._stft), self._levels(time_map, frames) ** 2
        )
        if time_map.alignment.is_warped:
            gains *= self._sharpening(time_map, frames)
        field *= gains.astype(np.float32)[:, None, None]
        return field

    def gains(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """What takes those frames to their real level."""
        return np.exp(np.interp(time_map.alpha_at(frames), _KNOTS, self._log_gains))

    def _levels(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        moves, steps = self._routes.land(time_map, frames), time_map.weights_for_pairs(frames)
        return moves.sum_by_frame(moves.mix(self._moving)) + steps.sum_by_frame(steps.mix(self._staying))

    def _sharpening(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Gains that keep attacks sharp where steps fall between frames.

        Splitting steps joins their levels by straight lines, but an attack enters a window as a fourth power.
        """
        steps = time_map.weights_for_pairs(frames)
        levels = steps.mix(self._broadband)
        return steps.sum_by_frame(levels**0.25) ** 4 / (steps.sum_by_frame(levels) + TINY)

    def _gain(self, time_map: TimeMap, wanted: float) -> float:
        """The gain that gives the whole this level, once the limiter has taken what it is likely to."""
        frames = np.arange(time_map.frame_count)
        levels, steps = self._levels(time_map, frames), time_map.weights_for_pairs(frames)
        own, peaks = (steps.sum_by_frame(steps.mix(ends)) + TINY for ends in (self._own, self._peaks))
        gain = plain = wanted / gated_level(levels, self._stft)
        for _ in range(_MAKE_UP_ROUNDS):
            heard = gated_level(
                np.minimum(gain * levels, np.interp(time_map.curve[0], (0, 1), self._ceilings) * own / peaks),
                self._stft,
            )
            gain = min(gain * wanted / heard, _MOST_MAKE_UP * plain)
        return gain
