"""Targets for a loss that the paper lacks, and that holds each note to its key.

Cycle consistency alone allows any mapping that can be undone, even one that moves notes. So a frame is also
drawn towards the other instrument's median frame on the same key, at the same time after the note's start.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.ndimage import median_filter

from otinterp.analysis.f0 import track_f0
from otinterp.audio import Sound
from otinterp.learned.timbre import mel
from otinterp.runtime.parallel import unreported

UNPITCHED = -1

_AGE_EDGES = (3, 6, 10, 16, 24, 36, 64)  # in frames. Before the first, the last note still rings
_MIN_FRAMES = 8  # for a median to be trusted


class Frames(NamedTuple):
    """One instrument's frames."""

    features: np.ndarray  # (frames, BANDS)
    keys: np.ndarray  # (frames,): the nearest MIDI key, or UNPITCHED

    @classmethod
    def of(cls, sound: Sound) -> Self:
        """Analyse a sound."""
        features = mel.features(sound)
        f0_hz, voiced = track_f0(sound, unreported).at(np.linspace(0, sound.duration, len(features)))
        keys = np.rint(69 + 12 * np.log2(f0_hz / 440)).astype(int)
        return cls(features, median_filter(np.where(voiced, keys, UNPITCHED), 5))


def pitch_targets(own: Frames, other: Frames) -> tuple[np.ndarray, np.ndarray]:
    """Return a target for each of `own`'s frames, `(frames, BANDS)`, and whether it has one, `(frames,)`.

    A note that is louder or softer than is usual on its key has a target that is so too.
    """
    notes, groups = _notes_and_groups(own.keys)
    own_medians, other_medians = _medians(own), _medians(other)
    targets, usual = own.features.copy(), own.features.copy()
    shared = own_medians.keys() & other_medians.keys()
    for group in shared:
        targets[groups == group], usual[groups == group] = other_medians[group], own_medians[group]
    played, expected = (np.bincount(notes, mel.to_powers(x).sum(axis=1)) for x in (own.features, usual))
    gains = (played / (expected + mel.TINY))[notes, None].astype(np.float32)
    return mel.to_features(gains * mel.to_powers(targets)), np.isin(groups, list(shared))


def _notes_and_groups(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Number each frame's note, and its group: the frames with its key and about its age, or UNPITCHED."""
    starts = np.r_[True, keys[1:] != keys[:-1]]
    notes = np.cumsum(starts) - 1
    ages = np.digitize(np.arange(len(keys)) - np.flatnonzero(starts)[notes], _AGE_EDGES)
    return notes, np.where((keys == UNPITCHED) | (ages == 0), UNPITCHED, keys * len(_AGE_EDGES) + ages)


def _medians(frames: Frames) -> dict[int, np.ndarray]:
    _, groups = _notes_and_groups(frames.keys)
    found, counts = np.unique(groups[groups != UNPITCHED], return_counts=True)
    return {
        group: np.median(frames.features[groups == group], axis=0) for group in found[counts >= _MIN_FRAMES]
    }
