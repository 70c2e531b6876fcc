"""What every mode's output goes through: true ends, loops, DC offsets and the limiter."""

import numpy as np

from otinterp.dsp.limiter import limit, look_ahead
from otinterp.dsp.loops import close_loop, loop_context
from otinterp.dsp.slices import periodic_excerpt, shifted, widened
from otinterp.interpolation.amounts import Amounts, read_curve
from otinterp.modes.base import Controls, Mode
from otinterp.modes.request import Request
from otinterp.runtime.parallel import Progress, parallel_map, spans

_CHUNK_FRAMES, _CHUNK_SAMPLES = 256, 2**16


class Renderer:
    """Makes a mode, and turns its output into the morph's. Lengths and times here have no margins.

    Attributes:
        mode: The solved mode.
    """

    def __init__(self, mode: type[Mode], request: Request, progress: Progress) -> None:
        self.mode = mode(request, progress)
        self._is_raw = mode.capabilities.is_reference
        self._rate, self._margin = request.rate, request.margin
        inputs, lengths = request.inputs, request.lengths
        if mode.capabilities.keeps_source_timing:  # then the output has the source's level and offset too
            inputs, lengths = (inputs[0], inputs[0]), (inputs[0].length, inputs[0].length)
        ends = range(0 if self._is_raw else 1 if mode.capabilities.keeps_source_timing else len(inputs))
        self._ends = {k: inputs[k].fitted(lengths[k], repeat=request.fit == "loop") for k in ends}
        self._ceilings = np.array([own.ceiling for own in inputs])
        # Each offset, and the share of the output after which padding ends it.
        self._dc_offsets = [
            (own.dc_offset, own.length / length if request.fit == "pad" and own.length < length else np.inf)
            for own, length in zip(inputs, lengths, strict=True)
            if not self._is_raw
        ]

    def length(self, controls: Controls) -> int:
        """Return the output's length in samples."""
        return controls.length - 2 * self._margin

    def landmarks(self, controls: Controls) -> np.ndarray:
        """Return the mode's landmarks, in samples."""
        return np.clip(controls.landmarks - self._margin, 0, self.length(controls))

    def magnitudes(self, amounts: Amounts, controls: Controls, frames: np.ndarray) -> np.ndarray:
        """Return the magnitudes that `render` aims at in these rising frames: `(frames, bins)`."""
        stft, chunks = self.mode.stft, spans(len(frames), _CHUNK_FRAMES)
        own = frames + self._margin // stft.hop
        magnitudes = np.concatenate(
            parallel_map(lambda span: self.mode.magnitudes(controls, own[span]), chunks)
        )
        if self._dc_offsets:  # under a Hann window, a constant fills the two lowest bins
            offsets = np.abs(self._dc_offset_at(amounts, frames * stft.hop, self.length(controls))).mean(
                axis=1
            )
            magnitudes[:, :2] = np.hypot(
                magnitudes[:, :2], np.outer(offsets, (stft.n_fft / 2, stft.n_fft / 4))
            )
        return magnitudes

    def render(self, amounts: Amounts, controls: Controls, segment: slice, progress: Progress) -> np.ndarray:
        """Return those samples of the output, `(length, channels)`. `controls` belong to `amounts`."""
        if self._is_raw:
            return self.mode.render(controls, segment, progress)
        if (only := amounts.only_sound) in self._ends:
            return self._ends[only].samples[segment].copy()
        length, ceiling = self.length(controls), float((amounts.timbre @ self._ceilings).max())
        # A segment of a long loop has the sound of the full render without being closed, as it has no seam.
        closes = (
            self._margin and amounts.is_periodic and (segment == slice(0, length) or length < self._margin)
        )
        reach = look_ahead(self._rate)
        if closes:
            context = loop_context(self._rate)
            samples = self.mode.render(
                controls, shifted(slice(-context, length + context), self._margin), progress
            )
            samples = close_loop(samples, self._rate)
            if length < self._margin:  # in a single cycle, any mean would be an offset that no input had
                samples -= samples.mean(axis=0)
            samples = self._with_dc_offset(samples, amounts, 0, length)
            start, samples = -reach, periodic_excerpt(samples, slice(-reach, length + reach))
        else:
            heard = widened(shifted(segment, self._margin), reach, controls.length)
            start = heard.start - self._margin
            samples = self._with_dc_offset(
                self.mode.render(controls, heard, progress), amounts, start, length
            )
        return limit(samples, self._rate, ceiling)[shifted(segment, -start)]

    def _with_dc_offset(self, samples: np.ndarray, amounts: Amounts, start: int, length: int) -> np.ndarray:
        """Add the inputs' offsets, crossfaded, to samples that begin at `start` of an output so long."""
        if any(offset.any() for offset, _ in self._dc_offsets):
            for span in spans(len(samples), _CHUNK_SAMPLES):
                samples[span] += self._dc_offset_at(amounts, start + np.arange(span.start, span.stop), length)
        return samples

    def _dc_offset_at(self, amounts: Amounts, positions: np.ndarray, length: int) -> np.ndarray:
        """Return the offset at these samples of an output so long: `(positions, channels)`."""
        shares = [
            read_curve(amounts.timbre[:, k], positions, 0, length) * (positions < stop * length)
            for k, (_, stop) in enumerate(self._dc_offsets)
        ]
        return np.transpose(shares) @ [offset for offset, _ in self._dc_offsets]
