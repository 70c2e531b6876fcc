"""Rendering a block of frames at a time: on all cores, within the cache, and only the part asked for."""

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

_BLOCK = 128  # frames
_HALO = 5  # frames on each side of a block that are worked on too, so that neighbours agree where they meet
_DEEPEST = 0.01  # of the loudest frame nearby: quieter frames are trusted no further


class RenderBlocks:
    """The overlapping runs of frames that make up a part of a sound `length` samples long.

    The cuts do not depend on the machine, so neither does the sound.
    """

    def __init__(self, stft: STFT, length: int, part: slice) -> None:
        self.stft, self.length, self._part = stft, length, part
        first, stop = part.start // stft.hop, stft.frame_count(part.stop)
        count = 2 * -(-(stop - first) // (2 * _BLOCK)) if stop - first > 8 * _HALO else 1
        self._cuts = [first + (stop - first) * k // count for k in range(count + 1)]
        self.frames = [
            widened(slice(*ends), _HALO, stft.frame_count(length)) for ends in pairwise(self._cuts)
        ]

    def istft(self, run: slice, magnitudes: np.ndarray) -> ISTFT:
        """The inverse transform for a run of frames with these `(channels, frames, bins)` magnitudes.

        A frame's error grows with its level. Trusting the quiet frames before a hit keeps pre-echo out,
        and changes nothing where frames agree.
        """
        levels = broadband_levels(magnitudes.sum(axis=0))
        levels /= levels.max() + TINY
        errors = levels + _DEEPEST * maximum_filter1d(levels, 2 * OVERLAP - 1) + 1e-9
        return ISTFT(self.stft, run, self.length, errors**-2)

    def render(self, signals: Callable[[int], list[np.ndarray]], progress: Progress) -> np.ndarray:
        """The part's samples, given each channel's signal under the run of frames with some index."""
        hop = self.stft.hop

        def piece(index: int) -> np.ndarray:
            """The run's own samples, and one hop more."""
            first = self.stft.samples_under(self.frames[index]).start
            own = shifted(slice(self._cuts[index] * hop, (self._cuts[index + 1] + 1) * hop), -first)
            return np.column_stack([signal[own] for signal in signals(index)])

        pieces = parallel_map(piece, range(len(self.frames)), progress)
        fade = np.linspace(1, 0, hop, dtype=np.float32)[:, None]
        for before, after in pairwise(pieces):
            after[:hop] += fade * (before[-hop:] - after[:hop])
        samples = np.concatenate([piece[:-hop] for piece in pieces])
        return samples[shifted(self._part, -self._cuts[0] * hop)]


def resynthesise(blocks: RenderBlocks, field: ByFrame, gains: ByFrame, progress: Progress) -> np.ndarray:
    """Render a field, which needs a phase, with a gain for each frame."""
    stft, runs = blocks.stft, blocks.frames
    # Integration alone must go in order: each run hands the next the phase of its first frame.
    handed: list[Future[np.ndarray]] = [Future() for _ in runs]

    def signals(index: int) -> list[np.ndarray]:
        run, following = runs[index], runs[min(index + 1, len(runs) - 1)]
        frames = np.arange(run.start, run.stop)
        try:
            sketch = PhaseGradient(field(frames))
            phase = sketch.integrate(handed[index - 1].result() if index else None)
            handed[index].set_result(phase[following.start - run.start].copy())
        except BaseException as error:
            handed[index].set_exception(error)
            raise
        spectra, inverse = sketch.spectra(phase), blocks.istft(run, sketch.magnitudes)
        channels = zip(spectra, sketch.magnitudes, strict=True)
        reached = np.stack([griffin_lim(*channel, inverse) for channel in channels])
        # Frames that disagree partly cancel, and what that costs in loudness is given back.
        gain = correction(*(smoothed(frame_powers(x, stft), _HALO) for x in (reached, sketch.magnitudes)))
        gain *= gains(frames)
        return [inverse.signal(spectrum * gain[:, None].astype(np.float32)) for spectrum in spectra]

    return blocks.render(signals, progress)
