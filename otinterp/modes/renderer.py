"""What every mode's output goes through: true ends, loops, DC offsets and the limiter."""

import numpy as np

from otinterp.dsp.limiter import limit, look_ahead
from otinterp.dsp.loops import close_loop, loop_context
from otinterp.dsp.slices import periodic_excerpt, shifted, widened
from otinterp.interpolation.amounts import Amounts, read_curve
from otinterp.modes.base import Controls, Mode
from otinterp.modes.request import Request
from otinterp.runtime.parallel import Progress, parallel_map, spans

_CHUNK_FRAMES = 256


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
        # Each offset, and the sample at which padding ends it.
        self._dc_offsets = [
            (own.dc_offset, own.length if request.fit == "pad" and own.length < length else np.inf)
            for own, length in zip(inputs, lengths, strict=True)
            if not self._is_raw
        ]

    def length(self, controls: Controls) -> int:
        """Return the output's length in samples."""
        return controls.length - 2 * self._margin

    def landmarks(self, controls: Controls) -> np.ndarray:
        """Return the mode's landmarks, in samples."""
        return np.clip(controls.landmarks - self._margin, 0, self.length(controls))

    def magnitudes(self, controls: Controls, frames: np.ndarray) -> np.ndarray:
        """Return the magnitudes that the mode aims at in these rising frames: `(frames, bins)`."""
        frames = frames + self._margin // self.mode.stft.hop
        chunks = spans(len(frames), _CHUNK_FRAMES)
        return np.concatenate(parallel_map(lambda span: self.mode.magnitudes(controls, frames[span]), chunks))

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
            loop = self._with_dc_offset(close_loop(samples, self._rate), amounts, 0, length)
            start, samples = -reach, periodic_excerpt(loop, slice(-reach, length + reach))
        else:
            heard = widened(shifted(segment, self._margin), reach, controls.length)
            start = heard.start - self._margin
            samples = self._with_dc_offset(
                self.mode.render(controls, heard, progress), amounts, start, length
            )
        return limit(samples, self._rate, ceiling)[shifted(segment, -start)]

    def _with_dc_offset(self, samples: np.ndarray, amounts: Amounts, start: int, length: int) -> np.ndarray:
        """Add the inputs' offsets, crossfaded, to samples that begin at `start` of an output so long."""
        for k, (offset, stop) in enumerate(self._dc_offsets):
            if offset.any():
                positions = np.arange(start, start + len(samples))
                shares = read_curve(amounts.timbre[:, k], positions, 0, length) * (positions < stop)
                samples += shares.astype(np.float32)[:, None] * offset
        return samples
