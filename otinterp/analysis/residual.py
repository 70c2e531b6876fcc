"""What is left of a sound when its partials are subtracted (Serra and Smith, 1990)."""

from typing import NamedTuple

import numpy as np

from otinterp.analysis.partials import COMPRESSION, Partials
from otinterp.audio import Sound
from otinterp.dsp.bands import filter_bank, filter_frames
from otinterp.dsp.noise_floor import noise_floor
from otinterp.dsp.sinusoids import add_sinusoids
from otinterp.dsp.slices import excerpt
from otinterp.dsp.stft import STFT, rms_magnitudes
from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress, parallel_map, spans

_HOPS_PER_WINDOW = 8
_LOBE_BINS = 2  # on each side of a partial
_MAX_PROMINENCE = 2.0  # times the noise floor, which is about the RMS of Gaussian noise
_ATTACK_HOPS = (-6, -4, 2, 5)  # from an onset: the error fades out, counts as noise, and fades back in


class Residual(NamedTuple):
    """The partials, the noise and the error add up to the sound. Samples are 16-bit floats."""

    noise: np.ndarray  # (length, channels): breath, attacks, and all else that is not a partial
    error: np.ndarray  # (length, channels): what the partials miss at their own frequencies, and drift
    bands: np.ndarray  # (frames, BANDS): the noise's levels


def find_residual(
    sound: Sound, partials: Partials, onsets: np.ndarray, hop: int, progress: Progress
) -> Residual:
    """Subtract the partials, and split what remains in two. `onsets` are in seconds.

    Subtraction leaves peaks where the partials were. In a morph these would be heard as the old notes,
    so they are clipped to the noise floor, and what is cut off is kept apart.
    """
    stft, count = STFT(sound.rate, _HOPS_PER_WINDOW * hop), len(partials.offsets) - 1
    noise, error = np.empty((2, *sound.samples.shape), np.float16)
    cycles = partials.hz / np.float32(sound.rate)
    corners = (onsets[:, None] * sound.rate + np.multiply(_ATTACK_HOPS, hop)).ravel()
    corners, sustain = np.r_[-np.inf, np.maximum.accumulate(corners)], np.r_[1, [1, 0, 0, 1] * len(onsets)]

    def split(span: slice) -> None:
        frames = np.arange(span.start - 1, span.stop + 2)
        under = stft.samples_under(slice(frames[0], frames[-1] + 1))
        offsets = partials.offsets[np.arange(under.start // hop, under.stop // hop + 2).clip(0, count)]
        points = slice(offsets[0], offsets[-1])
        phasors = partials.phasor[points] * partials.mass[points, None] ** np.float32(1 / COMPRESSION)
        residual = excerpt(sound.samples, under)
        residual -= add_sinusoids(offsets - offsets[0], cycles[points], phasors, hop)
        residual[: max(-under.start, 0)] = residual[len(noise) - under.start :] = 0
        own_frames = np.clip(frames * (stft.hop // hop), 0, count - 1)
        near = _near_partials(partials, own_frames, stft.bins, stft.bin_hz)
        peaks = filter_frames(residual, stft, lambda spectra: _error_share(spectra, near))
        wanted = slice(span.start * stft.hop, min(span.stop * stft.hop, len(noise)))
        inside = slice(wanted.start - under.start, wanted.stop - under.start)
        missed = peaks[inside]
        missed *= np.interp(np.arange(wanted.start, wanted.stop), corners, sustain)[:, None]
        noise[wanted], error[wanted] = residual[inside] - missed, missed

    parallel_map(split, spans(-(-len(noise) // stft.hop), 64, shortest=16), progress)
    bank = filter_bank(sound.rate, hop)

    def levels(span: slice) -> np.ndarray:
        under = excerpt(noise, slice((span.start - 2) * hop, (span.stop + 2) * hop)).astype(np.float32)
        return bank.levels(bank.stft.spectra(under, np.arange(span.stop - span.start) + 2))

    return Residual(noise, error, np.concatenate(parallel_map(levels, spans(count, 128))))


@kernel
def _near_partials(partials: Partials, frames: np.ndarray, bins: int, bin_hz: float) -> np.ndarray:
    """A `(frames, bins)` mask of the bins under the partials of these frames."""
    near = np.zeros((len(frames), bins), np.bool_)
    for row, frame in enumerate(frames):
        for point in range(partials.offsets[frame], partials.offsets[frame + 1]):
            centre = round(partials.hz[point] / bin_hz)
            near[row, max(centre - _LOBE_BINS, 0) : centre + _LOBE_BINS + 1] = True
    return near


def _error_share(spectra: np.ndarray, near: np.ndarray) -> np.ndarray:
    """The share of each bin that is not noise, `(frames, bins)`: peaks that are `near` partials, and drift.

    A drifting DC offset cannot be heard, but as noise it would be transported up into rumble.
    """
    magnitudes = rms_magnitudes(spectra, axis=0) + np.float32(1e-20)
    share = near * np.maximum(1 - _MAX_PROMINENCE * noise_floor(magnitudes) / magnitudes, 0)
    leaked = np.minimum(magnitudes[:, 0] / (2 * magnitudes[:, 1]), 1)  # by the Hann window, from 0 Hz
    share[:, 0], share[:, 1] = 1, np.maximum(share[:, 1], leaked)
    return share
