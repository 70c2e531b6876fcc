"""Joining one stretch of samples to the next without a click, as at the seam of a loop."""

import numpy as np

_BEND_SECONDS = 0.002
_CONTEXT_SECONDS = 0.04  # a period of the lowest notes, so that it holds the waveform's steepest step
_MAX_SMOOTH_STEP = 1.5  # times the steepest step near the seam


def seam_step(preceding: np.ndarray, following: np.ndarray, rate: int) -> np.ndarray:
    """Return each channel's step, `(channels,)`, from `following`'s start back to `preceding`'s end.

    It is 0 where the seam is smooth: where the step is much like those on both sides of it.
    """
    context = max(round(_CONTEXT_SECONDS * rate), 2)
    sides = preceding[-context:], following[:context]
    steepest = np.minimum(*(np.abs(np.diff(side, axis=0)).max(axis=0, initial=0) for side in sides))
    step = preceding[-1] - following[0]
    return np.where(np.abs(step) > _MAX_SMOOTH_STEP * steepest, step, 0)


def bend_start(samples: np.ndarray, preceding: np.ndarray, rate: int) -> np.ndarray:
    """Return a copy of `samples` that goes on from the end of `preceding`. Both are `(length, channels)`.

    The step across the seam is spread over the first 2 ms by a linear ramp. A smooth seam is left untouched.
    """
    ramp = np.linspace(1, 0, min(round(_BEND_SECONDS * rate), len(samples)))[:, None]
    bent = samples.copy()
    bent[: len(ramp)] += ramp * seam_step(preceding, samples, rate)
    return bent


def bend_end(samples: np.ndarray, following: np.ndarray, rate: int) -> np.ndarray:
    """Return a copy of `samples` that leads into `following`: `bend_start`, with time reversed."""
    return np.ascontiguousarray(bend_start(samples[::-1], following[::-1], rate)[::-1])
