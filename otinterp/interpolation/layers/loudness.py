"""Keeping a blend's loudness at the weighted mean of the sounds', in decibels."""

from collections.abc import Sequence

import numpy as np

from otinterp.analysis.layers import SoundLayers, frame_hop
from otinterp.analysis.partials import COMPRESSION
from otinterp.dsp.loudness import gated_level
from otinterp.dsp.stft import STFT
from otinterp.interpolation.layers.noise import interval_means
from otinterp.interpolation.layers.path import WarpingPath

_MAX_MAKE_UP = 3.0  # more would keep a short sound from fading out under a long one
_STEP_SECONDS = 0.025


class LoudnessLine:
    """Sounds whose levels do not rise and fall together are quieter when blended. This makes up for it.

    Attributes:
        masses: `(intervals, sounds)`: the level in each interval of the path, as a mass.
        log_levels: `(sounds,)`: the natural log of each sound's own loudness.
    """

    def __init__(self, sounds: Sequence[SoundLayers], path: WarpingPath, rate: int) -> None:
        hop, self._knots = frame_hop(rate), path.knots - path.knots[0]
        self._grid = STFT(rate, 4 * max(round(_STEP_SECONDS * rate), 4))
        powers = [
            interval_means((own.tone_level**2 + own.noise_level**2)[:, None], knots / hop)
            for own, knots in zip(sounds, path.knots.T, strict=True)
        ]
        self.masses = np.hstack(powers).clip(0) ** (COMPRESSION / 2)
        self.log_levels = np.log([own.loudness for own in sounds])
        self._own = np.log([self._level(weights) for weights in np.eye(len(sounds))])

    def gain(self, weights: np.ndarray) -> float:
        """Return the gain for the blend at these `(sounds,)` weights of sounds whose loudness is 1."""
        make_up = min(np.exp(weights @ self._own) / self._level(weights), _MAX_MAKE_UP)
        return float(make_up * np.exp(weights @ self.log_levels))

    def _level(self, weights: np.ndarray) -> float:
        times, step = self._knots @ weights, self._grid.hop
        energy = np.r_[0, np.cumsum((self.masses @ weights) ** (2 / COMPRESSION) * np.diff(times))]
        powers = np.diff(np.interp(np.arange(0, times[-1] + step, step), times, energy)) / step
        return gated_level(np.sqrt(powers.clip(0)) + 1e-10, self._grid)
