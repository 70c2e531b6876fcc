"""Each note's pitch, mass and spectral envelope over time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otinterp.analysis.notes import Notes
from otinterp.analysis.partials import Partials
from otinterp.runtime.compiled import kernel

_MIN_MASS = 0.05  # of the note's greatest: fainter than that, its pitch is unsure
_MIN_ENVELOPE_PARTIALS = 5
_MIN_MELODIC_SALIENCE = 0.85
_MIN_PERIODS = 10  # a shorter note has no clear pitch
_SOLO_SHARE = 0.6  # of the mass that sounds with a note
_SPAN_MASS = 0.15  # of the note's greatest
_START_FRAMES = 25
_SMOOTHING_FRAMES = 24  # on each side


@dataclass(frozen=True, eq=False)
class NoteFrames:
    """One *row* for each note in each frame where it sounds, in order of frame.

    Attributes:
        offsets: `(rows + 1,)`: row `n` has the points `offsets[n]:offsets[n + 1]` of the partials.
        frame, note, mass: `(rows,)`.
        pitch: `(rows,)`: the natural logarithm of the fundamental in hertz.
        envelope: `(points,)`: the height of its note's spectral envelope at each point, in any unit of mass.
        track_note, track_pitch: `(tracks,)`: each track's note, and its mean log frequency above that note.
        peak_mass: `(notes,)`: the mass of its heaviest row.
        spans: `(notes, 2)`: the first and last frames in which it is heard.
        salience: `(notes,)`: how clearly it has a pitch, from 0 to 1: its power over that plus the noise's.
        is_struck: `(notes,)`: it starts at an onset, or with the sound.
        is_melodic: `(notes,)`: it is salient, unlike a drum's mode, and new, unlike a piece of an old note.
        is_solo: `(notes,)`: it has most of the mass while it sounds.
    """

    offsets: np.ndarray
    frame: np.ndarray
    note: np.ndarray
    mass: np.ndarray
    pitch: np.ndarray
    envelope: np.ndarray
    track_note: np.ndarray
    track_pitch: np.ndarray
    peak_mass: np.ndarray
    spans: np.ndarray
    salience: np.ndarray
    is_struck: np.ndarray
    is_melodic: np.ndarray
    is_solo: np.ndarray

    @property
    def count(self) -> int:
        """The number of notes."""
        return len(self.is_struck)

    @property
    def is_event(self) -> np.ndarray:
        """`(notes,)`: whether a listener would hear the note begin."""
        return self.is_struck | self.is_melodic

    def pitch_at(self, notes: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """Interpolate the pitch of each note at a fractional frame. It is held before and after the note."""
        keys, pitches, span = self._contours
        return np.interp(notes * span + np.clip(frames, 0, span - 2), keys, pitches)

    @cached_property
    def _contours(self) -> tuple[np.ndarray, np.ndarray, int]:
        """All the notes' sure pitches on one axis, `note * span + frame`, held to both ends of each span.

        They are smoothed, unless the note is a solo: elsewhere quick changes come from beats, not from pitch.
        """
        loudest, span = self.peak_mass, int(self.frame.max()) + 3 + _SMOOTHING_FRAMES
        sure = np.flatnonzero(self.mass >= _MIN_MASS * loudest[self.note])
        sure = sure[np.argsort(self.note[sure], kind="stable")]
        note, pitches = self.note[sure].astype(float), self.pitch[sure].astype(float)
        keys, weights = note * span + self.frame[sure], (self.mass[sure] / loudest[self.note[sure]]) ** 2
        reach = np.where(self.is_solo[self.note[sure]], 0, _SMOOTHING_FRAMES)
        window = np.searchsorted(keys, keys - reach), np.searchsorted(keys, keys + reach, "right")
        sums = np.cumsum(np.insert([weights * pitches, weights], 0, 0, axis=1), axis=1)
        pitches = np.divide(*(sums[:, window[1]] - sums[:, window[0]]))

        first, stop = (np.searchsorted(note, np.arange(self.count), side) for side in ("left", "right"))
        at, starts = np.c_[first, stop].ravel(), np.arange(self.count) * span
        keys = np.insert(keys, at, np.c_[starts - 0.5, starts + span - 1].ravel())
        return keys, np.insert(pitches, at, pitches[np.c_[first, stop - 1].ravel()]), span


def note_frames(
    partials: Partials, notes: Notes, powers: np.ndarray, noise_powers: np.ndarray, hop: float
) -> tuple[Partials, NoteFrames]:
    """Sort each frame's points by note, and describe each note in each frame.

    `powers` are K-weighted: those of the points, and of the noise in each frame. `hop` is in seconds.
    """
    keys = partials.frame.astype(np.int64) * len(notes.note) + notes.note[partials.track]
    order = np.argsort(keys, kind="stable")
    partials, first = partials.reordered(order), np.flatnonzero(np.diff(keys[order], prepend=-1))
    offsets, frame, note = np.r_[first, len(order)], partials.frame[first], notes.note[partials.track[first]]
    row = np.repeat(np.arange(len(first), dtype=np.int32), np.diff(offsets))
    mass, power = np.bincount(row, partials.mass).astype(np.float32), np.bincount(row, powers[order])
    pitch, track_pitch = _pitches(partials, row, notes.harmonic)
    peak_mass, spans = _peaks_and_spans(frame, note, mass)

    early_mass = np.bincount(partials.track, partials.mass * (frame < spans[note, 0] + _START_FRAMES)[row])
    is_struck, is_new = (_mean(own, notes.note, early_mass) > 0.5 for own in (notes.is_struck, notes.is_new))
    salience = _mean(power / (power + noise_powers[frame] + 1e-30), note, mass)
    salience *= np.minimum(np.bincount(note, np.exp(pitch)) * hop / _MIN_PERIODS, 1)
    return partials, NoteFrames(
        offsets=offsets,
        frame=frame,
        note=note,
        mass=mass,
        pitch=pitch,
        envelope=_upper_envelopes(offsets, partials.mass),
        track_note=notes.note,
        track_pitch=track_pitch,
        peak_mass=peak_mass,
        spans=spans,
        salience=salience,
        is_struck=is_struck,
        is_melodic=is_new & (salience > _MIN_MELODIC_SALIENCE),
        is_solo=_mean(mass / np.bincount(frame, mass)[frame], note, mass) > _SOLO_SHARE,
    )


def _mean(values: np.ndarray, groups: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (np.bincount(groups, weights * values) / np.bincount(groups, weights)).astype(np.float32)


def _pitches(partials: Partials, row: np.ndarray, harmonic: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's log fundamental, and each track's mean log frequency above that.

    No partial is exactly harmonic. Without each one's own ratio, the pitch would step as they come and go.
    """
    log_hz, weights, track = np.log(partials.hz), partials.mass**2, partials.track
    pitch = _mean(log_hz - np.log(harmonic)[track], row, weights)
    track_pitch = _mean(log_hz - pitch[row], track, weights)
    return _mean(log_hz - track_pitch[track], row, weights), track_pitch


def _peaks_and_spans(frame: np.ndarray, note: np.ndarray, mass: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A span leaves out faint rows, since a note may share a partial with the one before or after it."""
    peaks = np.zeros(note.max(initial=-1) + 1, np.float32)
    np.maximum.at(peaks, note, mass)
    is_heard = mass >= _SPAN_MASS * peaks[note]
    first, last = np.full(len(peaks), frame.max(initial=0)), np.zeros(len(peaks), frame.dtype)
    np.minimum.at(first, note[is_heard], frame[is_heard])
    np.maximum.at(last, note[is_heard], frame[is_heard])
    return peaks, np.column_stack([first, last])


@kernel
def _upper_envelopes(offsets: np.ndarray, mass: np.ndarray) -> np.ndarray:
    """Fill the dips of single partials, such as a clarinet's even ones: they move with the pitch."""
    envelope = np.ones(mass.size, np.float32)
    for row in range(offsets.size - 1):
        first, last = offsets[row], offsets[row + 1] - 1
        for point in range(first, last + 1 if last - first + 1 >= _MIN_ENVELOPE_PARTIALS else first):
            between = np.sqrt(mass[max(point - 1, first)] * mass[min(point + 1, last)])
            envelope[point] = max(mass[point], between)
    return envelope
