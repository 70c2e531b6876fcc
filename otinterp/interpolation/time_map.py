"""When in the output each aligned frame pair sounds, and how it is shared among the output's frames.

pair       an index into the `Alignment`: one source frame with one target frame
position   a time in the output, in frames. It is fractional, since pairs fall between frames
frame      a whole position. A render asks for a few frames at a time, in rising order
row        an index into those few, and so into the array that is being filled
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from otinterp.analysis.spectrogram import LEAD_IN_FRAMES
from otinterp.interpolation.alignment import SOURCE, TARGET, Alignment
from otinterp.interpolation.amounts import read_curve

# Under a curve, alpha is read at a position, and the position depends on alpha. Iterating solves for both.
_FIXED_POINT_ITERATIONS = 6


class InterpolationWeights(NamedTuple):
    """Linear interpolation in time, as a sparse matrix from items to rows. Each array is `(weights,)`.

    Attributes:
        item: What is added: a pair, or a group of the plan's entries.
        row: Where it is added.
        weight: How much of it.
        delay: How many frames after that row's frame the item really lies, between -1 and 1.
        alpha: The item's alpha.
        row_count: How many frames were asked for.
    """

    item: np.ndarray
    row: np.ndarray
    weight: np.ndarray
    delay: np.ndarray
    alpha: np.ndarray
    row_count: int

    def mix(self, values: np.ndarray) -> np.ndarray:
        """Interpolate by alpha between the source's and the target's `(2, items)` values: `(weights,)`."""
        return (1 - self.alpha) * values[SOURCE, self.item] + self.alpha * values[TARGET, self.item]

    def sum_by_frame(self, values: np.ndarray) -> np.ndarray:
        """Weight `(weights,)` values, and add up those of each row: `(row_count,)`."""
        return np.bincount(self.row, self.weight * values, self.row_count)


@dataclass(frozen=True, eq=False)
class TimeMap:
    """An alignment, laid out in the output's time for one curve of alpha.

    Attributes:
        curve: Alpha, spread evenly over the output less its margins: `(points,)`.
        alphas, positions: Of each pair: `(pairs,)`. Positions never fall.
        length: The output's, in samples.
    """

    alignment: Alignment
    curve: np.ndarray
    alphas: np.ndarray
    positions: np.ndarray
    length: int

    @staticmethod
    def along(alignment: Alignment, curve: np.ndarray) -> "TimeMap":
        """Place each pair between its two frames: time runs at the source's pace at 0, the target's at 1."""
        (source, target), hop, margin = alignment.frames, alignment.stft.hop, alignment.margin_frames
        positions = source + curve.mean() * (target - source)
        alphas = read_curve(curve, positions, margin, positions[-1] - margin)
        if alignment.is_warped and len(curve) > 1:
            for _ in range(_FIXED_POINT_ITERATIONS):
                strides = np.diff(source) + alphas[1:] * np.diff(target - source)
                positions = source[0] + np.r_[0, np.cumsum(strides)]
                alphas = read_curve(curve, positions, margin, positions[-1] - margin)
        tails = np.array(alignment.lengths) - alignment.frames[:, -1] * hop  # samples after the last frames
        length = round(positions[-1] * hop + np.interp(curve[-1], (0, 1), tails))
        return TimeMap(alignment, curve, alphas, positions, max(length, 2 * margin * hop + 1))

    @property
    def landmarks(self) -> np.ndarray:
        """The pairs' times and then the end, in samples. Where nothing is warped, only the start and end."""
        margin, hop = self.alignment.margin_frames, self.alignment.stft.hop
        inner = self.positions[margin : -1 - margin].clip(0) * hop if self.alignment.is_warped else [0]
        return np.r_[inner, self.length]

    @property
    def frame_count(self) -> int:
        return self.alignment.stft.frame_count(self.length)

    def alpha_at(self, positions: np.ndarray) -> np.ndarray:
        """Return alpha at these positions."""
        return np.interp(positions, self.positions, self.alphas)

    def pairs_near(self, frames: np.ndarray) -> slice:
        """Return the pairs that lie within one frame of the span of these frames."""
        first, stop = np.searchsorted(self.positions, (frames[0] - 1, frames[-1] + 1))
        return slice(first, stop)

    def weights_for_pairs(self, frames: np.ndarray) -> InterpolationWeights:
        """Return the weights of the pairs in these frames. Each row's sum to 1."""
        near = self.pairs_near(frames)
        pairs = np.arange(near.start, near.stop)
        return self._weights(pairs, self.positions[near], self.alphas[near], frames)

    def weights_for_moves(
        self, items: np.ndarray, start: np.ndarray, stop: np.ndarray, frames: np.ndarray
    ) -> InterpolationWeights:
        """Return the weights in these frames of items that go the share alpha from pair `start` to `stop`."""
        alphas = (self.alphas[start] + self.alphas[stop]) / 2
        # The pair's own position already holds the warp, so what remains is a move in the target's time.
        distance = self.alignment.frames[TARGET, stop] - self.alignment.frames[TARGET, start]
        if len(self.curve) > 1:
            for _ in range(_FIXED_POINT_ITERATIONS):
                alphas = self.alpha_at(self.positions[start] + alphas * distance)
        return self._weights(items, self.positions[start] + alphas * distance, alphas, frames)

    def _weights(
        self, items: np.ndarray, positions: np.ndarray, alphas: np.ndarray, frames: np.ndarray
    ) -> InterpolationWeights:
        """Split each item between the two frames around its position, and keep those that were asked for."""
        neighbours = np.floor(positions)[:, None] + (0, 1)
        delays = positions[:, None] - neighbours
        rows = np.minimum(np.searchsorted(frames, neighbours), len(frames) - 1)
        index, neighbour = np.nonzero((frames[rows] == neighbours) & (np.abs(delays) < 1))
        row, delay = rows[index, neighbour], delays[index, neighbour]
        weight = (1 - np.abs(delay)) / self._weight_sums[frames[row]]
        weight, delay, alpha = (x.astype(np.float32) for x in (weight, delay, alphas[index]))
        return InterpolationWeights(items[index], row, weight, delay, alpha, len(frames))

    @cached_property
    def _weight_sums(self) -> np.ndarray:
        """The sum of all pairs' weights in each frame, which is above 1 where time is compressed."""
        below, fraction = np.divmod(self.positions + LEAD_IN_FRAMES, 1)  # `bincount` takes no negative frames
        below, size = below.astype(int), LEAD_IN_FRAMES + self.frame_count + 2
        sums = np.bincount(below, 1 - fraction, size) + np.bincount(below + 1, fraction, size)
        return np.maximum(sums[LEAD_IN_FRAMES:], 1e-9)
