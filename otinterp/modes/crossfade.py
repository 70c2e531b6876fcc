"""The paper's baseline, equation 2: nothing moves."""

import numpy as np

from otinterp.dsp.loudness import limit
from otinterp.interpolation.fit import WARPS
from otinterp.interpolation.time_map import Course, Timeline
from otinterp.modes.base import Mode, Request
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.spectral import Spectral
from otinterp.runtime.parallel import Progress


class Crossfade(Mode):
    """A plain mix. Sounds that must be stretched to meet are mixed as spectrograms instead."""

    capabilities = Capabilities("Nothing moves: one sound fades as the other grows.", uses_transport=False)
    plan = None

    def __init__(self, request: Request, progress: Progress) -> None:
        self.channels = request.channels
        self._stretched = _Unmoved(request, progress) if request.fit in WARPS else None
        if self._stretched:
            self.timeline, self.originals = self._stretched.timeline, self._stretched.originals
        else:
            grid = request.grid()
            request.require_memory(grid, 8 * self.channels)
            self.originals = dict(enumerate(request.fitted(grid.rate, self.channels)))
            self.timeline = Timeline.in_step(grid, len(self.originals[0].samples))

    def magnitudes(self, course: Course, frames: np.ndarray) -> np.ndarray:
        if self._stretched:
            return self._stretched.magnitudes(course, frames)
        source, target = (self.timeline.grid.spectra(end.samples, frames) for end in self.originals.values())
        return np.abs(_mix(source, target, course.alpha_at(frames))).mean(axis=0)

    def render(self, course: Course, part: slice, progress: Progress) -> np.ndarray:
        if self._stretched:
            return self._stretched.render(course, part, progress)
        source, target = (end.samples[part] for end in self.originals.values())
        alphas = course.alpha_at(np.arange(part.start, part.stop) / self.timeline.grid.hop)
        return limit(_mix(source, target, alphas), self.timeline.grid.rate)


def _mix(source: np.ndarray, target: np.ndarray, alphas: np.ndarray) -> np.ndarray:
    alphas = alphas.astype(np.float32)[:, None]
    return (1 - alphas) * source + alphas * target


class _Unmoved(Spectral):
    def _solve(self, request: Request, masses: list[np.ndarray], progress: Progress) -> None:
        return None
