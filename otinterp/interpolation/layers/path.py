"""Which moments of several sounds meet: a warping path through their matching onsets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from otinterp.analysis.attacks import Attacks
from otinterp.interpolation.layers.dtw import warp_envelopes
from otinterp.transport.ordered import group_in_order

_BEFORE_SECONDS, _AFTER_SECONDS = 0.02, 0.05  # around an onset, all sounds go at their own speed
_MIN_GAP_SECONDS = 0.025
_MAX_STEP_SECONDS = 0.046  # between knots
_NEARBY_SECONDS = 0.12  # onsets so close are likely to be the same
_SAME_PASSAGE = 0.3  # likewise, relative to the length
_SOFT_SECONDS = 0.4  # the most that a soft onset moves to meet another
_FORCED = 1e6


@dataclass(frozen=True, eq=False)
class WarpingPath:
    """Time is linear between *knots*. An *interval* runs from one knot to the next.

    Attributes:
        knots: `(knots, sounds)`: a time in each sound, in samples. No column falls.
        is_attack: `(knots - 1,)`: the intervals that are never stretched.
        is_outside: `(knots - 1,)`: those that only lead in or out, such as a loop's margins.
        lead: The samples by which the path starts before the output, and ends after it.
    """

    knots: np.ndarray
    is_attack: np.ndarray
    is_outside: np.ndarray
    lead: float

    def times(self, positions: np.ndarray, sound: int) -> np.ndarray:
        """Return one sound's samples at these fractional indices of knots."""
        return np.interp(positions, np.arange(len(self.knots)), self.knots[:, sound])

    def positions(self, times: np.ndarray, sound: int) -> np.ndarray:
        """Return the fractional indices of knots at these samples of one sound."""
        return np.interp(times, self.knots[:, sound], np.arange(len(self.knots)))


def find_path(
    attacks: Sequence[Attacks], lengths: Sequence[int], margin: int, rate: int, reach: float, *, trim: bool
) -> WarpingPath:
    """Align sounds so that their onsets meet, and take up the differences in time between attacks.

    Args:
        attacks: Of each sound, with its margins.
        lengths: In samples, without the margins.
        margin: The samples by which loops are continued on each side, or 0.
        rate: In hertz.
        reach: The most seconds by which onsets may move to meet, once the lengths are evened out.
        trim: Whether to leave out leading and trailing silence, if the sounds then match better.
    """
    skipped, ends = margin / rate, np.array(lengths) / rate
    candidates = [_anchors(attacks, np.array([0 * ends, ends]) + skipped, reach, may_move_start=not margin)]
    if trim:
        spans = np.array([(own.start, own.stop) for own in attacks]).T
        candidates.insert(0, _anchors(attacks, spans, reach, may_move_start=False))
    anchors = max(candidates, key=lambda candidate: candidate[1])[0]
    return _path_through(anchors, ends, margin, rate, keeps_attacks=True)


def find_speech_path(attacks: Sequence[Attacks], lengths: Sequence[int], rate: int) -> WarpingPath:
    """Align spoken sounds by their spectral envelopes, since many of their changes are not onsets."""
    return _path_through(warp_envelopes(attacks), np.array(lengths) / rate, 0, rate, keeps_attacks=False)


def _path_through(
    anchors: np.ndarray, ends: np.ndarray, margin: int, rate: int, *, keeps_attacks: bool
) -> WarpingPath:
    """The path through `(anchors, sounds)` times, for sounds that last `ends`. Both are in seconds."""
    skipped = margin / rate
    lead = skipped or _BEFORE_SECONDS
    knots = [np.full(len(ends), skipped - lead), anchors[0] - lead, anchors[0]]
    for start, stop in pairwise(anchors):
        shortest = (stop - start).min() * keeps_attacks
        knots += [start + min(_AFTER_SECONDS, shortest / 2), stop - min(_BEFORE_SECONDS, shortest / 4)]
    knots += [anchors[-1], anchors[-1] + lead, ends + skipped + lead]
    inner = [True, False] * (len(anchors) - 1)
    is_attack = np.array([False, True, *inner, True, True, False])
    is_outside = np.isin(np.arange(len(is_attack)), (1, len(is_attack) - 2))

    # Long intervals are cut evenly, and empty ones dropped.
    pieces = np.ceil(np.diff(knots, axis=0).max(axis=1) / _MAX_STEP_SECONDS - 1e-9).astype(int)
    positions, passed = np.arange(pieces.sum() + 1), np.r_[0, np.cumsum(pieces)]
    columns = [np.maximum.accumulate(np.interp(positions, passed, column)) for column in np.transpose(knots)]
    flags = np.repeat(is_attack, pieces), np.repeat(is_outside, pieces)
    return WarpingPath(np.column_stack(columns) * rate, *flags, lead * rate - margin)


