"""Subsequence matching: where a query's run of fingerprints lines up with a sound's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from otinterp.learned.fingerprint.features import FRAME_SECONDS
from otinterp.search.analysis import HOP_FRAMES, LEAD_FRAMES, SCALE, Query
from otinterp.search.hash_table import HashTable

_MAX_PROBING_SEGMENTS = 40
_NEIGHBOURS = 10  # for each probing segment


class Hit(NamedTuple):
    sound: int  # its number in the matcher
    start: float  # seconds; negative if the query starts first
    score: float


class Matcher:
    """The fingerprints of many sounds, one after another, in memory.

    Args:
        fingerprints, codes: As in `Entry`.
        counts: How many fingerprints each sound has.
        durations: Each sound's, in seconds.
    """

    def __init__(
        self, fingerprints: np.ndarray, codes: np.ndarray, counts: np.ndarray, durations: np.ndarray
    ) -> None:
        self.table = HashTable(fingerprints, codes)
        self._fingerprints, self._durations = fingerprints, durations
        self._bounds = np.r_[0, np.cumsum(counts)]
        self._audible = np.diff(np.r_[0, fingerprints.any(axis=1).cumsum()][self._bounds])

    def hits(self, query: Query) -> list[Hit]:
        """Score each alignment that the hash table suggests, and return them best first."""
        hits = (self._score(query, *alignment) for alignment in sorted(set(self._alignments(query))))
        return sorted(hits, key=lambda hit: -hit.score)

    def _alignments(self, query: Query) -> Iterator[tuple[int, int]]:
        """Yield a sound, and its frame at which the query would start, for each neighbour of a segment."""
        audible = np.flatnonzero(query.fingerprints.any(axis=1))
        stride = len(audible) // _MAX_PROBING_SEGMENTS + 1
        stride += stride % HOP_FRAMES == 0  # or all might fall between the sound's segments
        for segment in audible[::stride]:
            rows = self.table.nearest(query.fingerprints[segment], query.codes[segment], _NEIGHBOURS)
            sounds = np.searchsorted(self._bounds, rows, "right") - 1
            frames = (rows - self._bounds[sounds]) * HOP_FRAMES - segment
            yield from zip(sounds.tolist(), frames.tolist(), strict=True)

    def _score(self, query: Query, sound: int, frame: int) -> Hit:
        """Average the cosine similarity over the shorter of the two. What hangs over an end counts as 0."""
        phase = -frame % HOP_FRAMES
        asked = query.fingerprints[phase::HOP_FRAMES]
        stored = self._fingerprints[self._bounds[sound] : self._bounds[sound + 1]]
        shift = (frame + phase) // HOP_FRAMES
        low, high = max(-shift, 0), min(len(asked), len(stored) - shift)
        total = np.vdot(asked[low:high].astype(np.float32), stored[low + shift : high + shift]) / SCALE**2
        similarity = total / min(np.count_nonzero(asked.any(axis=1)), self._audible[sound])
        seconds = min(query.duration, self._durations[sound])
        return Hit(sound, (frame - LEAD_FRAMES) * FRAME_SECONDS, _calibrated(similarity, seconds))


def _calibrated(similarity: float, seconds: float) -> float:
    """Map a mean similarity to a score from 0 to 1, so that chance rarely reaches 0.5 at any length."""
    chance = np.interp(seconds, [0.3, 1, 3, 10], [0.7, 0.65, 0.55, 0.45])
    return float(min(max(similarity, 0), 1) ** (np.log(0.5) / np.log(chance)))
