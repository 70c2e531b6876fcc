"""The paper's baseline, equation 2: nothing moves."""

import numpy as np

from otinterp.dsp.slices import shifted
from otinterp.interpolation.alignment import Alignment
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.fit import WARPING_FITS
from otinterp.interpolation.time_map import TimeMap
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.request import Request
from otinterp.modes.spectral_interpolator import SpectralInterpolator
from otinterp.runtime.parallel import Progress, parallel_map, spans

_BYTES_PER_BIN = 8  # for each channel
_CHUNK_SAMPLES = 2**17


class Crossfade(Mode[TimeMap]):
    """A plain mix. Sounds that must be stretched to meet are mixed as spectrograms instead."""

    capabilities = Capabilities("Nothing moves: one sound fades as the other grows.", uses_transport=False)
    plan = None

    def __init__(self, request: Request, progress: Progress) -> None:
        self.stft = request.stft
        self._spectra: SpectralInterpolator | None = None
        if request.fit in WARPING_FITS:
            SpectralInterpolator.require_memory(request)
            self._spectra = SpectralInterpolator(
                request, request.fitted(), self.stft, progress, transport=False
            )
            self._alignment = self._spectra.alignment
        else:
            request.require_memory(self.stft, _BYTES_PER_BIN * request.channels)
            self._source, self._target = (own.sound.samples for own in request.fitted())
            self._alignment = Alignment.identity(self.stft, request.lengths[0], request.margin)

    def controls(self, amounts: Amounts) -> TimeMap:
        return TimeMap.along(self._alignment, amounts.alpha)

    def magnitudes(self, controls: TimeMap, frames: np.ndarray) -> np.ndarray:
        if self._spectra:
            return self._spectra.magnitudes(controls, frames)
        source, target = (self.stft.spectra(samples, frames) for samples in (self._source, self._target))
        return np.abs(_mix(source, target, controls.alpha_at(frames))).mean(axis=0)

    def render(self, controls: TimeMap, segment: slice, progress: Progress) -> np.ndarray:
        if self._spectra:
            return self._spectra.render(controls, segment, progress)

        def mix(chunk: slice) -> np.ndarray:
            span = shifted(chunk, segment.start)
            alphas = controls.alpha_at(np.arange(span.start, span.stop) / self.stft.hop)
            return _mix(self._source[span], self._target[span], alphas)

        return np.concatenate(
            parallel_map(mix, spans(segment.stop - segment.start, _CHUNK_SAMPLES), progress)
        )


def _mix(source: np.ndarray, target: np.ndarray, alphas: np.ndarray) -> np.ndarray:
    alphas = alphas.astype(np.float32)[:, None]
    return (1 - alphas) * source + alphas * target
