"""The barycentre of several sounds: solved once, and rendered at any weights."""

import os
from collections.abc import Iterable, Sequence

import numpy as np

from otinterp.audio import Sound
from otinterp.errors import OtinterpError
from otinterp.interpolation.amounts import Amounts, checked_duration
from otinterp.modes import AUTO, AUTO_MODE
from otinterp.modes.inputs import PathOrSound, checked_input
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings
from otinterp.solved import Solved

MAX_SOUNDS = 8

Weights = Sequence[float] | Sequence[Sequence[float]] | np.ndarray
"""One non-negative number for each sound, or a path: several rows of them, spread evenly over the output."""


class Blend(Solved):
    """The blend of 2 to 8 sounds, in mode `layers`. Their order does not matter.

    Notes are matched across all the sounds. Pitch, timing, the noise's envelope and loudness are each at
    their weighted mean.

    Args:
        sounds: Paths or `Sound`s.
        beta, p, fit, rate, n_fft, progress: As for `Morph`, but the fit is `"auto"` by default.
        mode: `"layers"`, or `"auto"`, which means the same.

    Attributes:
        sounds: The inputs, as they were given.
        Those of `Solved`, among them `fit` and `reason`.

    Raises:
        OtinterpError: If there are too few or too many sounds, or as `Morph` does.

    Example:
        >>> time = np.arange(8000) / 8000
        >>> tones = [Sound(0.5 * np.sin(2 * np.pi * hz * time), 8000) for hz in (200, 400, 800)]
        >>> middle = Blend(tones).render([1, 1, 1])
        >>> int(np.abs(np.fft.rfft(middle.samples[:, 0])).argmax())  # hertz
        400
    """

    def __init__(
        self,
        sounds: Iterable[PathOrSound],
        *,
        beta: float = Settings.beta,
        p: float = Settings.p,
        mode: str = AUTO,
        fit: str = AUTO,
        rate: int | None = Settings.rate,
        n_fft: int | None = Settings.n_fft,
        progress: Progress | None = None,
    ) -> None:
        if mode not in (AUTO, AUTO_MODE):
            raise OtinterpError(f'a blend works only in mode "{AUTO_MODE}", not {mode!r}')
        settings = Settings(beta, p, mode, fit, rate=rate, n_fft=n_fft)
        given = (
            [sounds]
            if isinstance(sounds, str | os.PathLike) or not isinstance(sounds, Iterable)
            else list(sounds)
        )
        if not 2 <= len(given) <= MAX_SOUNDS:
            raise OtinterpError(f"a blend takes a list of 2 to {MAX_SOUNDS} sounds, not {len(given)}")
        names = [f"sound {number}" for number in range(1, len(given) + 1)]
        self.sounds = list(map(checked_input, given, names))
        super().__init__(dict(zip(names, self.sounds, strict=True)), settings, progress)

    def render(
        self,
        weights: Weights,
        *,
        duration: float | None = None,
        start: float = 0.0,
        stop: float | None = None,
        progress: Progress | None = None,
    ) -> Sound:
        """Synthesise the sound at these weights. With all the weight on one sound, it is that sound.

        Args:
            weights: One non-negative number for each sound. They are divided by their sum. Several rows of
                them are a path, which is spread evenly over the output and joined by straight lines.
            duration, start, stop, progress: As for `Morph.render`.
        """
        return self._render(self._amounts(weights, duration), start, stop, progress)

    def duration(self, weights: Weights, *, duration: float | None = None) -> float:
        """Return the output's length in seconds."""
        return self._duration(self._amounts(weights, duration))

    def spectrogram(
        self, weights: Weights, *, duration: float | None = None, max_frames: int | None = None
    ) -> np.ndarray:
        """Return the `(bins, frames)` magnitudes that `render` aims at, as `Morph.spectrogram` does."""
        return self._spectrogram(self._amounts(weights, duration), max_frames)

    def landmarks(self, weights: Weights, *, duration: float | None = None) -> np.ndarray:
        """Return rising times in the output, in seconds. An index is one moment at any weights."""
        return self._landmarks(self._amounts(weights, duration))

    def _amounts(self, weights: Weights, duration: float | None = None) -> Amounts:
        path = checked_weights(weights, len(self.sounds))
        return Amounts(path, path, path, checked_duration(duration))


def checked_weights(weights: Weights, count: int) -> np.ndarray:
    """Return weights for so many sounds as `(points, count)` rows that sum to 1, or one row if all are alike.

    Example:
        >>> checked_weights([1, 1, 2], 3)
        array([[0.25, 0.25, 0.5 ]])
    """
    shown = f"{' '.join(repr(weights).split()):.60}"
    try:
        path = np.atleast_2d(weights).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise OtinterpError(f"weights must be numbers, or equal rows of numbers, not {shown}") from None
    if path.ndim != 2 or path.shape[1] != count or not len(path):
        raise OtinterpError(f"there are {count} sounds, so there must be {count} weights, not {shown}")
    if not (np.isfinite(path) & (path >= 0)).all():
        raise OtinterpError(f"weights must be finite and not negative, not {shown}")
    if not path.any(axis=1).all():
        raise OtinterpError("the weights are all zero: at least one sound must have some")
    path = path / path.max(axis=1, keepdims=True)  # so that the sum cannot overflow
    path /= path.sum(axis=1, keepdims=True)
    return path[:1] if (path == path[0]).all() else path
