"""Rendering a block of frames at a time: on all cores, within the cache, and only the part asked for."""

from collections.abc import Callable
from concurrent.futures import Future
from itertools import pairwise

import numpy as np

from otinterp.parallel import Progress, parallel_map
from otinterp.synthesis.loudness import corrections, frame_powers, limit, limiter_reach
from otinterp.synthesis.phase import Sketch, griffin_lim
from otinterp.synthesis.stft import Grid

ByFrame = Callable[[np.ndarray], np.ndarray]

_BLOCK = 128  # frames
_HALO = 7  # frames on each side of a block that are worked on too, so that neighbours agree where they meet


def synthesise(
    spectra: Callable[[slice], np.ndarray], grid: Grid, length: int, part: slice, progress: Progress
) -> np.ndarray:
    """A part of the sound of `length` samples whose frames have these `(channels, frames, bins)` spectra."""
    blocks = _blocks(grid, length, part)
    frames = slice(blocks[0].start, blocks[-1].stop)
    under = grid.samples_under(frames)
    pieces = parallel_map(lambda block: [grid.overlap_add(x) for x in spectra(block)], blocks, progress)
    samples = np.zeros((under.stop - under.start, len(pieces[0])), np.float32)
    for block, piece in zip(blocks, pieces, strict=True):
        for channel, signal in zip(samples.T, piece, strict=True):
            channel[(block.start - frames.start) * grid.hop :][: len(signal)] += signal
    del pieces
    unwindowing = grid.unwindowing(frames, length)
    for channel in samples.T:
        channel *= unwindowing
    heard = _with_margin(part, limiter_reach(grid.rate), length)
    limited = limit(samples[heard.start - under.start : heard.stop - under.start], grid.rate)
    return limited[part.start - heard.start : part.stop - heard.start]


def resynthesise(
    field: ByFrame, levels: ByFrame, gains: ByFrame, grid: Grid, length: int, part: slice, progress: Progress
) -> np.ndarray:
    """The same for a field, which needs a phase. Frames are brought to `levels`, then scaled by `gains`."""
    # Integration alone must go in order: each block hands the next the phase to go on from.
    handed: dict[int, Future[np.ndarray]] = {block.stop: Future() for block in _blocks(grid, length, part)}

    def spectra(block: slice) -> np.ndarray:
        wide = _with_margin(block, _HALO, grid.frame_count(length))
        frames = np.arange(wide.start, wide.stop)
        try:
            sketch = Sketch(field(frames))
            phase = sketch.integrate(handed[block.start].result() if block.start in handed else None)
            handed[block.stop].set_result(phase[max(block.stop - _HALO - wide.start, 0)].copy())
        except BaseException as error:
            handed[block.stop].set_exception(error)
            raise
        spectra, unwindowing = sketch.spectra(phase), grid.unwindowing(wide, length)
        channels = zip(spectra, sketch.magnitudes, strict=True)
        reached = np.stack([griffin_lim(*channel, grid, unwindowing) for channel in channels])
        gain = corrections(frame_powers(reached, grid), levels(frames), _HALO) * gains(frames)
        own = slice(block.start - wide.start, block.stop - wide.start)
        return spectra[:, own] * gain[own, None].astype(np.float32)

    return synthesise(spectra, grid, length, part, progress)


def _blocks(grid: Grid, length: int, part: slice) -> list[slice]:
    """The frames that a part needs. The cuts do not depend on the machine, so neither does the sound."""
    heard = _with_margin(part, limiter_reach(grid.rate) + grid.n_fft // 2, length)
    first, count = heard.start // grid.hop, grid.frame_count(heard.stop) - heard.start // grid.hop
    pieces = 2 * -(-count // (2 * _BLOCK)) if count > 6 * _HALO else 1
    return [slice(*ends) for ends in pairwise(first + count * k // pieces for k in range(pieces + 1))]


def _with_margin(span: slice, margin: int, size: int) -> slice:
    return slice(max(span.start - margin, 0), min(span.stop + margin, size))
