"""How loud a morph should be, from moment to moment and as a whole.

Transport keeps the sum of magnitudes, not loudness. So each frame's level travels with its mass, and
one gain for each alpha puts the whole on the straight line between the ends' loudness, in LUFS.
"""

from collections.abc import Sequence

import numpy as np

from otinterp.synthesis.analysis import TINY, Analysis
from otinterp.synthesis.loudness import broadband_levels, gated_level, k_weights
from otinterp.synthesis.routes import Routes
from otinterp.synthesis.timeline import Course, Timeline

_KNOTS = np.linspace(0, 1, 21)
_MAKE_UP_ROUNDS, _MOST_MAKE_UP = 4, 2.0


class Dynamics:
    def __init__(self, ends: Sequence[Analysis], routes: Routes, timeline: Timeline) -> None:
        self._routes = routes
        self._moving, self._staying = np.empty(routes.steps.shape), np.empty(timeline.frames.shape)
        self._broadband = np.empty(timeline.frames.shape)
        for end, (analysis, frames) in enumerate(zip(ends, timeline.frames, strict=True)):
            powers, levels, steps = analysis.magnitudes[frames], analysis.levels[frames], routes.steps[end]
            self._broadband[end] = broadband_levels(powers) + TINY
            powers *= powers
            powers *= k_weights(timeline.grid)
            self._moving[end] = routes.carried(end, powers) * (levels / (powers.sum(axis=1) + TINY))[steps]
            self._staying[end] = levels - np.bincount(steps, self._moving[end], len(levels))
        self._own = np.array([end.levels[frames] for end, frames in zip(ends, timeline.frames, strict=True)])
        self._peaks = np.array([end.peaks[frames] for end, frames in zip(ends, timeline.frames, strict=True)])
        line = np.geomspace(ends[0].level, ends[1].level, len(_KNOTS))
        self._log_gains = np.log(list(map(self._gain, map(timeline.course, _KNOTS[:, None]), line)))

    def levels(self, course: Course, frames: np.ndarray) -> np.ndarray:
        """The level of these frames of the output, between ends that both have a level of 1."""
        moves, steps = self._routes.land(course, frames), course.land_steps(frames)
        count = len(frames)
        return moves.total(moves.mix(self._moving), count) + steps.total(steps.mix(self._staying), count)

    def sharpening(self, course: Course, frames: np.ndarray) -> np.ndarray:
        """Gains that keep attacks sharp where steps fall between frames.

        Splitting steps draws a straight line between their levels. An attack enters a window as a fourth power.
        """
        steps = course.land_steps(frames)
        levels = steps.mix(self._broadband)
        return steps.total(levels**0.25, len(frames)) ** 4 / (steps.total(levels, len(frames)) + TINY)

    def gains(self, course: Course, frames: np.ndarray) -> np.ndarray:
        """What those levels are to be multiplied by."""
        return np.exp(np.interp(course.alpha_at(frames), _KNOTS, self._log_gains))

    def _gain(self, course: Course, wanted: float) -> float:
        """The gain that gives the whole this level, once the limiter has taken what it is likely to."""
        frames, grid = np.arange(course.frame_count), course.timeline.grid
        levels, steps = self.levels(course, frames), course.land_steps(frames)
        own, peaks = (steps.total(steps.mix(ends), len(frames)) + TINY for ends in (self._own, self._peaks))
        ceilings = own / peaks
        gain = plain = wanted / gated_level(levels, grid)
        for _ in range(_MAKE_UP_ROUNDS):
            gain = min(
                gain * wanted / gated_level(np.minimum(gain * levels, ceilings), grid), _MOST_MAKE_UP * plain
            )
        return gain
