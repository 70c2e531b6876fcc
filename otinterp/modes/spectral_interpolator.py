"""Interpolation between two spectrograms, from analysis to samples. Several modes each hold one."""

from collections.abc import Callable, Sequence

import numpy as np

from otinterp.analysis.sound_analysis import SoundAnalysis
from otinterp.analysis.spectrogram import MAGNITUDE, feature_count
from otinterp.dsp.stft import STFT
from otinterp.interpolation.alignment import Alignment
from otinterp.interpolation.displacement import DisplacementInterpolator
from otinterp.interpolation.fit import WARPING_FITS
from otinterp.interpolation.levels import LoudnessMatcher
from otinterp.interpolation.plan_weights import weigh_plan
from otinterp.interpolation.time_map import TimeMap
from otinterp.modes.request import Request
from otinterp.runtime.parallel import Progress, subprogress
from otinterp.synthesis.blocks import RenderBlocks, resynthesise

Interpolate = Callable[[TimeMap, np.ndarray], np.ndarray]
"""Gives the interpolated spectrogram at some rising frames of the output: `(frames, features + 1, bins)`."""

_BYTES_PER_BIN = 60  # the plan's weights, the sounds and a render


class SpectralInterpolator:
    """Analyses and aligns two sounds, solves the plan between them, and renders at an even loudness.

    Args:
        request: For the fit, the solver and the ceilings.
        analyses: The result of `request.fitted()`.
        stft: The grid to work on.
        transport: Without it there is no plan, and every bin fades in place.
    """

    def __init__(
        self,
        request: Request,
        analyses: Sequence[SoundAnalysis],
        stft: STFT,
        progress: Progress,
        *,
        transport: bool = True,
    ) -> None:
        share = 0.02 if request.solver.p else 0.15  # of the time, for each analysis and for the weights
        self.stft, self._channels = stft, request.channels
        self.spectrograms = source, target = [
            analysis.spectrogram(stft, subprogress(progress, k * share, (k + 1) * share))
            for k, analysis in enumerate(analyses)
        ]
        if request.fit in WARPING_FITS:
            onsets = [analysis.onsets(stft) for analysis in analyses]
            self.alignment = Alignment.warped(stft, request.lengths, request.margin, onsets, request.fit)
        else:
            self.alignment = Alignment.identity(stft, request.lengths[0], request.margin)
        masses = [self.alignment.by_pair(side, own.magnitudes) for side, own in enumerate(self.spectrograms)]
        self.plan = request.solve(masses, subprogress(progress, 2 * share, 1 - share)) if transport else None
        weights = weigh_plan(self.plan, masses, request.solver.p, subprogress(progress, 1 - share, 1))
        del masses
        self.displacement = DisplacementInterpolator(
            (source.magnitudes, target.magnitudes), (source.features, target.features), weights
        )
        self._loudness = LoudnessMatcher(self.spectrograms, weights, self.alignment, request.ceilings)

    @staticmethod
    def require_memory(request: Request) -> None:
        """Refuse a request that would not fit in memory. Call it before any other work."""
        spectrograms = 2 * (4 + 2 * feature_count(request.channels))  # float magnitudes, 16-bit features
        request.require_memory(request.stft, spectrograms + request.solver.bytes_per_bin + _BYTES_PER_BIN)

    def magnitudes(
        self, time_map: TimeMap, frames: np.ndarray, interpolate: Interpolate | None = None
    ) -> np.ndarray:
        """Do as `Mode.magnitudes`. `interpolate` replaces displacement interpolation along the plan."""
        gains = self._loudness.gains(time_map, frames).astype(np.float32)
        return self._levelled(time_map, frames, interpolate)[:, MAGNITUDE] * gains[:, None]

    def render(
        self, time_map: TimeMap, segment: slice, progress: Progress, interpolate: Interpolate | None = None
    ) -> np.ndarray:
        """Do as `Mode.render`. `interpolate` replaces displacement interpolation along the plan."""
        return resynthesise(
            RenderBlocks(self.stft, time_map.length, self._channels, segment),
            lambda frames: self._levelled(time_map, frames, interpolate),
            lambda frames: self._loudness.gains(time_map, frames),
            progress,
        )

    def _levelled(self, time_map: TimeMap, frames: np.ndarray, interpolate: Interpolate | None) -> np.ndarray:
        interpolated = (interpolate or self.displacement.transport)(time_map, frames)
        return self._loudness.match_frames(interpolated, time_map, frames)
