"""Matching notes across sounds, by order-preserving transport in log frequency."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from otinterp.analysis.note_frames import NoteFrames
from otinterp.dsp.smoothing import nearest_true
from otinterp.interpolation.layers.path import WarpingPath
from otinterp.runtime.parallel import Progress
from otinterp.transport.ordered import group_in_order

REACH_OCTAVES = 8.0
"""The farthest that a note moves at `beta` 1. It grows with the square root of `beta`."""

_MIN_SHARE = 0.15  # of the heaviest note beside it: a lighter note is not matched, and follows another
_MIN_MASS = 1e-3  # where the sound's loudness is 1
# Within so many intervals of the path, struck or swelling notes start together.
_CHORD_INTERVALS, _SWELL_INTERVALS = 1.7, 7
# Priorities, relative to a pair that was matched before:
_FREE = 0.75  # two notes that have had no partner
_NOVELTY = (1.5, 0.75)  # a melody's next note, struck or swelling, and any other
_NOISE_SALIENCE = 0.6
_PARALLEL_OCTAVES = 1.0
_EARLY_SHARE = 0.6  # of a note's mass
_UNISON = 0.02  # in log frequency
_NEIGHBOURHOOD = 1.0  # likewise: how far a note looks for one to follow


class _Presence(NamedTuple):
    """One sound's notes in each segment, in order of segment and then of pitch."""

    offsets: np.ndarray  # (segments + 1,)
    segment: np.ndarray
    note: np.ndarray
    pitch: np.ndarray
    mass: np.ndarray

    def within(self, segment: int) -> "_Presence":
        first, stop = self.offsets[segment : segment + 2]
        return _Presence(np.array([0, stop - first]), *(field[first:stop] for field in self[1:]))


