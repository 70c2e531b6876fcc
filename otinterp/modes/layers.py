"""Partials move as whole notes, noise moves as an envelope, and attacks stay attacks."""

import math

import numpy as np

from otinterp.analysis.layers import find_layers
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.layers.controls import LayersControls
from otinterp.interpolation.layers.path import find_path
from otinterp.interpolation.layers.plan import LayersPlan, solve_layers
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.request import Request
from otinterp.runtime.parallel import Progress, subprogress
from otinterp.synthesis.layers import magnitudes, synthesise

_BYTES_PER_BIN = 30  # for each sound
_TOGETHER_FRAMES = 3  # `stretch` takes onsets this close for one
_ANALYSIS_SHARE = 0.85  # of the time


class Layers(Mode[LayersControls]):
    """Sinusoidal tracks, grouped into notes and matched by transport, over a transported residual.

    It takes any number of sounds.
    """

    capabilities = Capabilities(
        "Notes glide to notes, noise changes colour, and attacks stay sharp. Suits any pair.",
        supports_amounts=True,
    )
    layers: LayersPlan

    def __init__(self, request: Request, progress: Progress) -> None:
        self.stft, self.plan, self._margin = request.stft, None, request.margin
        request.require_memory(self.stft, _BYTES_PER_BIN * len(request.inputs))
        analyses = request.fitted()
        share, sounds = _ANALYSIS_SHARE / len(analyses), []
        for k, own in enumerate(analyses):
            report = subprogress(progress, k * share, (k + 1) * share)
            f0 = own.f0(subprogress(report, 0, 0.1))
            sounds.append(
                find_layers(own.sound, own.attacks(), f0, request.n_fft, subprogress(report, 0.15, 1))
            )
        frames = request.solver.p + {"align": math.inf, "stretch": _TOGETHER_FRAMES}.get(request.fit, 0)
        reach = frames * self.stft.hop / request.rate
        attacks = [own.attacks() for own in analyses]
        path = find_path(
            attacks, request.lengths, request.margin, request.rate, reach, trim=request.fit == "align"
        )
        self.layers = solve_layers(
            sounds, path, request.rate, request.solver.beta, subprogress(progress, _ANALYSIS_SHARE, 1)
        )

    def controls(self, amounts: Amounts) -> LayersControls:
        return LayersControls(self.layers, amounts, self._margin)

    def magnitudes(self, controls: LayersControls, frames: np.ndarray) -> np.ndarray:
        return magnitudes(controls, frames * self.stft.hop, self.stft.n_fft)

    def render(self, controls: LayersControls, segment: slice, progress: Progress) -> np.ndarray:
        return synthesise(controls, segment, progress)
