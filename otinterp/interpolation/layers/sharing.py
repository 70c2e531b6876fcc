"""Giving one oscillator to partials of different sounds that would land together, or they would beat."""

from collections.abc import Sequence

import numpy as np

from otinterp.analysis.layers import SoundLayers
from otinterp.interpolation.layers.matching import NoteMatching
from otinterp.interpolation.layers.path import WarpingPath
from otinterp.runtime.compiled import kernel

_TOLERANCE = 0.025  # in log frequency, in every sound


def share_oscillators(
    sounds: Sequence[SoundLayers], matching: NoteMatching, path: WarpingPath, hop: int
) -> list[np.ndarray]:
    """Return each point's oscillator, for each sound. Tracks are grouped anew in each interval of the path.

    An oscillator has the number of its first track, where tracks are numbered through all the sounds.
    """
    entries, entry_of_points, tracks, passed = [], [], 0, 0
    for k, own in enumerate(sounds):
        partials, notes, last_frame = own.partials, own.notes, len(own.partials.offsets) - 1
        first = np.rint(path.knots[:, k] / hop).astype(int).clip(0, last_frame - 1)
        stop = np.maximum(np.r_[first[1:-1], last_frame], first[:-1] + 1)
        interval, track, mass, entry = _tracks_by_interval(
            partials.offsets[first[:-1]],
            partials.offsets[stop],
            partials.track,
            partials.mass,
            len(notes.track_note),
        )
        # A note's partials are placed by its pitch at one moment, so that a glide does not tell them apart.
        note, middle = notes.track_note[track], interval + 0.5
        pitch = (
            notes.pitch_at(note, path.times(middle, k) / hop) + notes.track_pitch[track]
            if len(note)
            else middle
        )
        pitches = (pitch[:, None] + matching.transpositions(k, note, middle)).astype(np.float32)
        entries.append((interval, track + tracks, np.full(len(track), 1 << k, np.int32), mass, pitches))
        entry_of_points.append(entry + passed)
        tracks, passed = tracks + len(notes.track_note), passed + len(track)
    interval, track, sound_bit, mass, pitches = map(np.concatenate, zip(*entries, strict=True))
    order = np.lexsort((pitches.mean(axis=1), interval))
    offsets = np.searchsorted(interval[order], np.arange(len(path.knots)))
    oscillator = np.empty_like(track)
    pairs = _near_pairs(offsets, sound_bit[order], mass[order], pitches[order])
    best_first = pairs[np.argsort(-pairs[:, 2], kind="stable"), :2].astype(int)
    oscillator[order] = _merge(best_first, np.arange(len(order)), track[order], sound_bit[order])
    return [oscillator[entry] for entry in entry_of_points]


@kernel
def _tracks_by_interval(
    first: np.ndarray, stop: np.ndarray, track: np.ndarray, mass: np.ndarray, tracks: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """List the tracks of each interval, which has the points `first:stop`.

    Returns each entry's interval, track and greatest mass, and each point's entry.
    """
    size = count = 0
    for interval in range(first.size):  # `sum` is slow to compile
        size += stop[interval] - first[interval]
    intervals, members = np.empty(size, np.int32), np.empty(size, np.int32)
    masses = np.zeros(size, np.float32)
    latest, entries = np.full(tracks, -1, np.int32), np.zeros(track.size, np.int32)
    for interval in range(first.size):
        start = count
        for point in range(first[interval], stop[interval]):
            if latest[track[point]] < start:
                latest[track[point]], intervals[count], members[count] = count, interval, track[point]
                count += 1
            entry = entries[point] = latest[track[point]]
            masses[entry] = max(masses[entry], mass[point])
    return intervals[:count], members[:count], masses[:count], entries


@kernel
def _near_pairs(
    offsets: np.ndarray, sound_bit: np.ndarray, mass: np.ndarray, pitches: np.ndarray
) -> np.ndarray:
    """List the entries of each interval that could merge: `(pairs, 3)`, each two entries and their score.

    `pitches` is `(entries, sounds)`, in order of its row means within each interval.
    """
    sounds, pairs = pitches.shape[1], np.empty((0, 3))
    for is_counting in (True, False):
        count = 0
        for interval in range(offsets.size - 1):
            for i in range(offsets[interval], offsets[interval + 1]):
                for j in range(i + 1, offsets[interval + 1]):
                    mean, widest = 0.0, 0.0
                    for k in range(sounds):
                        mean += (pitches[j, k] - pitches[i, k]) / sounds
                        widest = max(widest, abs(pitches[j, k] - pitches[i, k]))
                    if mean > _TOLERANCE:
                        break
                    if widest < _TOLERANCE and sound_bit[i] != sound_bit[j]:
                        if not is_counting:
                            pairs[count, 0], pairs[count, 1] = i, j
                            pairs[count, 2] = np.sqrt(mass[i] * mass[j]) * (1 - widest / _TOLERANCE) ** 2
                        count += 1
        if is_counting:
            pairs = np.empty((count, 3))
    return pairs


@kernel
def _merge(pairs: np.ndarray, parent: np.ndarray, track: np.ndarray, sound_bit: np.ndarray) -> np.ndarray:
    """Merge `(pairs, 2)` entries in order, into groups with at most one from each sound.

    Each entry starts as its own `parent`. Returns each group's least track, by entry.
    """
    for n in range(len(pairs)):
        i, j = _root(parent, pairs[n, 0]), _root(parent, pairs[n, 1])
        if not sound_bit[i] & sound_bit[j]:
            parent[j], track[i] = i, min(track[i], track[j])
            sound_bit[i] |= sound_bit[j]
    for entry in range(track.size):
        track[entry] = track[_root(parent, entry)]
    return track


@kernel
def _root(parent: np.ndarray, entry: int) -> int:
    while parent[entry] != entry:
        entry = parent[entry]
    return entry
