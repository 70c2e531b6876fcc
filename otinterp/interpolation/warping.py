"""Pairing the frames of two sounds of any lengths, without stretching their attacks."""

from itertools import pairwise

import numpy as np

from otinterp.analysis.onsets import MIN_GAP_FRAMES, Onsets
from otinterp.analysis.spectrogram import LEAD_IN_FRAMES
from otinterp.transport.ordered import match_in_order

_FRAMES_BEFORE, _FRAMES_AFTER = 3, 4  # around an onset: there both sounds go at their own speed
_MAX_COINCIDENT_FRAMES = 3  # a straight path still joins onsets that are this close
_NEAR_FRAMES, _FAR_SHARE = 10, 0.3  # the distances over which a reward decays; the second is of the length


def warping_path(source: Onsets, target: Onsets, lasts: np.ndarray, *, match_onsets: bool) -> np.ndarray:
    """Pair the frames of two sounds by a piecewise linear path, whose corners are *anchors* at the onsets.

    Args:
        source, target: The two sounds' onsets.
        lasts: `(2,)`: their last frames.
        match_onsets: Whether the path bends to go through matching onsets. Otherwise it is nearly straight.

    Returns:
        `(2, pairs)` frames, from `-LEAD_IN_FRAMES` to `lasts`. Each row rises by 0 or 1 at a time.
    """
    pairs = match_in_order(_rewards(source, target, lasts, match_onsets))
    matches = zip(source.frames[pairs[:, 0]], target.frames[pairs[:, 1]], strict=True)
    anchors = np.array([(-LEAD_IN_FRAMES, -LEAD_IN_FRAMES), *matches, lasts])
    for side, onsets in enumerate((source, target)):
        anchors = _with_unmatched(anchors, onsets.frames, side)
    return np.concatenate([anchors[:1], *(_path(*stretch) for stretch in pairwise(anchors))]).T.copy()


def _rewards(source: Onsets, target: Onsets, lasts: np.ndarray, match_onsets: bool) -> np.ndarray:
    """Score each source onset against each target onset: higher if they are strong, alike and close."""
    apart = np.abs(np.subtract.outer(source.frames / max(lasts[0], 1), target.frames / max(lasts[1], 1)))
    frames_apart = apart * lasts.mean()
    if not match_onsets:
        return np.maximum(_MAX_COINCIDENT_FRAMES - frames_apart, 0)
    closeness = np.exp(-frames_apart / _NEAR_FRAMES) / 2 + np.exp(-apart / _FAR_SHARE)
    likeness = 2 + source.spectra @ target.spectra.T
    return np.sqrt(np.outer(source.strengths, target.strengths)) * likeness * closeness


def _with_unmatched(anchors: np.ndarray, frames: np.ndarray, side: int) -> np.ndarray:
    """Add an anchor, on the path as it is, at each of one input's onsets that has none near."""
    own = anchors[:, side]
    after = np.searchsorted(own, frames)
    lone = np.minimum(own[after] - frames, frames - own[after - 1]) >= MIN_GAP_FRAMES - 1
    added = np.column_stack([np.interp(frames[lone], own, column) for column in anchors.T])
    return np.insert(anchors, after[lone], np.rint(added), axis=0)


def _path(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the pairs after one anchor, up to the next. Only the time between the attacks is warped."""
    shorter, longer = sorted(stop - start)
    after = min(_FRAMES_AFTER, shorter // 2) if start[0] >= 0 else 0  # the first anchor is no onset
    before = min(_FRAMES_BEFORE, shorter - after)
    knots = np.array([start, start + after, stop - before, stop])
    pairs = np.arange(1, longer + 1)
    columns = [np.interp(pairs, (0, after, longer - before, longer), column) for column in knots.T]
    return np.floor(np.column_stack(columns) + 0.5).astype(int)
