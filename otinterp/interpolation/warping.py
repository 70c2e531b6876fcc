"""Pairing the frames of two sounds of any lengths, without stretching their attacks."""

from itertools import pairwise

import numpy as np

from otinterp.analysis.onsets import MIN_GAP_FRAMES, Onsets
from otinterp.analysis.spectrogram import LEAD_IN_FRAMES

_BEFORE, _AFTER = 3, 4  # frames around an onset in which both sounds go at their own speed
_TOGETHER = 3  # frames: `stretch` takes onsets this close for one
_NEARBY = 10  # frames
_SAME_PASSAGE = 0.3  # of the whole length


def warping_path(source: Onsets, target: Onsets, lasts: np.ndarray, *, match_onsets: bool) -> np.ndarray:
    """Pair the frames of two `(frames, bins)` magnitudes, from the lead-in to their last ones: `(2, steps)`.

    The path is straight, or with `align` it goes through each pair of matching onsets.
    """
    onsets, align = (source, target), match_onsets
    anchors = np.array(
        [(-LEAD_IN_FRAMES, -LEAD_IN_FRAMES), *_matches(_rewards(*onsets, lasts, align), *onsets), lasts]
    )
    for end, own in enumerate(onsets):
        anchors = _with_unmatched(anchors, own.frames, end)
    return np.concatenate([anchors[:1], *(_path(*ends) for ends in pairwise(anchors))]).T.copy()


def _rewards(source: Onsets, target: Onsets, lasts: np.ndarray, align: bool) -> np.ndarray:
    """What it is worth for each two onsets to meet: more if they are strong, alike, and close already."""
    apart = np.abs(np.subtract.outer(source.frames / max(lasts[0], 1), target.frames / max(lasts[1], 1)))
    frames_apart = apart * lasts.mean()
    if not align:
        return np.maximum(_TOGETHER - frames_apart, 0)
    closeness = np.exp(-frames_apart / _NEARBY) / 2 + np.exp(-apart / _SAME_PASSAGE)
    likeness = 2 + source.spectra @ target.spectra.T
    return np.sqrt(np.outer(source.strengths, target.strengths)) * likeness * closeness


def _matches(rewards: np.ndarray, source: Onsets, target: Onsets) -> list[tuple[int, int]]:
    """The frames of the pairs, in order, with the greatest total reward: dynamic time warping with gaps."""
    best = np.zeros(np.add(rewards.shape, 1))
    for i, row in enumerate(rewards):
        best[i + 1, 1:] = np.maximum.accumulate(np.maximum(best[i, 1:], best[i, :-1] + row))
    (i, j), pairs = rewards.shape, []
    while i and j:
        if best[i, j] == best[i - 1, j]:
            i -= 1
        elif best[i, j] == best[i, j - 1]:
            j -= 1
        else:
            i, j = i - 1, j - 1
            pairs.append((source.frames[i], target.frames[j]))
    return pairs[::-1]


def _with_unmatched(anchors: np.ndarray, frames: np.ndarray, end: int) -> np.ndarray:
    """Add an anchor, on the path as it is, at each of one end's onsets that has none near."""
    own = anchors[:, end]
    after = np.searchsorted(own, frames)
    lone = np.minimum(own[after] - frames, frames - own[after - 1]) >= MIN_GAP_FRAMES - 1
    added = np.column_stack([np.interp(frames[lone], own, column) for column in anchors.T])
    return np.insert(anchors, after[lone], np.rint(added), axis=0)


def _path(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The steps after one anchor, up to the next. The difference in length is taken up between attacks."""
    shorter, longer = sorted(stop - start)
    after = min(_AFTER, shorter // 2) if start[0] >= 0 else 0  # the first anchor is silence, not an onset
    before = min(_BEFORE, shorter - after)
    knots = np.array([start, start + after, stop - before, stop])
    steps = np.arange(1, longer + 1)
    columns = [np.interp(steps, (0, after, longer - before, longer), column) for column in knots.T]
    return np.floor(np.column_stack(columns) + 0.5).astype(int)
