"""How far each bin must move for two notes' partials to meet, harmonic by harmonic."""

import numpy as np

from otinterp.analysis.spectrogram import FEATURE_UNIT, FREQ_OFFSET
from otinterp.interpolation.alignment import SOURCE, TARGET
from otinterp.runtime.compiled import kernel


@kernel
def harmonic_shifts(
    magnitudes: tuple[np.ndarray, np.ndarray],
    features: tuple[np.ndarray, np.ndarray],
    frames: np.ndarray,
    f0_bins: np.ndarray,
    alphas: np.ndarray,
) -> np.ndarray:
    """Return the shifts that transpose both inputs to the pitch between theirs, on a logarithmic scale.

    A bin moves as far as its instantaneous frequency does, so a partial keeps its shape. Real partials are
    not quite harmonic, and two that nearly met would beat, so each two are pulled to their centre of mass.

    Args:
        magnitudes, features: The source's and the target's, as in `Spectrogram`.
        frames, f0_bins: `(2, pairs)`: the frames that meet, and their fundamentals in bins.
        alphas: `(pairs,)`.

    Returns:
        `(2, pairs, bins)`, in bins.
    """
    bins = magnitudes[SOURCE].shape[1]
    shifts = np.empty((2, alphas.size, bins), np.float32)
    harmonics = np.empty((2, bins), np.uint32)  # the nearest to each bin
    for pair, alpha in enumerate(alphas):
        f0 = f0_bins[SOURCE, pair] ** (1 - alpha) * f0_bins[TARGET, pair] ** alpha
        # For each input and harmonic: its power, and that times its distance from the exact harmonic.
        powers, deviations = np.full((2, bins), 1e-30), np.zeros((2, bins))
        highest = 0
        for side in range(2):
            frame, per_bin = frames[side, pair], 1 / f0_bins[side, pair]
            masses, offsets = magnitudes[side][frame], features[side][frame, FREQ_OFFSET]
            fade = alpha if side == TARGET else 1 - alpha
            for k in range(bins):
                frequency = k + offsets[k] * FEATURE_UNIT
                h = harmonics[side, k] = int(min(max(frequency * per_bin + 0.5, 0), bins - 1))
                power = (fade * masses[k]) ** 2
                powers[side, h] += power
                deviations[side, h] += power * (frequency * per_bin - h)
                shifts[side, pair, k] = frequency * (f0 * per_bin - 1)
                highest = max(highest, h)
        pulls = np.zeros((2, bins))
        for h in range(highest + 1):
            apart = f0 * (
                deviations[TARGET, h] / powers[TARGET, h] - deviations[SOURCE, h] / powers[SOURCE, h]
            )
            target_share = 1 / (1 + np.sqrt(powers[SOURCE, h] / powers[TARGET, h]))
            pulls[SOURCE, h], pulls[TARGET, h] = apart * target_share, apart * (target_share - 1)
        for side in range(2):
            for k in range(bins):
                shifts[side, pair, k] += pulls[side, harmonics[side, k]]
    return shifts