def _anchors(
    attacks: Sequence[Attacks], spans: np.ndarray, reach: float, *, may_move_start: bool
) -> tuple[np.ndarray, float]:
    """The times that meet, `(anchors, sounds)` seconds within the `spans`, and how well they match."""
    sounds = [_candidates(own, span, may_move_start) for own, span in zip(attacks, spans.T, strict=True)]

    def scores(i: int, j: int) -> np.ndarray:
        """More for onsets that are strong, alike, and close already."""
        mine, theirs = sounds[i], sounds[j]
        apart = np.abs(np.subtract.outer(mine.relative, theirs.relative))
        seconds = apart * np.ptp(spans, axis=0)[[i, j]].mean()
        limit = np.where(np.logical_or.outer(mine.is_soft, theirs.is_soft), min(reach, _SOFT_SECONDS), reach)
        closeness = np.exp(-seconds / _NEARBY_SECONDS) / 2 + np.exp(-apart / _SAME_PASSAGE)
        likeness = 2 + mine.contexts @ theirs.contexts.T
        scores = (
            np.sqrt(np.outer(mine.strengths, theirs.strengths)) * likeness * closeness * (seconds < limit)
        )
        scores[0, 0] = scores[-1, -1] = _FORCED
        return scores

    members, axis, total = group_in_order([own.relative for own in sounds], scores)
    anchors = np.column_stack(
        [np.interp(axis, axis[at >= 0], own.times) for at, own in zip(members.T, sounds, strict=True)]
    )
    # An onset with no partner is an anchor too, so that its attack is not stretched, if there is room.
    is_matched = (members >= 0).sum(axis=1) > 1
    is_clear = np.diff(anchors, axis=0).min(axis=1) >= _MIN_GAP_SECONDS
    kept = is_matched.copy()
    kept[1:-1] |= is_clear[:-1] & (is_clear[1:] | ~is_matched[2:])
    anchors = anchors[kept]
    if not may_move_start:  # the starts meet, and count as onsets that match well
        total += 3.0 * math.comb(len(attacks), 2)
    elif len(anchors) > 2 and (anchors[1] - anchors[0]).min() < _MIN_GAP_SECONDS:
        anchors = anchors[1:]  # a sound that begins with its attack waits in silence for the others
    return anchors, total


class _Candidates(NamedTuple):
    """A sound's start, its onsets and its stop. The fields after `relative` are those of `Attacks`."""

    times: np.ndarray  # seconds
    relative: np.ndarray  # from 0 to 1
    strengths: np.ndarray
    is_soft: np.ndarray
    contexts: np.ndarray


def _candidates(sound: Attacks, span: np.ndarray, may_move_start: bool) -> _Candidates:
    start, stop = span
    earliest = start if may_move_start else start + _MIN_GAP_SECONDS
    kept = (sound.times >= earliest) & (sound.times < stop - _MIN_GAP_SECONDS)
    return _Candidates(
        np.r_[start, sound.times[kept], stop],
        np.r_[-1e-9, (sound.times[kept] - start) / (stop - start), 1],
        np.pad(sound.strengths[kept], 1),
        np.pad(sound.is_soft[kept], 1),
        np.pad(sound.contexts()[kept], ((1, 1), (0, 0))),
    )
