"""Giving partials the time resolution of a short window, at the frequency resolution of a long one."""

import numpy as np
import scipy.fft

from otinterp.audio import Sound
from otinterp.dsp.sinusoids import add_sinusoids
from otinterp.dsp.slices import excerpt
from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import parallel_map, spans

_HOPS_PER_WINDOW = 6
_MAX_RIVALS = 3  # on each side
_PADDING = 2  # so that the spectrum can be read between its bins


def refine_phasors(
    sound: Sound, offsets: np.ndarray, hz: np.ndarray, phasors: np.ndarray, hop: int
) -> np.ndarray:
    """Correct each partial by what remains at its frequency when all are subtracted from the sound.

    A long window tells close partials apart, but misses how they start, decay and waver. The error is
    small, so a short window can measure it without confusing them. This is one Jacobi iteration of a
    least-squares fit.

    Args:
        sound: What the partials were found in.
        offsets, hz, phasors, hop: As for `add_sinusoids`, but in hertz.

    Returns:
        Better phasors, `(points, channels)`.
    """
    count, context = len(offsets) - 1, _HOPS_PER_WINDOW // 2
    length = _HOPS_PER_WINDOW * hop
    window = (np.hanning(length + 1)[:-1] * 4 / length).astype(np.float32)
    cycles, refined = hz / np.float32(sound.rate), phasors.copy()

    sizes = np.linalg.norm(phasors, axis=1)

    def refine(span: slice) -> None:
        around = offsets[np.arange(span.start - context, span.stop + context + 1).clip(0, count)]
        error = excerpt(sound.samples, slice((span.start - context) * hop, (span.stop + context - 1) * hop))
        error -= add_sinusoids(around, cycles, phasors, hop)
        error[: max(context - span.start, 0) * hop] = 0
        frames = np.lib.stride_tricks.sliding_window_view(error, length, axis=0)[::hop] * window
        padded = np.zeros((*frames.shape[:2], _PADDING * length), np.float32)
        padded[..., : length // 2], padded[..., -length // 2 :] = (
            frames[..., length // 2 :],
            frames[..., : length // 2],
        )
        _share_out(
            scipy.fft.rfft(padded), offsets[span.start : span.stop + 1], cycles, phasors, sizes, refined
        )

    parallel_map(refine, spans(count, 64, shortest=16))
    return refined


@kernel
def _share_out(
    errors: np.ndarray,
    offsets: np.ndarray,
    cycles: np.ndarray,
    phasors: np.ndarray,
    all_sizes: np.ndarray,
    refined: np.ndarray,
) -> None:
    """Add `(frames, channels, bins)` errors to the partials. Those within one lobe share by amplitude."""
    n_fft = 2 * (errors.shape[2] - 1)
    for frame in range(len(errors)):
        first, stop = offsets[frame], offsets[frame + 1]
        sizes, positions = all_sizes[first:stop], cycles[first:stop] * n_fft
        for i in range(stop - first):
            rivals = 1e-20
            for j in range(max(i - _MAX_RIVALS, 0), min(i + _MAX_RIVALS + 1, stop - first)):
                apart = (positions[j] - positions[i]) / (2 * _PADDING)
                rivals += sizes[j] * max(1 - apart**2, 0) ** 3  # close to the Hann window's main lobe
            k = min(int(positions[i]), errors.shape[2] - 2)
            past, power = positions[i] - k, 1e-30
            for channel in range(errors.shape[1]):
                error = (1 - past) * errors[frame, channel, k] + past * errors[frame, channel, k + 1]
                refined[first + i, channel] = error
                power += error.real**2 + error.imag**2
            # A partial may at most double: it must not swallow a drum hit that happens to cross it.
            share = sizes[i] / max(rivals, np.sqrt(power))
            for channel in range(errors.shape[1]):
                refined[first + i, channel] = (
                    phasors[first + i, channel] + share * refined[first + i, channel]
                )
