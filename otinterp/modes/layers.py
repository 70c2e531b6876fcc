"""Partials move as whole notes, noise moves as an envelope, and attacks stay attacks."""

import math

import numpy as np

from otinterp.analysis.layers import SoundLayers, find_layers, frame_hop
from otinterp.analysis.sound_analysis import SoundAnalysis
from otinterp.analysis.speech import is_speech
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.layers.controls import LayersControls
from otinterp.interpolation.layers.path import WarpingPath, find_path, find_speech_path
from otinterp.interpolation.layers.plan import LayersPlan, solve_layers
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.request import Request
from otinterp.runtime.parallel import Progress, subprogress, unreported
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
        path, report = _align(request, analyses, sounds), subprogress(progress, _ANALYSIS_SHARE, 1)
        self.layers = solve_layers(sounds, path, request.rate, request.solver.beta, report)

    def controls(self, amounts: Amounts) -> LayersControls:
        return LayersControls(self.layers, amounts, self._margin)

    def magnitudes(self, controls: LayersControls, frames: np.ndarray) -> np.ndarray:
        return magnitudes(controls, frames * self.stft.hop, self.stft.n_fft)

    def render(self, controls: LayersControls, segment: slice, progress: Progress) -> np.ndarray:
        return synthesise(controls, segment, progress)


def _align(request: Request, analyses: list[SoundAnalysis], sounds: list[SoundLayers]) -> WarpingPath:
    attacks, is_free = [own.attacks() for own in analyses], request.fit == "align" and not request.margin
    if is_free and all(is_speech(own.f0(unreported), own.attacks()) for own in analyses):
        return find_speech_path(attacks, request.lengths, request.rate)
    hop = frame_hop(request.rate) / request.rate
    attacks = [sound.with_soft_onsets(own, hop) for sound, own in zip(sounds, attacks, strict=True)]
    frames = request.solver.p + {"align": math.inf, "stretch": _TOGETHER_FRAMES}.get(request.fit, 0)
    reach = frames * request.stft.hop / request.rate
    return find_path(attacks, request.lengths, request.margin, request.rate, reach, trim=is_free)
