"""Which frames of the two sounds meet, and when in the output they sound.

A *step* pairs one source frame with one target frame. Plans are solved between steps.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from otinterp.dsp.stft import Grid
from otinterp.interpolation.warping import LEAD_IN

_SETTLING_ROUNDS = 6  # a curve sets the times at which it is itself read


class Landings(NamedTuple):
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

    def total(self, values: np.ndarray) -> np.ndarray:
        """For each row, the weighted sum of the values that land on it."""
        return np.bincount(self.row, self.weight * values, self.rows)


@dataclass(frozen=True, eq=False)
class Timeline:
    grid: Grid
    frames: np.ndarray  # (2, steps): the source's and the target's, each rising by at most 1 a step
    lengths: tuple[int, int]  # in samples

    @staticmethod
    def in_step(grid: Grid, length: int) -> "Timeline":
        return Timeline(grid, np.tile(np.arange(grid.frame_count(length)), (2, 1)), (length, length))

    @cached_property
    def is_warped(self) -> bool:
        return not np.array_equal(*self.frames)

    @property
    def times(self) -> np.ndarray:
        """`frames`, in seconds."""
        return self.frames * (self.grid.hop / self.grid.rate)

    def course(self, curve: np.ndarray) -> "Course":
        """The output for values of alpha that are spread evenly over it."""
        source, target = self.frames
        positions = source + curve.mean() * (target - source)
        alphas = _read(curve, positions)
        if self.is_warped and len(curve) > 1:
            for _ in range(_SETTLING_ROUNDS):
                strides = np.diff(source) + alphas[1:] * np.diff(target - source)
                positions = source[0] + np.r_[0, np.cumsum(strides)]
                alphas = _read(curve, positions)
        tails = np.array(self.lengths) - self.frames[:, -1] * self.grid.hop
        length = round(positions[-1] * self.grid.hop + np.interp(curve[-1], (0, 1), tails))
        return Course(self, curve, alphas, positions, max(length, 1))


@dataclass(frozen=True, eq=False)
class Course:
    """A timeline at some alpha: each step's alpha, and its position in frames of the output."""

    timeline: Timeline
    curve: np.ndarray
    alphas: np.ndarray
    positions: np.ndarray
    length: int  # in samples

    @property
    def frame_count(self) -> int:
        return self.timeline.grid.frame_count(self.length)

    def alpha_at(self, frames: np.ndarray) -> np.ndarray:
        return np.interp(frames, self.positions, self.alphas)

    def steps_near(self, frames: np.ndarray) -> slice:
        first, stop = np.searchsorted(self.positions, (frames[0] - 1, frames[-1] + 1))
        return slice(first, stop)

    def land_steps(self, frames: np.ndarray) -> Landings:
        """How the steps fall on these rising frames of the output. Each row's weights sum to 1."""
        near = self.steps_near(frames)
        steps = np.arange(near.start, near.stop)
        return self._land(steps, self.positions[near], self.alphas[near], frames)

    def land_moves(
        self, items: np.ndarray, start: np.ndarray, stop: np.ndarray, frames: np.ndarray
    ) -> Landings:
        """The same for items that move from step `start` to step `stop`."""
        alphas = (self.alphas[start] + self.alphas[stop]) / 2
        distance = self.timeline.frames[1, stop] - self.timeline.frames[1, start]
        if len(self.curve) > 1:
            for _ in range(_SETTLING_ROUNDS):
                alphas = self.alpha_at(self.positions[start] + alphas * distance)
        return self._land(items, self.positions[start] + alphas * distance, alphas, frames)

    def _land(self, items: np.ndarray, at: np.ndarray, alphas: np.ndarray, frames: np.ndarray) -> Landings:
        """Split each item between the two frames around it."""
        around = np.floor(at)[:, None] + (0, 1)
        lags = at[:, None] - around
        rows = np.minimum(np.searchsorted(frames, around), len(frames) - 1)
        index, side = np.nonzero((frames[rows] == around) & (np.abs(lags) < 1))
        row, lag = rows[index, side], lags[index, side]
        weight = (1 - np.abs(lag)) / self._crowding[frames[row]]
        weight, lag, alpha = (x.astype(np.float32) for x in (weight, lag, alphas[index]))
        return Landings(items[index], row, weight, lag, alpha, len(frames))

    @cached_property
    def _crowding(self) -> np.ndarray:
        """How many steps' worth falls on each frame. Where time is squeezed it is more than one."""
        below, past = np.divmod(self.positions + LEAD_IN, 1)
        below, size = below.astype(int), LEAD_IN + self.frame_count + 2
        crowding = np.bincount(below, 1 - past, size) + np.bincount(below + 1, past, size)
        return np.maximum(crowding[LEAD_IN:], 1e-9)


def _read(curve: np.ndarray, positions: np.ndarray) -> np.ndarray:
    return np.interp(positions, np.linspace(0, max(positions[-1], 1e-9), len(curve)), curve)
