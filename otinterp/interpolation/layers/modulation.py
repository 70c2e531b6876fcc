"""One vibrato or tremolo in place of several: its depth and its rate are the weighted means of theirs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otinterp.analysis.modulation import Modulation


class Modulations(NamedTuple):
    """The vibratos, or the tremolos, of all the sounds."""

    depth: np.ndarray  # (frames,) of the plan
    phase: np.ndarray  # (frames,) radians, unwrapped
    presence: np.ndarray  # (sounds,): 1 for a sound that has one. Another has no influence on the rate


def stack_modulations(sounds: Sequence[Modulation]) -> Modulations:
    """Join each sound's modulation, with a frame more at either end as in the plan."""
    return Modulations(
        np.concatenate([np.pad(own.depth, 1) for own in sounds]).astype(np.float32),
        np.concatenate([np.pad(own.phase, 1, "edge") for own in sounds]).astype(np.float32),
        np.array([min(4 * np.mean(own.depth > 0), 1) for own in sounds]),
    )


def blend_modulations(
    modulations: Modulations, frames: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the one modulation, and the weighted sum of the sounds' own that it is to replace.

    The rate is integrated over the output, so it does not slow down when a sound is stretched.

    Args:
        modulations: Of the sounds.
        frames: `(count, sounds)`: where each sound is read, in every frame of the output.
        weights: `(count, sounds)`.
    """
    indices = np.arange(len(modulations.depth))
    depth, phase = (np.interp(frames, indices, table) for table in modulations[:2])
    steps = phase - np.interp(frames - 1, indices, modulations.phase)
    steps[0] = phase[0]
    influence = weights * (modulations.presence + 1e-9)
    blended = np.cumsum((influence * steps).sum(axis=1) / influence.sum(axis=1))
    return (weights * depth).sum(axis=1) * np.cos(blended), (weights * depth * np.cos(phase)).sum(axis=1)
