"""Which frame of the source meets which frame of the target."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otinterp.analysis.onsets import Onsets
from otinterp.analysis.spectrogram import LEAD_IN_FRAMES
from otinterp.dsp.stft import STFT
from otinterp.interpolation.warping import warping_path

SOURCE, TARGET = 0, 1
"""The two *sides*: the rows of every array that has one for each input."""


@dataclass(frozen=True, eq=False)
class Alignment:
    """A warping path: a sequence of *frame pairs*. Plans are solved between the frames in this order.

    Attributes:
        stft: The grid that the frames belong to.
        frames: `(2, pairs)`: the source's frames and the target's. Each rises by 0 or 1 from pair to pair.
        lengths: The source's and the target's, in samples, with their margins.
        margin_frames: How many frames on each side of both sounds are a loop's margin.
    """

    stft: STFT
    frames: np.ndarray
    lengths: tuple[int, int]
    margin_frames: int

    @staticmethod
    def identity(stft: STFT, length: int, margin: int) -> "Alignment":
        """Pair each frame with itself, for sounds of `length` samples and `margin` more on each side."""
        total = length + 2 * margin
        frames = np.tile(np.arange(stft.frame_count(total)), (2, 1))
        return Alignment(stft, frames, (total, total), margin // stft.hop)

    @staticmethod
    def warped(
        stft: STFT, lengths: Sequence[int], margin: int, onsets: Sequence[Onsets], fit: str
    ) -> "Alignment":
        """Pair the frames of two sounds of unequal `lengths`, by the fit `"stretch"` or `"align"`.

        The sounds that gave the `onsets` have `margin` more samples on each side, which are not warped.
        """
        skipped, last_frames = margin // stft.hop, np.array(lengths) // stft.hop
        source, target = (
            own.within(skipped, last + 1) for own, last in zip(onsets, last_frames, strict=True)
        )
        path = skipped + warping_path(source, target, last_frames, match_onsets=fit == "align")
        before = np.tile(np.arange(skipped) - LEAD_IN_FRAMES, (2, 1))
        after = path[:, -1:] + np.arange(1, skipped + 1)
        totals = lengths[0] + 2 * margin, lengths[1] + 2 * margin
        return Alignment(stft, np.hstack([before, path, after]), totals, skipped)

    @cached_property
    def is_warped(self) -> bool:
        """Whether any frame is paired with one at another time."""
        return not np.array_equal(*self.frames)

    def by_pair(self, side: int, by_frame: np.ndarray) -> np.ndarray:
        """Return one input's rows in the order of the pairs. They are copied only if they have to be."""
        frames = self.frames[side]
        return by_frame[: len(frames)] if np.array_equal(frames, np.arange(len(frames))) else by_frame[frames]

    @property
    def times(self) -> np.ndarray:
        """`frames`, in seconds."""
        return self.frames * (self.stft.hop / self.stft.rate)
