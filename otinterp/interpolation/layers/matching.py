"""Matching notes across sounds, by order-preserving transport in log frequency."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otinterp.analysis.note_frames import NoteFrames
from otinterp.dsp.smoothing import nearest_true
from otinterp.interpolation.layers.path import WarpingPath
from otinterp.runtime.parallel import Progress
from otinterp.transport.ordered import group_in_order

REACH_OCTAVES = 5.0
"""The farthest that anything moves at `beta` 1. It grows with the square root of `beta`."""

_MIN_SHARE = 0.15  # of the heaviest note beside it: a lighter note is not matched, and follows another
_MIN_MASS = 1e-3  # where the sound's loudness is 1
_CHORD_INTERVALS = 1.7  # notes that start within so many intervals of the path start together
_FIDELITY = 1.3  # the gain of a pair that was matched before, over a new pair's
_NEIGHBOURHOOD = 0.5  # in log frequency: how far a note looks for one to follow


class _Presence(NamedTuple):
    """One sound's notes in each segment, in order of segment and then of pitch."""

    offsets: np.ndarray  # (segments + 1,)
    segment: np.ndarray
    note: np.ndarray
    pitch: np.ndarray
    mass: np.ndarray


class NoteMatching:
    """Where each note of each sound would be in each of the others.

    Time is cut into *segments* wherever a prominent note starts, and the notes of each are matched. A pair
    parts only for a note that is just starting. A note whose partner has gone keeps aiming at its pitch.
    A note that never has one moves in parallel with a neighbour that has, its *leader*.
    """

    def __init__(
        self, sounds: Sequence[NoteFrames], path: WarpingPath, hop: int, beta: float, progress: Progress
    ) -> None:
        self._sounds, self._path, self._hop = sounds, path, hop
        positions = [path.positions(own.frame * hop, k) for k, own in enumerate(sounds)]
        self._starts = _segment_starts(sounds, positions)
        present = [
            _presence(own, self._segments(at), len(self._starts))
            for own, at in zip(sounds, positions, strict=True)
        ]
        prominent = [_prominent(own) for own in present]
        partners = _match(prominent, [own.count for own in sounds], beta, progress)
        self._partners, self._leaders = {}, {}
        for own, other in np.argwhere(~np.eye(len(sounds), dtype=bool)):
            is_matched = partners[own][:, other] >= 0
            if is_matched.any():
                matched = _selected(prominent[own], is_matched)
                keys = matched.note * len(self._starts) + matched.segment
                self._partners[own, other] = np.sort(keys), partners[own][is_matched, other][np.argsort(keys)]
                self._leaders[own, other] = _leaders(present[own], matched, sounds[own].count)

    def intervals(self, sound: int, notes: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return how far these notes of one sound, at these positions on the path, are from each sound.

        Returns:
            `(notes, sounds)` differences of natural log frequency. The sound's own column is 0.
        """
        out, count = np.zeros((len(notes), len(self._sounds)), np.float32), len(self._starts)
        frames = [self._path.times(positions, k) / self._hop for k in range(len(self._sounds))]
        for (own, other), (keys, partners) in self._partners.items():
            if own == sound:
                leaders = self._leaders[own, other][notes]
                latest = np.searchsorted(keys, leaders * count + self._segments(positions), "right") - 1
                partner = partners[np.maximum(latest, np.searchsorted(keys, leaders * count))]
                aim = self._sounds[other].pitch_at(partner, frames[other])
                out[:, other] = aim - self._sounds[own].pitch_at(leaders, frames[own])
        return out

    def _segments(self, positions: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._starts, positions, "right") - 1


def _segment_starts(sounds: Sequence[NoteFrames], positions: Sequence[np.ndarray]) -> np.ndarray:
    """The positions on the path at which prominent notes start, from 0 on."""
    found = []
    for own, at in zip(sounds, positions, strict=True):
        heaviest = np.zeros(own.frame.max(initial=0) + 1, np.float32)
        np.maximum.at(heaviest, own.frame, own.mass)
        beside = np.bincount(own.note, heaviest[own.frame])
        is_prominent = np.bincount(own.note, own.mass) >= 2 * _MIN_SHARE * beside
        found.append(at[np.unique(own.note, return_index=True)[1]][is_prominent])
    starts = [-np.inf]
    for start in np.sort(np.concatenate(found)):
        if start > starts[-1] + _CHORD_INTERVALS:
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


def _prominent(present: _Presence) -> _Presence:
    heaviest = np.full(len(present.offsets), _MIN_MASS)
    np.maximum.at(heaviest, present.segment, present.mass)
    return _selected(present, present.mass >= _MIN_SHARE * heaviest[present.segment])


def _match(
    sounds: Sequence[_Presence], counts: Sequence[int], beta: float, progress: Progress
) -> list[np.ndarray]:
    """For each sound, `(entries, sounds)`: each entry's partner among the notes of each sound, or -1."""
    partners = [np.full((len(own.note), len(sounds)), -1) for own in sounds]
    latest = [np.full((count, len(sounds)), -1) for count in counts]
    segments = len(sounds[0].offsets) - 1
    for segment in range(segments):
        spans = [slice(*own.offsets[segment : segment + 2]) for own in sounds]
        note, pitch, mass = (
            [getattr(own, field)[span] for own, span in zip(sounds, spans, strict=True)]
            for field in ("note", "pitch", "mass")
        )

        def gains(i: int, j: int, note: list = note, pitch: list = pitch, mass: list = mass) -> np.ndarray:
            mine, theirs = latest[i][note[i], j][:, None], latest[j][note[j], i]
            is_old = (mine == note[j]) | (theirs == note[i][:, None])
            octaves = np.subtract.outer(pitch[i], pitch[j]) / np.log(2)
            worth = np.sqrt(np.outer(mass[i], mass[j])) * _closeness(octaves, beta)
            return worth * np.where(is_old, _FIDELITY, (mine < 0) | (theirs < 0))

        members = group_in_order(pitch, gains)[0]
        notes = np.column_stack([np.r_[own, -1][index] for own, index in zip(note, members.T, strict=True)])
        for k, index in enumerate(members.T):
            groups = notes[index >= 0]  # in the order of the entries, since groups do not cross
            partners[k][spans[k]] = groups
            latest[k][note[k]] = np.where(groups >= 0, groups, latest[k][note[k]])
        progress((segment + 1) / segments)
    return partners


def _closeness(octaves: np.ndarray, beta: float) -> np.ndarray:
    """The share of two masses that unbalanced transport moves so far, less that at the reach.

    Between two points it moves `sqrt(a * b) * exp(-cost / (2 * beta))`. The cost is `(octaves / 2) ** 2`.
    """
    return np.exp(-((octaves / 2) ** 2) / (2 * beta)) - np.exp(-((REACH_OCTAVES / 2) ** 2) / 2)


def _leaders(present: _Presence, matched: _Presence, count: int) -> np.ndarray:
    """For each note, itself if it is ever matched, or else a heavy, matched note near in pitch and time."""
    leaders, nearest = np.zeros(count, int), nearest_true(np.diff(matched.offsets) > 0)
    heaviest = np.zeros(count)
    np.maximum.at(heaviest, present.note, present.mass)
    at_heaviest = _selected(present, present.mass == heaviest[present.note])
    for segment, source in enumerate(nearest):
        own, theirs = (
            slice(*at_heaviest.offsets[segment : segment + 2]),
            slice(*matched.offsets[source : source + 2]),
        )
        apart = np.abs(np.subtract.outer(at_heaviest.pitch[own], matched.pitch[theirs]))
        best = np.argmax(np.log(matched.mass[theirs]) - apart / _NEIGHBOURHOOD, axis=1)
        leaders[at_heaviest.note[own]] = matched.note[theirs][best]
    leaders[matched.note] = matched.note
    return leaders
