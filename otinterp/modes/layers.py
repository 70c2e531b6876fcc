"""Partials move as whole notes, noise moves as an envelope, and attacks stay attacks."""

import math

import numpy as np

from otinterp.analysis.layers import SoundLayers, find_layers
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.layers.controls import LayersControls
from otinterp.interpolation.layers.path import WarpingPath, find_path, find_speech_path
from otinterp.interpolation.layers.plan import LayersPlan, solve_layers
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.request import Request
from otinterp.runtime.machine import return_memory
from otinterp.runtime.parallel import Progress, parallel_map, subprogress, unreported
from otinterp.synthesis.layers import magnitudes, synthesise

_BYTES_PER_BIN = 30  # for each sound
_TOGETHER_FRAMES = 3  # under `stretch`, onsets this close are made to meet
_ANALYSIS_SHARE = 0.85  # of the time
_SHORT_SAMPLES = 250_000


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
        sounds = _analyse(request, subprogress(progress, 0, _ANALYSIS_SHARE))
        path, report = _align(request, sounds), subprogress(progress, _ANALYSIS_SHARE, 1)
        self.layers = solve_layers(sounds, path, request.rate, request.solver.beta, report)

    def controls(self, amounts: Amounts) -> LayersControls:
        return LayersControls(self.layers, amounts, self._margin)

    def magnitudes(self, controls: LayersControls, frames: np.ndarray) -> np.ndarray:
        return magnitudes(controls, frames * self.stft.hop, self.stft.n_fft)

    def render(self, controls: LayersControls, segment: slice, progress: Progress) -> np.ndarray:
        return synthesise(controls, segment, progress)


def _analyse(request: Request, progress: Progress) -> list[SoundLayers]:
    """Short sounds get a core each. Long ones go in turn, which saves memory and lets them be cancelled."""
    count = len(request.inputs)

    def analyse(k: int, report: Progress = unreported) -> SoundLayers:
        return find_layers(request.fitted_input(request.inputs[k], request.lengths[k]), request.n_fft, report)

    if max(request.lengths) <= _SHORT_SAMPLES:
        return parallel_map(analyse, range(count), progress)
    sounds = []
    for k in range(count):
        sounds.append(analyse(k, subprogress(progress, k / count, (k + 1) / count)))
        return_memory()
    return sounds


def _align(request: Request, sounds: list[SoundLayers]) -> WarpingPath:
    attacks, is_free = [own.attacks for own in sounds], request.fit == "align" and not request.margin
    if is_free and all(own.is_speech for own in sounds):
        return find_speech_path(attacks, request.lengths, request.rate)
    frames = request.solver.p + {"align": math.inf, "stretch": _TOGETHER_FRAMES}.get(request.fit, 0)
    reach = frames * request.stft.hop / request.rate
    return find_path(attacks, request.lengths, request.margin, request.rate, reach, trim=is_free)