class NoteMatching:
    """Where each note of each sound would be in each of the others.

    Time is cut into *segments* wherever a prominent note starts, and the notes of each are matched. A pair
    parts only for a melody's next note. A note whose partner has gone keeps aiming at its pitch.
    A note that never has one moves in parallel with a neighbour that has, its *leader*.
    """

    def __init__(
        self, sounds: Sequence[NoteFrames], path: WarpingPath, hop: int, beta: float, progress: Progress
    ) -> None:
        self._sounds, self._path, self._hop = sounds, path, hop
        positions = [path.positions(own.frame * hop, k) for k, own in enumerate(sounds)]
        self._starts = _segment_starts(sounds, path, hop)
        present = [
            _presence(own, self._segments(at), len(self._starts))
            for own, at in zip(sounds, positions, strict=True)
        ]
        prominent = [_prominent(own, notes) for own, notes in zip(present, sounds, strict=True)]
        matcher, found = _Matcher(sounds, beta), []
        for segment in range(len(self._starts)):
            found.append(matcher.match([own.within(segment) for own in prominent]))
            progress((segment + 1) / len(self._starts))
        partners = list(map(np.concatenate, zip(*found, strict=True)))
        self._partners, self._leaders = {}, {}
        for own, other in np.argwhere(~np.eye(len(sounds), dtype=bool)):
            is_matched = partners[own][:, other] >= 0
            if is_matched.any():
                matched = _selected(prominent[own], is_matched)
                keys = matched.note * len(self._starts) + matched.segment
                self._partners[own, other] = np.sort(keys), partners[own][is_matched, other][np.argsort(keys)]
                self._leaders[own, other] = _leaders(present[own], matched, sounds[own])

    def transpositions(self, sound: int, notes: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return how far these notes of one sound, at these positions on the path, are from each sound.

        Returns:
            `(notes, sounds)` differences of natural log frequency. The sound's own column is 0.
        """
        out, count = np.zeros((len(notes), len(self._sounds)), np.float32), len(self._starts)
        frames = [self._path.times(positions, k) / self._hop for k in range(len(self._sounds))]
        for (own, other), (keys, partners) in self._partners.items():
            if own == sound:
                moving = np.flatnonzero(self._leaders[own, other][notes] >= 0)
                leaders, segments = (
                    self._leaders[own, other][notes[moving]],
                    self._segments(positions[moving]),
                )
                # Keys are in order of note and then of segment. Take the latest match, or else the first.
                latest = np.searchsorted(keys, leaders * count + segments, "right") - 1
                partner = partners[np.maximum(latest, np.searchsorted(keys, leaders * count))]
                aim = self._sounds[other].pitch_at(partner, frames[other][moving])
                out[moving, other] = aim - self._sounds[own].pitch_at(leaders, frames[own][moving])
        return out

    def _segments(self, positions: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._starts, positions, "right") - 1


def _segment_starts(sounds: Sequence[NoteFrames], path: WarpingPath, hop: int) -> np.ndarray:
    """The positions on the path at which prominent notes start, from 0 on."""
    found: list[tuple[float, float]] = []
    for k, own in enumerate(sounds):
        heaviest = np.zeros(own.frame.max(initial=0) + 1, np.float32)
        np.maximum.at(heaviest, own.frame, own.mass)
        beside = np.bincount(own.note, heaviest[own.frame])
        is_prominent = own.is_event & (np.bincount(own.note, own.mass) >= 2 * _MIN_SHARE * beside)
        first = path.positions(own.spans[:, 0] * hop, k)
        spreads = np.where(own.is_struck | own.is_solo, _CHORD_INTERVALS, _SWELL_INTERVALS)
        found += zip(first[is_prominent], spreads[is_prominent], strict=True)
    starts = [-np.inf]
    for start, spread in sorted(found):
        if start > starts[-1] + spread:
            starts.append(start)
    return np.array([0.0, *starts[2:]])


def _presence(sound: NoteFrames, segments: np.ndarray, count: int) -> _Presence:
    keys, index = np.unique(segments * max(sound.count, 1) + sound.note, return_inverse=True)
    segment, note = np.divmod(keys, max(sound.count, 1))
    mass = np.bincount(index, sound.mass)
    pitch = np.bincount(index, sound.mass * sound.pitch) / mass
    order = np.lexsort((pitch, segment))
    return _Presence(
        np.searchsorted(segment, np.arange(count + 1)), segment, note[order], pitch[order], mass[order]
    )


def _selected(present: _Presence, mask: np.ndarray) -> _Presence:
    return _Presence(np.r_[0, np.cumsum(mask)][present.offsets], *(field[mask] for field in present[1:]))


def _prominent(present: _Presence, sound: NoteFrames) -> _Presence:
    """The notes that are not much lighter than others of their segment, either now or at their heaviest."""
    is_prominent = present.mass >= _MIN_MASS
    for mass in (present.mass, sound.peak_mass[present.note]):
        heaviest = np.zeros(len(present.offsets))
        np.maximum.at(heaviest, present.segment, mass)
        is_prominent &= mass >= _MIN_SHARE * heaviest[present.segment]
    return _selected(present, is_prominent)


class _Matcher:
    """Matches the prominent notes segment by segment, and remembers each note's latest partners.

    A pair's score is the mass that unbalanced transport would move between its notes, times a priority:
    1 for a pair from before, `_FREE` for two notes that have had no partner, `_NOVELTY` if one is a melody's
    next note, and otherwise 0. So a note keeps its partner until a new note takes it.
    """

    def __init__(self, sounds: Sequence[NoteFrames], beta: float) -> None:
        self._sounds, self._beta = sounds, beta
        self._partner = [np.full((own.count, len(sounds)), -1) for own in sounds]
        self._partner_pitch = [np.full((own.count, len(sounds)), np.nan) for own in sounds]
        self._early_mass_left = [_EARLY_SHARE * np.bincount(own.note, own.mass) for own in sounds]
        self._novelty = [own.is_melodic * np.where(own.is_struck, *_NOVELTY) for own in sounds]

    def match(self, present: Sequence[_Presence]) -> list[np.ndarray]:
        """For each sound's notes in the next segment, return the partner in each sound, or -1."""
        members = group_in_order([own.pitch for own in present], partial(self._scores, present))[0].T
        notes = np.column_stack([np.r_[own.note, -1][at] for own, at in zip(present, members, strict=True)])
        pitches = np.column_stack([np.r_[own.pitch, 0][at] for own, at in zip(present, members, strict=True)])
        partners = []
        for k, own in enumerate(present):
            groups = members[k] >= 0  # in the order of the notes, since groups do not cross
            partners.append(notes[groups])
            for memory, latest in ((self._partner[k], notes), (self._partner_pitch[k], pitches)):
                memory[own.note] = np.where(notes[groups] >= 0, latest[groups], memory[own.note])
            self._novelty[k][own.note] = 0
            self._early_mass_left[k][own.note] -= own.mass
        return partners

    def _scores(self, present: Sequence[_Presence], i: int, j: int) -> np.ndarray:
        mine, theirs = present[i], present[j]
        is_old = self._is_old(i, j, mine, theirs) | self._is_old(j, i, theirs, mine).T
        (free, late), (their_free, their_late) = self._state(i, j, mine.note), self._state(j, i, theirs.note)
        novelty = np.maximum.outer(self._novelty[i][mine.note], self._novelty[j][theirs.note])
        # A note must not be drawn far by one that is much fainter, or that is buried in noise.
        balance = np.minimum.outer(mine.mass, theirs.mass) / np.maximum.outer(mine.mass, theirs.mass)
        salience = np.minimum.outer(
            self._sounds[i].salience[mine.note], self._sounds[j].salience[theirs.note]
        )
        reach = REACH_OCTAVES * np.minimum(salience, balance / _MIN_SHARE)
        octaves = np.subtract.outer(mine.pitch, theirs.pitch) / np.log(2)
        moved = np.sqrt(np.outer(mine.mass, theirs.mass)) * _moved_share(octaves, reach, self._beta)
        common = np.average(octaves, weights=np.outer(mine.mass, theirs.mass)) if octaves.size else 0
        # Voices that move in parallel do not collide.
        moved /= 1 + ((octaves - common) / _PARALLEL_OCTAVES) ** 2
        priority = np.maximum(np.where(is_old, 1, _FREE * np.outer(free, their_free)), novelty)
        return moved * priority * np.outer(~late, ~their_late)

    def _state(self, i: int, j: int, notes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whether each of sound `i`'s notes may choose a partner in sound `j`, or is too late to have any.

        A note's first partner sets its pitch from its start, so it must not come when the note has faded.
        """
        is_single = self._partner[i][notes, j] < 0
        return is_single & self._sounds[i].is_event[notes], is_single & (self._early_mass_left[i][notes] < 0)

    def _is_old(self, i: int, j: int, mine: _Presence, theirs: _Presence) -> np.ndarray:
        """A `(mine, theirs)` mask: the note of sound `j` is, or has the pitch of, the latest partner."""
        is_same = self._partner[i][mine.note, j, None] == theirs.note
        return is_same | (np.abs(self._partner_pitch[i][mine.note, j, None] - theirs.pitch) < _UNISON)


def _moved_share(octaves: np.ndarray, reach: np.ndarray, beta: float) -> np.ndarray:
    """The share of two masses that unbalanced transport moves so far, less that at `reach * sqrt(beta)`.

    Between two points it moves `sqrt(a * b) * exp(-cost / (2 * beta))`. The cost is `(octaves / 2) ** 2`.
    """
    return np.exp(-((octaves / 2) ** 2) / (2 * beta)) - np.exp(-((reach / 2) ** 2) / 2)


def _leaders(present: _Presence, matched: _Presence, sound: NoteFrames) -> np.ndarray:
    """For each note, itself if it is ever matched, or else a heavy, matched note near in pitch and time.

    A note gets -1, and does not move, if it is much heavier than its leader. So does a peak of noise that
    does not sound with its leader, such as one in the consonant after a vowel.
    """
    leaders, nearest = np.zeros(sound.count, int), nearest_true(np.diff(matched.offsets) > 0)
    heaviest = np.zeros(sound.count)
    np.maximum.at(heaviest, present.note, present.mass)
    at_heaviest = _selected(present, present.mass == heaviest[present.note])
    for segment, source in enumerate(nearest):
        own, theirs = at_heaviest.within(segment), matched.within(source)
        apart = np.abs(np.subtract.outer(own.pitch, theirs.pitch))
        best = np.argmax(np.log(theirs.mass / (apart + _UNISON)) - apart / _NEIGHBOURHOOD, axis=1)
        leaders[own.note] = theirs.note[best]
    leaders[matched.note] = matched.note
    middle, (first, last) = sound.spans.mean(axis=1), sound.spans[leaders].T
    is_apart = ((middle < first) | (middle > last)) & (sound.salience < _NOISE_SALIENCE)
    return np.where(is_apart | (sound.peak_mass[leaders] < 2 * _MIN_SHARE * sound.peak_mass), -1, leaders)
