"""Dynamic time warping of spectral envelopes (Sakoe and Chiba, 1978). It aligns speech sound by sound."""

from collections.abc import Sequence

import numpy as np
import scipy.fft
from scipy.ndimage import gaussian_filter1d

from otinterp.analysis.attacks import Attacks
from otinterp.runtime.compiled import kernel

_BAND_FRAMES = 250  # on each side of the diagonal
_WARP_COST = 0.45  # of a step in one sound only, where a typical frame's cost is 1
_ANCHOR_FRAMES = 4
_EVEN_SHARE = 0.03  # of the straight path, so that no sound stands quite still


def warp_envelopes(sounds: Sequence[Attacks]) -> np.ndarray:
    """Return the times that meet, `(anchors, sounds)` seconds, by warping each sound to the longest."""
    features = [_features(own) for own in sounds]
    longest = max(features, key=lambda own: (len(own), own[0].tolist()))
    frames = np.linspace(0, len(longest) - 1, max(len(longest) // _ANCHOR_FRAMES, 2))
    columns = []
    for sound, own in zip(sounds, features, strict=True):
        warped = np.interp(frames, np.arange(len(longest)), _warp(longest, own)) / (len(own) - 1)
        warped[0], warped[-1] = 0, 1
        share = (1 - _EVEN_SHARE) * warped + _EVEN_SHARE * frames / frames[-1]
        columns.append(sound.start + share * (sound.stop - sound.start))
    return np.column_stack(columns)


def _features(sound: Attacks) -> np.ndarray:
    """Mel cepstra and their deltas while it sounds, less their means, which are the speaker and the room."""
    first, last = (round(time / sound.hop) for time in (sound.start, sound.stop))
    levels = sound.levels.take(np.arange(first, max(last, first + 1) + 1), axis=0, mode="clip")
    cepstra = scipy.fft.dct(levels - levels.mean(axis=0), norm="ortho")
    cepstra /= np.sqrt(cepstra.std(axis=0) + 1e-9)  # or the level would outweigh the formants
    both = cepstra, gaussian_filter1d(cepstra, 1.5, axis=0, order=1)
    return np.hstack([own / np.sqrt(2 * (own**2).sum(axis=1).mean() + 1e-9) for own in both]).astype(
        np.float32
    )


@kernel
def _warp(long: np.ndarray, short: np.ndarray) -> np.ndarray:
    """Return the mean frame of `short` that the cheapest path pairs with each frame of `long`."""
    width, slope = 2 * _BAND_FRAMES + 1, (len(short) - 1) / (len(long) - 1)
    steps = np.zeros((len(long), width), np.int8)  # 0 is in both, 1 in `long` only, and 2 in `short` only
    costs = np.full((2, len(short) + 1), np.inf)  # of the last two rows. Column `j + 1` is frame `j`
    costs[1, 0] = 0
    for i in range(len(long)):
        row, above, first = costs[i % 2], costs[1 - i % 2], int(i * slope) - _BAND_FRAMES
        row[max(first - 2, 0) : first + width + 1] = np.inf
        for j in range(max(first, 0), min(first + width, len(short))):
            distance = np.sqrt(((long[i] - short[j]) ** 2).sum())
            choices = above[j] + distance, above[j + 1] + _WARP_COST, row[j] + _WARP_COST
            row[j + 1] = min(choices) + distance
            steps[i, j - first] = 0 if min(choices) == choices[0] else 1 if choices[1] <= choices[2] else 2
    sums, counts, i, j = np.zeros(len(long)), np.zeros(len(long)), len(long) - 1, len(short) - 1
    while i >= 0:
        sums[i], counts[i], step = sums[i] + j, counts[i] + 1, steps[i, j - int(i * slope) + _BAND_FRAMES]
        i, j = i - (step != 2), j - (step != 1)
    return sums / counts
