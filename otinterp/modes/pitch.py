"""Each partial glides to its counterpart, so that a note stays a note."""

from collections.abc import Sequence

import numpy as np

from otinterp.analysis.envelope import envelopes
from otinterp.analysis.f0 import F0Contour
from otinterp.analysis.spectrogram import MAGNITUDE, TINY
from otinterp.dsp.smoothing import smoothed
from otinterp.dsp.stft import STFT
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.time_map import TimeMap
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.request import Request
from otinterp.modes.spectral_interpolator import SpectralInterpolator
from otinterp.runtime.parallel import Progress, subprogress

_MIN_SPACING_BINS = 3.5  # between partials that a window can tell apart
_MAX_WINDOW_FACTOR = 4  # over the default window
_MIN_MELODIC_VOICING = 0.5  # the share of a sound's power that must have a pitch for it to count as notes
_DECAYED_LEVEL = 0.1  # of the other input's level
_CHANGEOVER_PAIRS = 2  # each way: the fade between frames with a pitch and frames without
_MAX_ENVELOPE_GAIN = 10


class Pitch(Mode[TimeMap]):
    """Transposes both inputs to the pitch between theirs, and gives the result the transported envelope.

    Where either input has no pitch, the output is that of `Spectral`.
    """

    capabilities = Capabilities("Partials glide to their counterparts, so a note stays a note.")

    def __init__(self, request: Request, progress: Progress) -> None:
        SpectralInterpolator.require_memory(request)
        analyses = request.fitted()
        contours = [own.f0(subprogress(progress, k / 20, (k + 1) / 20)) for k, own in enumerate(analyses)]
        self.stft = request.stft if request.n_fft else _resolving_stft(request.stft, contours)
        self._spectra = SpectralInterpolator(request, analyses, self.stft, subprogress(progress, 0.1, 1))
        self.plan = self._spectra.plan
        # Each array has a row for the source and one for the target, and a column for each frame pair.
        alignment = self._spectra.alignment
        f0_hz, voiced = np.stack(list(map(F0Contour.at, contours, alignment.times)), axis=1)
        levels = np.array(
            [own.levels[alignment.frames[k]] for k, own in enumerate(self._spectra.spectrograms)]
        )
        # A note that has died away keeps its pitch, or its partner would jump back to its own.
        has_decayed = np.array([[_is_melodic(own)] for own in contours]) & (
            levels < _DECAYED_LEVEL * levels[::-1]
        )
        self._pitched_share = smoothed(((voiced > 0) | has_decayed).all(axis=0), _CHANGEOVER_PAIRS)
        self._f0_bins = f0_hz / self.stft.bin_hz

    def controls(self, amounts: Amounts) -> TimeMap:
        return TimeMap.along(self._spectra.alignment, amounts.alpha)

    def magnitudes(self, controls: TimeMap, frames: np.ndarray) -> np.ndarray:
        return self._spectra.magnitudes(controls, frames, self._interpolate)

    def render(self, controls: TimeMap, segment: slice, progress: Progress) -> np.ndarray:
        return self._spectra.render(controls, segment, progress, self._interpolate)

    def _interpolate(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """Mix the transposed spectrogram with the transported one, by how far each frame has a pitch."""
        transported = self._spectra.displacement.transport(time_map, frames)
        pairs = time_map.weights_for_pairs(frames)
        share = pairs.sum_by_frame(self._pitched_share[pairs.item]).astype(np.float32)[:, None]
        if not share.any():
            return transported
        transposed = self._spectra.displacement.transpose(time_map, frames, self._f0_bins)
        source_f0, target_f0 = self._f0_bins[:, pairs.item]
        f0_between = pairs.sum_by_frame(source_f0 * (target_f0 / source_f0) ** pairs.alpha)
        # Transposing moves the formants too, so its envelope is replaced by the transported one.
        wanted, own = (envelopes(x[:, MAGNITUDE], f0_between) for x in (transported, transposed))
        transposed *= (share * np.minimum(wanted / (own + TINY), _MAX_ENVELOPE_GAIN))[:, None]
        transported *= np.maximum(1 - share, 0)[:, None]
        return transposed + transported


def _is_melodic(contour: F0Contour) -> bool:
    return contour.voicing > _MIN_MELODIC_VOICING


def _resolving_stft(stft: STFT, contours: Sequence[F0Contour]) -> STFT:
    """Double the window until it tells the lower note's partials apart, if both sounds are notes."""
    factor = 1
    if all(map(_is_melodic, contours)):
        spacing = min(np.median(contour.f0_hz) for contour in contours) / stft.bin_hz
        while factor * spacing < _MIN_SPACING_BINS and factor < _MAX_WINDOW_FACTOR:
            factor *= 2
    return STFT(stft.rate, stft.n_fft * factor)
