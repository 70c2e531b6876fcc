"""Which frames of the two sounds meet, and when in the output they sound.

A *step* pairs one source frame with one target frame. Plans are solved between steps.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from otinterp.analysis.spectrogram import LEAD_IN_FRAMES
from otinterp.interpolation.alignment import Alignment
from otinterp.interpolation.amounts import read_curve

_SETTLING_ROUNDS = 6  # a curve sets the times at which it is itself read


class InterpolationWeights(NamedTuple):
    """Item `item[k]` adds to row `row[k]` with this weight and alpha, but lies `lag[k]` frames later."""

    item: np.ndarray
    row: np.ndarray
    weight: np.ndarray
    lag: np.ndarray
    alpha: np.ndarray
    rows: int

    def mix(self, ends: np.ndarray) -> np.ndarray:
        """For each landing, the value between its item's two: `ends` is `(2, items)`."""
        return (1 - self.alpha) * ends[0, self.item] + self.alpha * ends[1, self.item]

    def sum_by_frame(self, values: np.ndarray) -> np.ndarray:
        """For each row, the weighted sum of the values that land on it."""
        return np.bincount(self.row, self.weight * values, self.rows)


@dataclass(frozen=True, eq=False)
class TimeMap:
    """A alignment at some alpha: each step's alpha, and its position in frames of the output."""

    alignment: Alignment
    curve: np.ndarray
    alphas: np.ndarray
    positions: np.ndarray
    length: int  # in samples

    @staticmethod
    def along(alignment: Alignment, curve: np.ndarray) -> "TimeMap":
        (source, target), hop, margin = alignment.frames, alignment.stft.hop, alignment.margin_frames
        positions = source + curve.mean() * (target - source)
        alphas = read_curve(curve, positions, margin, positions[-1] - margin)
        if alignment.is_warped and len(curve) > 1:
            for _ in range(_SETTLING_ROUNDS):
                strides = np.diff(source) + alphas[1:] * np.diff(target - source)
                positions = source[0] + np.r_[0, np.cumsum(strides)]
                alphas = read_curve(curve, positions, margin, positions[-1] - margin)
        tails = np.array(alignment.lengths) - alignment.frames[:, -1] * hop
        length = round(positions[-1] * hop + np.interp(curve[-1], (0, 1), tails))
        return TimeMap(alignment, curve, alphas, positions, max(length, 2 * margin * hop + 1))

    @property
    def landmarks(self) -> np.ndarray:
        margin, hop = self.alignment.margin_frames, self.alignment.stft.hop
        inner = self.positions[margin : -1 - margin].clip(0) * hop if self.alignment.is_warped else [0]
        return np.r_[inner, self.length]

    @property
    def frame_count(self) -> int:
        return self.alignment.stft.frame_count(self.length)

    def alpha_at(self, frames: np.ndarray) -> np.ndarray:
        return np.interp(frames, self.positions, self.alphas)

    def steps_near(self, frames: np.ndarray) -> slice:
        first, stop = np.searchsorted(self.positions, (frames[0] - 1, frames[-1] + 1))
        return slice(first, stop)

    def weights_for_pairs(self, frames: np.ndarray) -> InterpolationWeights:
        """How the steps fall on these rising frames of the output. Each row's weights sum to 1."""
        near = self.steps_near(frames)
        steps = np.arange(near.start, near.stop)
        return self._land(steps, self.positions[near], self.alphas[near], frames)

    def land_moves(
        self, items: np.ndarray, start: np.ndarray, stop: np.ndarray, frames: np.ndarray
    ) -> InterpolationWeights:
        """The same for items that move from step `start` to step `stop`."""
        alphas = (self.alphas[start] + self.alphas[stop]) / 2
        distance = self.alignment.frames[1, stop] - self.alignment.frames[1, start]
        if len(self.curve) > 1:
            for _ in range(_SETTLING_ROUNDS):
                alphas = self.alpha_at(self.positions[start] + alphas * distance)
        return self._land(items, self.positions[start] + alphas * distance, alphas, frames)

    def _land(
        self, items: np.ndarray, at: np.ndarray, alphas: np.ndarray, frames: np.ndarray
    ) -> InterpolationWeights:
        """Split each item between the two frames around it."""
        around = np.floor(at)[:, None] + (0, 1)
        lags = at[:, None] - around
        rows = np.minimum(np.searchsorted(frames, around), len(frames) - 1)
        index, side = np.nonzero((frames[rows] == around) & (np.abs(lags) < 1))
        row, lag = rows[index, side], lags[index, side]
        weight = (1 - np.abs(lag)) / self._crowding[frames[row]]
        weight, lag, alpha = (x.astype(np.float32) for x in (weight, lag, alphas[index]))
        return InterpolationWeights(items[index], row, weight, lag, alpha, len(frames))

    @cached_property
    def _crowding(self) -> np.ndarray:
        """How many steps' worth falls on each frame. Where time is squeezed it is more than one."""
        below, past = np.divmod(self.positions + LEAD_IN_FRAMES, 1)
        below, size = below.astype(int), LEAD_IN_FRAMES + self.frame_count + 2
        crowding = np.bincount(below, 1 - past, size) + np.bincount(below + 1, past, size)
        return np.maximum(crowding[LEAD_IN_FRAMES:], 1e-9)
