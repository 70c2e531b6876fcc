"""How far a render goes from the source toward the target."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otinterp.errors import OtinterpError

Amount = float | Sequence[float] | np.ndarray
"""A number from 0 to 1, or a curve: several, spread evenly over the output and joined by straight lines."""


@dataclass(frozen=True, eq=False)
class Amounts:
    """All that one render depends on, besides the solved pair. Each curve comes from `checked_curve`."""

    alpha: np.ndarray

    @property
    def constant(self) -> float | None:
        """The one value that every amount has throughout, if there is one."""
        return float(self.alpha[0]) if len(self.alpha) == 1 else None

    @property
    def is_periodic(self) -> bool:
        """Whether every curve ends where it began, so that the output can loop."""
        return bool(self.alpha[0] == self.alpha[-1])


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


def read_curve(curve: np.ndarray, positions: np.ndarray, start: float, stop: float) -> np.ndarray:
    """Return the values at `positions` of a curve that is spread from `start` to `stop`, and held beyond."""
    return np.interp(positions, np.linspace(start, max(stop, start + 1e-9), len(curve)), curve)
