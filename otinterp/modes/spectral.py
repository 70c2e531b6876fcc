"""The paper's transport, at full rate and in stereo, with true ends and even loudness."""

from functools import partial

import numpy as np

from otinterp.analysis.spectrogram import MAGNITUDE, analyse, trait_count
from otinterp.interpolation.displacement import Flow
from otinterp.interpolation.levels import Dynamics
from otinterp.interpolation.plan_weights import find_routes
from otinterp.interpolation.time_map import Course
from otinterp.interpolation.warping import LEAD_IN
from otinterp.modes.base import Mode, Request
from otinterp.modes.capabilities import Capabilities
from otinterp.runtime.parallel import Progress, subprogress
from otinterp.synthesis.blocks import Blocks, resynthesise
from otinterp.transport import Plan

_BYTES_A_POINT = 60  # the routes, the sounds and a render


class Spectral(Mode):
    capabilities = Capabilities("Energy slides from one spectrum to the other. Suits any pair.")

    def __init__(self, request: Request, progress: Progress) -> None:
        grid, self.channels = request.grid(), request.channels
        self._require_memory(request)
        sounds = request.fitted(grid.rate, self.channels)
        self.originals = dict(enumerate(sounds))
        share = 0.02 if request.settings.p else 0.15  # of the time, for each analysis and for the routes
        self._ends = [
            analyse(sound.samples, grid, subprogress(progress, end * share, (end + 1) * share))
            for end, sound in enumerate(sounds)
        ]
        self.timeline = request.timeline(grid, sounds, [end.magnitudes[:-LEAD_IN] for end in self._ends])
        masses = [
            end.magnitudes[frames] for end, frames in zip(self._ends, self.timeline.frames, strict=True)
        ]
        self.plan = self._solve(request, masses, subprogress(progress, 2 * share, 1 - share))
        routes = find_routes(self.plan, masses, request.settings.p, subprogress(progress, 1 - share, 1))
        del masses
        self._flow = Flow((self._ends[0].points, self._ends[1].points), routes)
        self._dynamics = Dynamics(self._ends, routes, self.timeline)

    def magnitudes(self, course: Course, frames: np.ndarray) -> np.ndarray:
        gains = self._dynamics.gains(course, frames).astype(np.float32)
        return self._shaped_field(course, frames)[..., MAGNITUDE] * gains[:, None]

    def render(self, course: Course, part: slice, progress: Progress) -> np.ndarray:
        field, gains = partial(self._shaped_field, course), partial(self._dynamics.gains, course)
        return resynthesise(Blocks(self.timeline.grid, course.length, part), field, gains, progress)

    @staticmethod
    def _require_memory(request: Request) -> None:
        points = 2 * 4 * trait_count(request.channels)
        request.require_memory(request.grid(), points + request.settings.bytes_per_bin + _BYTES_A_POINT)

    def _solve(self, request: Request, masses: list[np.ndarray], progress: Progress) -> Plan | None:
        return request.solve(request.grid(), masses, progress)

    def _field(self, course: Course, frames: np.ndarray) -> np.ndarray:
        return self._flow.field(course, frames)

    def _shaped_field(self, course: Course, frames: np.ndarray) -> np.ndarray:
        return self._dynamics.shape(self._field(course, frames), course, frames)
