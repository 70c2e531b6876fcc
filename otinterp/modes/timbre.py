"""Only the spectral envelope moves. The source is filtered, so its pitch, timing and phase stay."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from otinterp.analysis.envelope import envelopes
from otinterp.analysis.onsets import find_onsets
from otinterp.analysis.sound_analysis import SoundAnalysis
from otinterp.analysis.spectrogram import MAGNITUDE, TINY
from otinterp.dsp.loudness import frame_powers
from otinterp.dsp.smoothing import nearest_true
from otinterp.dsp.stft import STFT
from otinterp.interpolation.alignment import SOURCE, TARGET, Alignment
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.displacement import DisplacementInterpolator
from otinterp.interpolation.fit import WARPING_FITS
from otinterp.interpolation.plan_weights import weigh_plan
from otinterp.interpolation.time_map import TimeMap
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.request import Request
from otinterp.runtime.parallel import Progress, parallel_map, spans, subprogress
from otinterp.synthesis.blocks import RenderBlocks

_BYTES_PER_BIN = 70
_MIN_SOUNDING_LEVEL = 0.03  # of the target's loudest frame
_AVERAGING_SECONDS = 0.08  # each way: the target's own rhythm and vibrato must not come through
_MAX_FILTER_GAIN = 100
_RIPPLE_BINS = 1.5  # reassignment leaves a ripple, which in a filter would be an echo


class Timbre(Mode[TimeMap]):
    """Transports the source's envelope toward the target's, and filters the source by the ratio."""

    capabilities = Capabilities(
        "The source keeps its tune and rhythm, in the target’s tone.", keeps_source_timing=True
    )

    def __init__(self, request: Request, progress: Progress) -> None:
        self.stft = stft = request.stft
        uncut = replace(request, fit="pad")  # here even `trim` analyses all of both sounds
        uncut.require_memory(stft, request.solver.bytes_per_bin + _BYTES_PER_BIN)
        source_length, target_length = (own.length for own in request.inputs)
        if request.fit == "loop":
            target_length = max(source_length, target_length)
        analyses = request.fitted((source_length, target_length))
        self._samples = analyses[0].sound.samples
        self._alignment = Alignment.identity(stft, source_length, request.margin)
        source = _envelopes(analyses[0], stft, subprogress(progress, 0, 0.2))
        target = _envelopes(analyses[1], stft, subprogress(progress, 0.2, 0.4))
        target = _averaged(target, stft)[_target_frames(request, source, target)]
        shapes = [(x + TINY) / (x + TINY).sum(axis=1, keepdims=True) for x in (source, target)]
        del source, target
        self.plan = request.solve(shapes, subprogress(progress, 0.4, 0.9))
        weights = weigh_plan(self.plan, shapes, request.solver.p, subprogress(progress, 0.9, 1))
        self._source_shapes = shapes[0]
        self._displacement = DisplacementInterpolator.of_magnitudes(shapes, weights)

    def controls(self, amounts: Amounts) -> TimeMap:
        return TimeMap.along(self._alignment, amounts.alpha)

    def magnitudes(self, controls: TimeMap, frames: np.ndarray) -> np.ndarray:
        return np.abs(self._filtered(controls, frames)).mean(axis=0)

    def render(self, controls: TimeMap, segment: slice, progress: Progress) -> np.ndarray:
        blocks = RenderBlocks(self.stft, controls.length, self._samples.shape[1], segment)

        def signals(index: int) -> list[np.ndarray]:
            frames = blocks.frames[index]
            spectra = self._filtered(controls, np.arange(frames.start, frames.stop))
            return list(map(blocks.istft(frames, np.abs(spectra)).signal, spectra))

        return blocks.render(signals, progress)

    def _filtered(self, time_map: TimeMap, frames: np.ndarray) -> np.ndarray:
        """The source's spectra under the transported envelope, each at its old loudness."""
        spectra = self.stft.spectra(self._samples, frames)
        wanted = self._displacement.transport(time_map, frames)[:, MAGNITUDE]
        gains = np.minimum(wanted / self._source_shapes[frames], _MAX_FILTER_GAIN)
        gains = gaussian_filter1d(gains, _RIPPLE_BINS, axis=1, truncate=2)
        magnitudes = np.abs(spectra)
        magnitudes /= magnitudes.max() + TINY
        before, after = frame_powers(magnitudes, self.stft), frame_powers(magnitudes * gains, self.stft)
        return spectra * (gains * np.sqrt(before / (after + TINY))[:, None].astype(np.float32))


def _envelopes(analysis: SoundAnalysis, stft: STFT, progress: Progress) -> np.ndarray:
    """`(frames, bins)` envelopes. A note says nothing of the timbre below its pitch, so there it is flat."""
    samples = analysis.sound.samples
    frames = np.arange(stft.frame_count(len(samples)))
    f0_hz, voiced = analysis.f0(subprogress(progress, 0, 0.5)).at(frames * stft.hop / stft.rate)
    spacings = np.minimum(f0_hz / stft.bin_hz, stft.bins - 1)
    lowest = np.where(voiced, spacings, 0).astype(int)

    def of(span: slice) -> np.ndarray:
        smooth = envelopes(np.abs(stft.spectra(samples, frames[span])).mean(axis=0), spacings[span])
        return np.take_along_axis(smooth, np.maximum(np.arange(stft.bins), lowest[span, None]), axis=1)

    smooth = np.concatenate(parallel_map(of, spans(len(frames), 64), subprogress(progress, 0.5, 1)))
    return smooth / smooth.max()


def _target_frames(request: Request, source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """For each frame of the source's envelopes, the frame of the target's that the fit lays beside it."""
    frames = np.arange(len(source))
    if request.fit not in WARPING_FITS:
        return np.minimum(frames, len(target) - 1)
    onsets = find_onsets(source), find_onsets(target)
    paired = Alignment.warped(request.stft, request.lengths, request.margin, onsets, request.fit).frames
    return np.maximum(paired[TARGET, np.searchsorted(paired[SOURCE], frames)], 0)


def _averaged(by_frame: np.ndarray, stft: STFT) -> np.ndarray:
    """Envelopes averaged over time. A silent frame gets that of the nearest one that sounds."""
    levels, width = by_frame.sum(axis=1), 2 * round(_AVERAGING_SECONDS * stft.rate / stft.hop) + 1
    steady = np.maximum(uniform_filter1d(by_frame, width, axis=0), 0)
    return steady[nearest_true(levels >= _MIN_SOUNDING_LEVEL * levels.max())]
