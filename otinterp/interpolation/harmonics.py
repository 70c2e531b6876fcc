"""How far each point must move for two notes' partials to meet, harmonic by harmonic."""

import numpy as np

from otinterp.analysis.spectrogram import FREQ_OFFSET, MAGNITUDE
from otinterp.runtime.compiled import kernel


@kernel
def meeting_shifts(
    source: np.ndarray, target: np.ndarray, frames: np.ndarray, pitches: np.ndarray, alphas: np.ndarray
) -> np.ndarray:
    """For pairs of frames, `(2, pairs)`, with these pitches in bins: each point's shift, `(2, pairs, bins)`.

    A point moves as far as its true frequency does, so a partial keeps its shape. Real partials are not
    quite harmonic, and two that nearly met would beat, so each pair settles at its centre of mass.
    """
    bins = source.shape[1]
    shifts = np.empty((2, alphas.size, bins), np.float32)
    harmonics = np.empty((2, bins), np.uint32)
    for pair, alpha in enumerate(alphas):
        between = pitches[0, pair] ** (1 - alpha) * pitches[1, pair] ** alpha
        powers, errors = np.full((2, bins), 1e-30), np.zeros((2, bins))  # by end and harmonic
        for end, points in enumerate((source, target)):
            own, per_bin = points[frames[end, pair]], 1 / pitches[end, pair]
            fade = alpha if end else 1 - alpha
            for k in range(bins):
                frequency = k + own[k, FREQ_OFFSET]
                h = harmonics[end, k] = int(min(max(frequency * per_bin + 0.5, 0), bins - 1))
                power = (fade * own[k, MAGNITUDE]) ** 2
                powers[end, h] += power
                errors[end, h] += power * (frequency * per_bin - h)
                shifts[end, pair, k] = frequency * (between * per_bin - 1)
        pulls = np.zeros((2, bins))
        for h in range(harmonics.max() + 1):
            apart = between * (errors[1, h] / powers[1, h] - errors[0, h] / powers[0, h])
            share = 1 / (1 + np.sqrt(powers[0, h] / powers[1, h]))
            pulls[0, h], pulls[1, h] = apart * share, apart * (share - 1)
        for end in range(2):
            for k in range(bins):
                shifts[end, pair, k] += pulls[end, harmonics[end, k]]
    return shifts
