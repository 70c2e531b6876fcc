"""Partial tracking: spectral peaks joined into sinusoidal tracks (McAulay and Quatieri, 1986)."""

from typing import NamedTuple

import numpy as np

from otinterp.analysis.f0 import F0Contour
from otinterp.analysis.peaks import AdaptiveWindows, Peaks
from otinterp.analysis.refinement import refine_phasors
from otinterp.audio import Sound
from otinterp.dsp.stft import rms_magnitudes
from otinterp.runtime.compiled import kernel

MAX_PARTIALS = 256
"""The most partials in a frame. The quietest beyond that stay in the residual."""

COMPRESSION = 0.6
"""Amplitude to this power is *mass*, which is about proportional to loudness (Stevens's law)."""

_MIN_STEP_BINS, _MAX_STEP_BINS, _RELATIVE_STEP = 0.75, 2.5, 0.012  # how far a track may move in a frame
_MAX_RISE = 2.5  # across an onset: a partial that grows by more belongs to a new note
_MIN_FRAMES = 4
_BRIEF_PROMINENCE, _LASTING_PROMINENCE = 9.0, 4.5  # noise makes peaks, but none both high and lasting
_MAX_HARMONIC, _HARMONIC_TOLERANCE, _HARMONIC_BONUS = 40, 0.2, 2.0
_CLEAR_PERIODS = 8  # in a shorter window, harmonics crowd out the noise floor between them
_MAX_GAP_SECONDS, _MAX_GAP_STEP = 0.15, 0.02  # in time, and in frequency, relative


class Partials(NamedTuple):
    """The points of all tracks, in order of frame. Each field but `offsets` has one row for each point."""

    offsets: np.ndarray  # (frames + 1,): frame `n` has the points `offsets[n]:offsets[n + 1]`
    track: np.ndarray  # numbered from 0. A track may have gaps
    hz: np.ndarray
    mean_hz: np.ndarray  # since the frame before, from the phases: integrating it gives them back
    mass: np.ndarray
    phasor: np.ndarray  # (points, channels): phase and stereo image, with a mean power of 1

    @property
    def frame(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.offsets) - 1, dtype=np.int32), np.diff(self.offsets))

    def reordered(self, order: np.ndarray) -> "Partials":
        """The same points in another order within their frames."""
        return Partials(self.offsets, *(field[order] for field in self[1:]))


def track_partials(
    sound: Sound, peaks: Peaks, windows: AdaptiveWindows, onsets: np.ndarray, f0: F0Contour, hop: float
) -> Partials:
    """Join peaks into tracks, and keep the tracks that are not noise.

    Args:
        peaks, windows: From `find_peaks`.
        onsets: In seconds.
        f0: The sound's pitch. Less evidence is asked of a track that follows one of its harmonics.
        hop: The seconds between frames.
    """
    segment = np.searchsorted(onsets, windows.treble.time, "right")
    kept, track = _tonal_tracks(peaks, windows, segment, f0, hop)
    frame, hz = peaks.frame[kept], peaks.hz[kept]
    offsets = np.searchsorted(frame, np.arange(len(segment) + 1))
    ends = np.sort(len(track) - 1 - np.unique(track[::-1], return_index=True)[1])  # each track's last point
    track = _renumbered(_bridge_gaps(frame, track, ends, hz, segment, round(_MAX_GAP_SECONDS / hop)))
    phasor = refine_phasors(sound, offsets, hz, peaks.phasor[kept], round(hop * sound.rate))
    amplitude, mean_hz = _amplitudes(phasor), _mean_frequencies(offsets, track, hz, phasor, hop)
    phasor /= amplitude[:, None]
    return Partials(offsets, track, hz, mean_hz, amplitude ** np.float32(COMPRESSION), phasor)


