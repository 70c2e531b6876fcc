"""The paper's transport, at full rate and in stereo, with true ends and even loudness."""

import numpy as np

from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.time_map import TimeMap
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.request import Request
from otinterp.modes.spectral_interpolator import SpectralInterpolator
from otinterp.runtime.parallel import Progress


class Spectral(Mode[TimeMap]):
    """Displacement interpolation of the whole spectrogram along an unbalanced transport plan."""

    capabilities = Capabilities("Energy slides from one spectrum to the other. Suits any pair.")

    def __init__(self, request: Request, progress: Progress) -> None:
        SpectralInterpolator.require_memory(request)
        self._spectra = SpectralInterpolator(request, request.fitted(), request.stft, progress)
        self.stft, self.plan = self._spectra.stft, self._spectra.plan

    def controls(self, amounts: Amounts) -> TimeMap:
        return TimeMap.along(self._spectra.alignment, amounts.alpha)

    def magnitudes(self, controls: TimeMap, frames: np.ndarray) -> np.ndarray:
        return self._spectra.magnitudes(controls, frames)

    def render(self, controls: TimeMap, segment: slice, progress: Progress) -> np.ndarray:
        return self._spectra.render(controls, segment, progress)
