"""How loud a morph should be, from moment to moment and as a whole.

Transport keeps the sum of magnitudes, not loudness. So each frame's level travels with its mass, and
one gain for each alpha puts the whole on the straight line between the ends' loudness, in LUFS.
"""

from collections.abc import Sequence

import numpy as np

from otinterp.analysis.spectrogram import TINY, Analysis, channel_magnitudes
from otinterp.dsp.loudness import broadband_levels, correction, frame_powers, gated_level, k_weights
from otinterp.interpolation.plan_weights import Routes
from otinterp.interpolation.time_map import Course, Timeline

_KNOTS = np.linspace(0, 1, 21)
_MAKE_UP_ROUNDS, _MOST_MAKE_UP = 4, 2.0


class Dynamics:
    def __init__(self, ends: Sequence[Analysis], routes: Routes, timeline: Timeline) -> None:
        self._routes, self._grid = routes, timeline.grid
        # Each is (2, bundles) or (2, steps): a row for the source, and one for the target.
        self._moving = np.empty(routes.steps.shape)
        self._staying, self._own, self._peaks, self._broadband = np.empty((4, *timeline.frames.shape))
        for end, (analysis, frames) in enumerate(zip(ends, timeline.frames, strict=True)):
            magnitudes, levels, steps = (
                analysis.magnitudes[frames],
                analysis.levels[frames],
                routes.steps[end],
            )
            self._own[end], self._peaks[end] = levels, analysis.peaks[frames]
            self._broadband[end] = broadband_levels(magnitudes) + TINY
            powers = np.square(magnitudes, out=magnitudes)
            powers *= k_weights(self._grid)
            self._moving[end] = routes.carried(end, powers) * (levels / (powers.sum(axis=1) + TINY))[steps]
            self._staying[end] = levels - np.bincount(steps, self._moving[end], len(levels))
        line = np.geomspace(ends[0].level, ends[1].level, len(_KNOTS))
        self._log_gains = np.log(list(map(self._gain, map(timeline.course, _KNOTS[:, None]), line)))

    def shape(self, field: np.ndarray, course: Course, frames: np.ndarray) -> np.ndarray:
        """Bring each frame of a field to its level, in place, as if both ends had a level of 1."""
        gains = correction(
            frame_powers(channel_magnitudes(field), self._grid), self._levels(course, frames) ** 2
        )
        if course.timeline.is_warped:
            gains *= self._sharpening(course, frames)
        field *= gains.astype(np.float32)[:, None, None]
        return field

    def gains(self, course: Course, frames: np.ndarray) -> np.ndarray:
        """What takes those frames to their real level."""
        return np.exp(np.interp(course.alpha_at(frames), _KNOTS, self._log_gains))

    def _levels(self, course: Course, frames: np.ndarray) -> np.ndarray:
        moves, steps = self._routes.land(course, frames), course.land_steps(frames)
        return moves.total(moves.mix(self._moving)) + steps.total(steps.mix(self._staying))

    def _sharpening(self, course: Course, frames: np.ndarray) -> np.ndarray:
        """Gains that keep attacks sharp where steps fall between frames.

        Splitting steps joins their levels by straight lines, but an attack enters a window as a fourth power.
        """
        steps = course.land_steps(frames)
        levels = steps.mix(self._broadband)
        return steps.total(levels**0.25) ** 4 / (steps.total(levels) + TINY)

    def _gain(self, course: Course, wanted: float) -> float:
        """The gain that gives the whole this level, once the limiter has taken what it is likely to."""
        frames = np.arange(course.frame_count)
        levels, steps = self._levels(course, frames), course.land_steps(frames)
        own, peaks = (steps.total(steps.mix(ends)) + TINY for ends in (self._own, self._peaks))
        gain = plain = wanted / gated_level(levels, self._grid)
        for _ in range(_MAKE_UP_ROUNDS):
            heard = gated_level(np.minimum(gain * levels, own / peaks), self._grid)
            gain = min(gain * wanted / heard, _MOST_MAKE_UP * plain)
        return gain