def _tonal_tracks(
    peaks: Peaks, windows: AdaptiveWindows, segment: np.ndarray, f0: F0Contour, hop: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the peaks that are not noise, and their tracks."""
    amplitude, length = _amplitudes(peaks.phasor), windows.lengths(peaks.frame, peaks.hz)
    reach = np.clip(_RELATIVE_STEP * peaks.hz, _MIN_STEP_BINS / length, _MAX_STEP_BINS / length)
    edges = np.arange(len(segment) + 1)
    glide = 1 + windows.treble.chirp * hop
    track = _link(np.searchsorted(peaks.frame, edges), peaks.hz, amplitude, reach, glide, segment)

    frames, (pitch, voiced) = np.bincount(track), f0.at(windows.treble.time)
    pitch = pitch.astype(np.float32)[peaks.frame]
    deviation = np.abs(peaks.hz / pitch - np.rint(peaks.hz / pitch).clip(1, _MAX_HARMONIC))
    is_harmonic = voiced[peaks.frame] & (deviation < _HARMONIC_TOLERANCE)
    crowding = np.where(is_harmonic, np.clip(_CLEAR_PERIODS / (length * pitch), 1, 2), 1)
    prominence = np.exp(np.bincount(track, np.log(peaks.prominence * crowding)) / frames)
    prominence *= np.where(np.bincount(track, is_harmonic) > 0.7 * frames, _HARMONIC_BONUS, 1)
    in_windows = np.bincount(track, hop / length)
    needed = np.interp(in_windows, (0.75, 2.5), (_BRIEF_PROMINENCE, _LASTING_PROMINENCE))
    kept = np.flatnonzero(((frames >= _MIN_FRAMES) & (prominence >= needed))[track])
    strength = (np.bincount(track, amplitude) / frames)[track[kept]]
    kept = kept[_strongest(np.searchsorted(peaks.frame[kept], edges), strength)]
    return kept, _renumbered(track[kept])


def _amplitudes(phasors: np.ndarray) -> np.ndarray:
    return rms_magnitudes(phasors, axis=1) + np.float32(1e-20)


def _renumbered(labels: np.ndarray) -> np.ndarray:
    """The same labels, numbered from 0 with none left out."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


@kernel
def _link(
    offsets: np.ndarray,
    hz: np.ndarray,
    amplitude: np.ndarray,
    reach: np.ndarray,
    glide: np.ndarray,
    segment: np.ndarray,
) -> np.ndarray:
    """Return each peak's track. A peak continues the nearest one before it, unless a louder one does."""
    previous, following = np.full(hz.size, -1, np.int32), np.full(hz.size, -1, np.int32)
    track, count = np.empty(hz.size, np.int32), 0
    for frame in range(offsets.size - 1):
        old, first, stop = offsets[max(frame - 1, 0)], offsets[frame], offsets[frame + 1]
        for new in range(first, stop if old < first else first):
            expected = hz[new] / glide[frame]
            while old + 1 < first and abs(hz[old + 1] - expected) <= abs(hz[old] - expected):
                old += 1
            is_attack = segment[frame] > segment[frame - 1] and amplitude[new] > _MAX_RISE * amplitude[old]
            rival = following[old]
            if (
                abs(hz[old] - expected) < reach[new]
                and not is_attack
                and (rival < 0 or amplitude[new] > amplitude[rival])
            ):
                if rival >= 0:
                    previous[rival] = -1
                previous[new], following[old] = old, new
        for new in range(first, stop):
            track[new] = track[previous[new]] if previous[new] >= 0 else count
            count += previous[new] < 0
    return track


@kernel
def _mean_frequencies(
    offsets: np.ndarray, track: np.ndarray, hz: np.ndarray, phasors: np.ndarray, hop: float
) -> np.ndarray:
    """The instantaneous frequency from each peak's predecessor to it, by phase unwrapping."""
    mean_hz, latest = hz.copy(), np.full(track.size, -1, np.int32)
    for frame in range(offsets.size - 1):
        for new in range(offsets[frame], offsets[frame + 1]):
            old, latest[track[new]] = latest[track[new]], new
            if old >= offsets[max(frame - 1, 0)]:
                turn = 0j
                for channel in range(phasors.shape[1]):
                    turn += phasors[new, channel] * phasors[old, channel].conjugate()
                expected = (hz[old] + hz[new]) / 2
                deviation = np.angle(turn) / (2 * np.pi) - expected * hop
                mean_hz[new] = expected + (deviation - np.rint(deviation)) / hop
    return mean_hz


def _strongest(offsets: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """A mask of the `MAX_PARTIALS` strongest points in each frame."""
    kept = np.ones(len(strength), bool)
    for frame in np.flatnonzero(np.diff(offsets) > MAX_PARTIALS):
        weakest = np.argsort(strength[offsets[frame] : offsets[frame + 1]])[:-MAX_PARTIALS]
        kept[offsets[frame] + weakest] = False
    return kept


@kernel
def _bridge_gaps(
    frame: np.ndarray, track: np.ndarray, ends: np.ndarray, hz: np.ndarray, segment: np.ndarray, max_gap: int
) -> np.ndarray:
    """Renumber tracks so that one that starts where another lately ended continues it, as after a beat."""
    count, label = ends.size, np.full(ends.size, -1)
    is_free, oldest = np.ones(count, np.bool_), 0
    for point in range(track.size):
        if label[track[point]] >= 0:
            continue
        label[track[point]], best, best_step = track[point], -1, _MAX_GAP_STEP
        while frame[ends[oldest]] < frame[point] - max_gap:
            oldest += 1
        for k in range(oldest, count):
            if frame[ends[k]] >= frame[point]:
                break
            step = abs(hz[ends[k]] / hz[point] - 1)
            if is_free[k] and step < best_step and segment[frame[ends[k]]] == segment[frame[point]]:
                best, best_step = k, step
        if best >= 0:
            label[track[point]], is_free[best] = label[track[ends[best]]], False
    return label[track]
