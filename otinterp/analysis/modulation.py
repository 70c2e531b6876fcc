"""Vibrato and tremolo: the steady, periodic part of a sound's pitch and of its level."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import gaussian_filter1d, minimum_filter1d

from otinterp.analysis.note_frames import NoteFrames

_BAND_HZ = (2.5, 3.5, 9.0, 12.0)  # the corners of the band-pass filter
_STEADY_SECONDS = 0.25  # the deviation of the Gaussian window in which rate and depth must hold
_STEADINESS = (0.85, 0.93)  # from no modulation to all of it. A melody's or a voice's wavering is below
_ONSET_SECONDS = 0.05
_MIN_VIBRATO, _MIN_TREMOLO = 0.003, 0.03  # 5 cents, and 0.4 dB
_MAX_TREMOLO = 0.8


class Modulation(NamedTuple):
    """The signal `depth * cos(phase)`. Both are `(frames,)`, and the phase is unwrapped, in radians."""

    depth: np.ndarray
    phase: np.ndarray


def find_vibrato(notes: NoteFrames, frames: int, onsets: np.ndarray, hop: float) -> Modulation:
    """Find the vibrato that the notes share, in natural log frequency. `onsets` and `hop` are in seconds."""
    order = np.argsort(notes.note, kind="stable")
    frame, goes_on = notes.frame[order], np.diff(notes.note[order], prepend=-1) == 0
    weights = notes.mass[order] ** 2 * (goes_on & (np.diff(frame, prepend=0) == 1))
    steps = np.bincount(frame, weights * np.diff(notes.pitch[order], prepend=0), frames)
    contour = np.cumsum(steps / (np.bincount(frame, weights, frames) + 1e-20))
    return _steady_part(contour, onsets, hop, _MIN_VIBRATO)


def find_tremolo(masses: np.ndarray, onsets: np.ndarray, hop: float) -> Modulation:
    """Find the tremolo of `(frames,)` masses, as a share of their mean."""
    mean = gaussian_filter1d(masses, _STEADY_SECONDS / 2 / hop) + 1e-10
    depth, phase = _steady_part(masses / mean - 1, onsets, hop, _MIN_TREMOLO)
    return Modulation(np.minimum(depth, _MAX_TREMOLO), phase)


def _steady_part(contour: np.ndarray, onsets: np.ndarray, hop: float, min_depth: float) -> Modulation:
    """The analytic signal of the contour's band, where it is close to one sinusoid and no onset is near."""

    def smoothed(values: np.ndarray) -> np.ndarray:
        return gaussian_filter1d(values, _STEADY_SECONDS / hop, mode="constant", truncate=2.5)

    size = scipy.fft.next_fast_len(len(contour) + round(1 / hop))
    band = np.interp(scipy.fft.fftfreq(size, hop), _BAND_HZ, (0, 2, 2, 0))
    level = contour - np.linspace(contour[0], contour[-1], len(contour))
    analytic = scipy.fft.ifft(band * scipy.fft.fft(level, size))[: len(contour)]

    is_clear = np.ones(len(contour))
    is_clear[np.minimum(np.rint(onsets / hop).astype(int), len(contour) - 1)] = 0
    is_clear = minimum_filter1d(is_clear, 2 * round(2 * _ONSET_SECONDS / hop) + 1)
    turns = np.angle(smoothed(np.r_[0, analytic[1:] * analytic[:-1].conj()]))
    carrier = np.exp(-1j * np.cumsum(turns))
    coherent, coverage = np.abs(smoothed(analytic * carrier * is_clear)), smoothed(is_clear)
    steadiness = coherent / np.sqrt(smoothed(np.abs(analytic) ** 2 * is_clear) * coverage + 1e-30)
    share = np.interp(steadiness, _STEADINESS, (0, 1)) * np.clip(coherent / min_depth - 1, 0, 1)
    share *= gaussian_filter1d(is_clear * (coverage > 0.5), _ONSET_SECONDS / hop)
    return Modulation(share * np.abs(analytic), np.unwrap(np.angle(analytic)))
