"""Rendering a block of frames at a time: on all cores, within the cache, and only the segment asked for."""

from collections.abc import Callable
from concurrent.futures import Future
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from otinterp.analysis.spectrogram import TINY
from otinterp.dsp.loudness import broadband_levels, correction, frame_powers
from otinterp.dsp.slices import shifted, widened
from otinterp.dsp.smoothing import smoothed
from otinterp.dsp.stft import ISTFT, OVERLAP, STFT
from otinterp.runtime.parallel import Progress, parallel_map
from otinterp.synthesis.phase import PhaseGradient, griffin_lim

ByFrame = Callable[[np.ndarray], np.ndarray]
"""Gives values for some rising frames of the output."""

_MAX_BLOCK_FRAMES = 128
_CONTEXT_FRAMES = 5  # on each side of a block, and worked on too, so that neighbours agree where they meet
_MIN_ERROR = 0.01  # of the loudest frame nearby: quieter frames are trusted no further


class RenderBlocks:
    """The overlapping blocks of frames that make up a segment of a sound `length` samples long.

    The cuts do not depend on the machine, so neither does the sound.

    Attributes:
        frames: Each block's frames, with its context.
    """

    def __init__(self, stft: STFT, length: int, channels: int, segment: slice) -> None:
        self.stft, self.length, self._channels, self._segment = stft, length, channels, segment
        first, stop = segment.start // stft.hop, stft.frame_count(segment.stop)
        # An even number, for two cores, unless the context would be much of the work.
        count = 2 * -(-(stop - first) // (2 * _MAX_BLOCK_FRAMES)) if stop - first > 8 * _CONTEXT_FRAMES else 1
        self._cuts = [first + (stop - first) * k // count for k in range(count + 1)]
        self.frames = [
            widened(slice(*cuts), _CONTEXT_FRAMES, stft.frame_count(length)) for cuts in pairwise(self._cuts)
        ]

    def istft(self, block: slice, magnitudes: np.ndarray) -> ISTFT:
        """Return the inverse transform for a block with these `(channels, frames, bins)` magnitudes.

        A frame's error grows with its level, so it is weighted by the inverse square of that. Trusting the
        quiet frames before a hit keeps pre-echo out, and changes nothing where frames agree.
        """
        levels = broadband_levels(magnitudes.sum(axis=0))
        levels /= levels.max() + TINY
        errors = levels + _MIN_ERROR * maximum_filter1d(levels, 2 * OVERLAP - 1) + 1e-9
        return ISTFT(self.stft, block, self.length, errors**-2)

    def render(self, signals: Callable[[int], list[np.ndarray]], progress: Progress) -> np.ndarray:
        """Return the segment, `(length, channels)`. Neighbouring blocks are crossfaded over one hop.

        `signals(index)` gives each channel's samples under `frames[index]`.
        """
        hop = self.stft.hop
        origin = self._cuts[0] * hop
        samples = np.empty((self._cuts[-1] * hop - origin, self._channels), np.float32)

        def fill(index: int) -> np.ndarray:
            """Write the block's own samples, and return the hop that follows them."""
            own = slice(self._cuts[index] * hop, self._cuts[index + 1] * hop)
            first = self.stft.samples_under(self.frames[index]).start
            block = np.column_stack(signals(index))
            samples[shifted(own, -origin)] = block[shifted(own, -first)]
            return block[own.stop - first :][:hop].copy()

        overlaps = parallel_map(fill, range(len(self.frames)), progress)
        fade = np.linspace(1, 0, hop, dtype=np.float32)[:, None]
        for cut, overlap in zip(self._cuts[1:-1], overlaps, strict=False):
            head = samples[cut * hop - origin :][:hop]
            head += fade * (overlap - head)
        return samples[shifted(self._segment, -origin)]


def resynthesise(
    blocks: RenderBlocks, interpolate: ByFrame, gains: ByFrame, progress: Progress
) -> np.ndarray:
    """Turn an interpolated spectrogram into samples, `(length, channels)`, by reconstructing its phase.

    Args:
        interpolate: Gives the interpolated spectrogram.
        gains: Gives a last gain for each frame.
    """
    # Integration alone must go in order: each block hands the next the phase of that one's first frame.
    first_phases: list[Future[np.ndarray]] = [Future() for _ in blocks.frames]

    def signals(index: int) -> list[np.ndarray]:
        block, following = blocks.frames[index], blocks.frames[min(index + 1, len(blocks.frames) - 1)]
        frames = np.arange(block.start, block.stop)
        try:
            gradient = PhaseGradient(interpolate(frames))
            phase = gradient.integrate(first_phases[index - 1].result() if index else None)
            first_phases[index].set_result(phase[following.start - block.start].copy())
        except BaseException as error:
            first_phases[index].set_exception(error)
            raise
        spectra, wanted = gradient.spectra(phase), gradient.magnitudes
        istft = blocks.istft(block, wanted)
        reached = np.stack([griffin_lim(*channel, istft) for channel in zip(spectra, wanted, strict=True)])
        # Frames that disagree partly cancel, and what that costs in loudness is given back.
        powers = (smoothed(frame_powers(x, blocks.stft), _CONTEXT_FRAMES) for x in (reached, wanted))
        gain = correction(*powers) * gains(frames)
        return [istft.signal(spectrum * gain[:, None].astype(np.float32)) for spectrum in spectra]

    return blocks.render(signals, progress)
