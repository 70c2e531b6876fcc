"""How much of each sound a render has, in pitch, in timbre and in timing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from otinterp.audio import MAX_SECONDS
from otinterp.errors import OtinterpError

Amount = float | Sequence[float] | np.ndarray
"""A number from 0 to 1, or a curve: several, spread evenly over the output and joined by straight lines."""


@dataclass(frozen=True, eq=False)
class Amounts:
    """All that one render depends on, besides the solved sounds.

    Attributes:
        pitch, timbre, timing: Curves of weights, `(points, sounds)`. Each row sums to 1. Loudness, noise
            and the stereo image follow `timbre`.
        duration: The output's length in seconds, if it is not to follow from `timing`.
    """

    pitch: np.ndarray
    timbre: np.ndarray
    timing: np.ndarray
    duration: float | None = None

    @staticmethod
    def between(
        alpha: Amount,
        pitch: Amount | None = None,
        timbre: Amount | None = None,
        timing: Amount | None = None,
        duration: float | None = None,
    ) -> "Amounts":
        """Check the amounts of a morph from one sound to another. Those that are `None` follow `alpha`."""
        common = checked_curve(alpha, "alpha")
        named = {"pitch": pitch, "timbre": timbre, "timing": timing}
        curves = (common if amount is None else checked_curve(amount, name) for name, amount in named.items())
        weights = [np.column_stack([1 - curve, curve]) for curve in curves]
        return Amounts(weights[0], weights[1], weights[2], checked_duration(duration))

    @property
    def alpha(self) -> np.ndarray:
        """The second sound's weight, `(points,)`, for a mode that has one amount."""
        return np.ascontiguousarray(self.timbre[:, 1])

    @property
    def only_sound(self) -> int | None:
        """The index of the sound that these amounts leave exactly as it is, if there is one."""
        weights = np.vstack([self.pitch, self.timbre, self.timing]).min(axis=0)
        return int(weights.argmax()) if weights.max() == 1 and self.duration is None else None

    @property
    def is_periodic(self) -> bool:
        """Whether every curve ends where it began, so that the output can loop."""
        return all((curve[0] == curve[-1]).all() for curve in (self.pitch, self.timbre, self.timing))


def checked_curve(amount: Amount, name: str) -> np.ndarray:
    """Return the amount's values, `(points,)`, or only one if they are all the same.

    Example:
        >>> checked_curve([0.5, 0.5], "alpha")
        array([0.5])
    """
    try:
        curve = np.atleast_1d(amount).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        curve = np.empty(0)
    if curve.ndim != 1 or not curve.size or not ((curve >= 0) & (curve <= 1)).all():
        shown = " ".join(repr(amount).split())
        raise OtinterpError(f"{name} must be a number from 0 to 1, or a sequence of them, not {shown:.60}")
    return curve[:1] if (curve == curve[0]).all() else curve


def checked_duration(duration: object) -> float | None:
    """Return the output's length in seconds, or `None` if none was asked for."""
    if duration is None:
        return None
    if isinstance(duration, Real) and math.isfinite(duration) and 0 < float(duration) <= MAX_SECONDS:
        return float(duration)
    raise OtinterpError(f"duration must be above 0 and at most {MAX_SECONDS} seconds, not {duration!r:.60}")


def read_curve(curve: np.ndarray, positions: np.ndarray, start: float, stop: float) -> np.ndarray:
    """Return the values at `positions` of a curve that is spread from `start` to `stop`, and held beyond."""
    if len(curve) == 1:
        return np.full(np.shape(positions), curve[0])
    return np.interp(positions, np.linspace(start, max(stop, start + 1e-9), len(curve)), curve)


def read_weights(curve: np.ndarray, positions: np.ndarray, start: float, stop: float) -> np.ndarray:
    """Do as `read_curve` for a `(points, sounds)` curve of weights: `(positions, sounds)`."""
    return np.column_stack([read_curve(column, positions, start, stop) for column in curve.T])
