"""Only the spectral envelope moves. The source is filtered, so its pitch, timing and phase stay."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from otinterp.analysis.envelope import envelopes
from otinterp.analysis.f0 import nearest, track_pitch
from otinterp.analysis.spectrogram import MAGNITUDE, TINY
from otinterp.audio import Sound
from otinterp.dsp.loudness import frame_powers
from otinterp.dsp.stft import Grid
from otinterp.interpolation.displacement import Flow
from otinterp.interpolation.fit import WARPS, with_length
from otinterp.interpolation.plan_weights import find_routes
from otinterp.interpolation.time_map import Course, Timeline
from otinterp.modes.base import Mode, Request
from otinterp.modes.capabilities import Capabilities
from otinterp.runtime.parallel import Progress, parallel_map, spans, subprogress
from otinterp.synthesis.blocks import Blocks

_BYTES_A_POINT = 70
_SOUNDING = 0.03  # of the target's loudest frame
_STEADYING = 0.08  # seconds: the target's own rhythm and vibrato must not come through
_MOST_GAIN = 100
_RIPPLE = 1.5  # bins: reassignment leaves a ripple, which in a filter would be an echo


class Timbre(Mode):
    capabilities = Capabilities(
        "The source keeps its tune and rhythm, in the target’s tone.", keeps_source_timing=True
    )

    def __init__(self, request: Request, progress: Progress) -> None:
        grid, self.channels = request.grid(), request.channels
        uncut = replace(request, fit="pad")  # here even `trim` analyses all of both sounds
        uncut.require_memory(grid, request.settings.bytes_per_bin + _BYTES_A_POINT)
        source, target = request.conformed(grid.rate, self.channels)
        if request.fit == "loop":
            target = with_length(target, max(len(source.samples), len(target.samples)), loop=True)
        self.originals, self.timeline = {0: source}, Timeline.in_step(grid, len(source.samples))
        own = _envelopes(source, grid, subprogress(progress, 0, 0.2))
        other = _envelopes(target, grid, subprogress(progress, 0.2, 0.4))
        counterparts = np.minimum(np.arange(len(own)), len(other) - 1)
        if request.fit in WARPS:
            pairs = request.timeline(grid, (source, target), (own, other)).frames
            counterparts = np.maximum(pairs[1, np.searchsorted(pairs[0], np.arange(len(own)))], 0)
        shapes = [
            (x + TINY) / (x + TINY).sum(axis=1, keepdims=True)
            for x in (own, _timbres(other, grid)[counterparts])
        ]
        del own, other
        self.plan = request.solve(grid, shapes, subprogress(progress, 0.4, 0.9))
        routes = find_routes(self.plan, shapes, request.settings.p, subprogress(progress, 0.9, 1))
        self._own, self._flow = shapes[0], Flow((shapes[0][..., None], shapes[1][..., None]), routes)

    def magnitudes(self, course: Course, frames: np.ndarray) -> np.ndarray:
        return np.abs(self._spectra(course, frames)).mean(axis=0)

    def render(self, course: Course, part: slice, progress: Progress) -> np.ndarray:
        blocks = Blocks(self.timeline.grid, course.length, part)

        def signals(index: int) -> list[np.ndarray]:
            run = blocks.runs[index]
            spectra = self._spectra(course, np.arange(run.start, run.stop))
            return list(map(blocks.inverse(run, np.abs(spectra)).signal, spectra))

        return blocks.render(signals, progress)

    def _spectra(self, course: Course, frames: np.ndarray) -> np.ndarray:
        grid = self.timeline.grid
        spectra = grid.spectra(self.originals[0].samples, frames)
        gains = np.minimum(self._flow.field(course, frames)[..., MAGNITUDE] / self._own[frames], _MOST_GAIN)
        gains = gaussian_filter1d(gains, _RIPPLE, axis=1, truncate=2)
        magnitudes = np.abs(spectra)
        magnitudes /= magnitudes.max() + TINY
        before, after = frame_powers(magnitudes, grid), frame_powers(magnitudes * gains, grid)
        return spectra * (gains * np.sqrt(before / (after + TINY))[:, None].astype(np.float32))


def _envelopes(sound: Sound, grid: Grid, progress: Progress) -> np.ndarray:
    """Each frame's envelope. A note says nothing of the timbre below its pitch, so there it is flat."""
    frames = np.arange(grid.frame_count(len(sound.samples)))
    track = track_pitch(sound, subprogress(progress, 0, 0.5))
    hertz, voiced = track.at(frames * grid.hop / grid.rate)
    spacings = np.minimum(hertz / grid.bin_hertz, grid.bins - 1)
    lowest = np.where(voiced, spacings, 0).astype(int)

    def of(span: slice) -> np.ndarray:
        smooth = envelopes(np.abs(grid.spectra(sound.samples, frames[span])).mean(axis=0), spacings[span])
        return np.take_along_axis(smooth, np.maximum(np.arange(grid.bins), lowest[span, None]), axis=1)

    smooth = np.concatenate(parallel_map(of, spans(len(frames), 64), subprogress(progress, 0.5, 1)))
    return smooth / smooth.max()


def _timbres(by_frame: np.ndarray, grid: Grid) -> np.ndarray:
    """Envelopes averaged over time. A silent frame gets that of the nearest one that sounds."""
    levels, width = by_frame.sum(axis=1), 2 * round(_STEADYING * grid.rate / grid.hop) + 1
    steady = np.maximum(uniform_filter1d(by_frame, width, axis=0), 0)
    return steady[nearest(levels >= _SOUNDING * levels.max())]
