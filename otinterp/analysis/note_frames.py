"""Each note's pitch, mass and spectral envelope over time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otinterp.analysis.notes import Notes
from otinterp.analysis.partials import Partials
from otinterp.runtime.compiled import kernel

_MIN_MASS = 0.05  # of the note's greatest: fainter than that, its pitch is unsure
_MIN_ENVELOPE_PARTIALS = 5


@dataclass(frozen=True, eq=False)
class NoteFrames:
    """One *row* for each note in each frame where it sounds, in order of frame.

    Attributes:
        offsets: `(rows + 1,)`: row `n` has the points `offsets[n]:offsets[n + 1]` of the partials.
        frame, note, mass: `(rows,)`.
        pitch: `(rows,)`: the natural logarithm of the fundamental in hertz.
        envelope: `(points,)`: the height of its note's spectral envelope at each point, in any unit of mass.
        track_note, track_pitch: `(tracks,)`: each track's note, and its mean log frequency above that note.
    """

    offsets: np.ndarray
    frame: np.ndarray
    note: np.ndarray
    mass: np.ndarray
    pitch: np.ndarray
    envelope: np.ndarray
    track_note: np.ndarray
    track_pitch: np.ndarray

    @property
    def count(self) -> int:
        """The number of notes."""
        return int(self.note.max(initial=-1)) + 1

    def pitch_at(self, notes: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """Interpolate the pitch of each note at a fractional frame. It is held before and after the note."""
        keys, pitches, span = self._contours
        return np.interp(notes * span + np.clip(frames, 0, span - 2), keys, pitches)

    @cached_property
    def _contours(self) -> tuple[np.ndarray, np.ndarray, int]:
        """All the notes' sure pitches on one axis, `note * span + frame`, held to both ends of each span."""
        loudest, span = np.zeros(self.count, np.float32), int(self.frame.max()) + 3
        np.maximum.at(loudest, self.note, self.mass)
        sure = np.flatnonzero(self.mass >= _MIN_MASS * loudest[self.note])
        sure = sure[np.argsort(self.note[sure], kind="stable")]
        note, pitches = self.note[sure].astype(float), self.pitch[sure].astype(float)
        first, stop = (np.searchsorted(note, np.arange(self.count), side) for side in ("left", "right"))
        at, starts = np.c_[first, stop].ravel(), np.arange(self.count) * span
        keys = np.insert(note * span + self.frame[sure], at, np.c_[starts - 0.5, starts + span - 1].ravel())
        return keys, np.insert(pitches, at, pitches[np.c_[first, stop - 1].ravel()]), span


def note_frames(partials: Partials, notes: Notes) -> tuple[Partials, NoteFrames]:
    """Sort each frame's points by note, and describe each note in each frame."""
    frame, tracks = partials.frame, len(notes.note)
    keys = frame.astype(np.int64) * tracks + notes.note[partials.track]
    order = np.argsort(keys, kind="stable")
    partials, first = partials.reordered(order), np.flatnonzero(np.diff(keys[order], prepend=-1))
    track, mass, offsets = partials.track, partials.mass, np.r_[first, len(order)]
    row = np.repeat(np.arange(len(first), dtype=np.int32), np.diff(offsets))

    def mean(values: np.ndarray, groups: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (np.bincount(groups, weights * values) / np.bincount(groups, weights)).astype(np.float32)

    # No partial is exactly harmonic. Without each one's own ratio, the pitch would step as they come and go.
    log_hz, weights = np.log(partials.hz), mass**2
    pitch = mean(log_hz - np.log(notes.harmonic)[track], row, weights)
    track_pitch = mean(log_hz - pitch[row], track, weights)
    pitch = mean(log_hz - track_pitch[track], row, weights)
    row_mass = np.bincount(row, mass).astype(np.float32)
    envelope = _upper_envelopes(offsets, mass)
    return partials, NoteFrames(
        offsets, frame[first], notes.note[track[first]], row_mass, pitch, envelope, notes.note, track_pitch
    )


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
