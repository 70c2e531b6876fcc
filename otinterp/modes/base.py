"""The interface of a mode, and the request that it is made from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from otinterp.audio import Sound
from otinterp.dsp.loudness import limit
from otinterp.dsp.stft import Grid, usual_n_fft
from otinterp.errors import OtinterpError
from otinterp.interpolation.fit import WARPS, conform, fitted_lengths, with_length
from otinterp.interpolation.time_map import Course, Timeline
from otinterp.interpolation.warping import warp
from otinterp.modes.capabilities import Capabilities
from otinterp.runtime.machine import require_memory
from otinterp.runtime.parallel import Progress
from otinterp.transport import Plan, SolverSettings

END_NAMES = ("source", "target")
_PAPER_NYQUIST = 8000


@dataclass(frozen=True)
class Request:
    """The checked arguments of `Morph`."""

    sounds: tuple[Sound, Sound]
    fit: str
    rate: int | None
    n_fft: int | None
    settings: SolverSettings

    @property
    def channels(self) -> int:
        return max(sound.channels for sound in self.sounds)

    def grid(self) -> Grid:
        rate = self.rate or max(sound.rate for sound in self.sounds)
        return Grid(rate, self.n_fft or usual_n_fft(rate))

    def require_memory(self, grid: Grid, bytes_a_point: int) -> None:
        """Refuse, before any work, a mode that would hold so much for each point of the grid."""
        source, target = (round(sound.duration * grid.rate) for sound in self.sounds)
        length = max(fitted_lengths(source, target, self.fit))
        work = f"a morph of {length / grid.rate:.0f} s at {grid.rate} Hz"
        require_memory(grid.frame_count(length) * grid.bins * bytes_a_point, work)

    def conformed(self, rate: int, channels: int) -> list[Sound]:
        """Both sounds at one rate. Resampling raises peaks, so it is followed by the limiter."""
        pairs = ((sound.rate, conform(sound, rate, channels)) for sound in self.sounds)
        return [sound if own == rate else Sound(limit(sound.samples, rate), rate) for own, sound in pairs]

    def fitted(self, rate: int, channels: int) -> list[Sound]:
        """The same, with the lengths that the fit gives them."""
        source, target = self.conformed(rate, channels)
        lengths = fitted_lengths(len(source.samples), len(target.samples), self.fit)
        ends = zip((source, target), lengths, strict=True)
        return audible([with_length(sound, length, loop=self.fit == "loop") for sound, length in ends])

    def timeline(self, grid: Grid, sounds: Sequence[Sound], magnitudes: Sequence[np.ndarray]) -> Timeline:
        source, target = (len(sound.samples) for sound in sounds)
        if self.fit in WARPS:
            return Timeline(grid, warp(*magnitudes, align=self.fit == "align"), (source, target))
        return Timeline.in_step(grid, source)

    def solve(self, grid: Grid, masses: Sequence[np.ndarray], progress: Progress) -> Plan:
        """`beta` is stated for the paper's span, so that it reaches as many hertz at any rate."""
        settings = self.settings.scaled((_PAPER_NYQUIST / (grid.rate / 2)) ** 2)
        return settings.solve(masses[0], masses[1], progress)


class Mode(ABC):
    """Made once for a pair, which is when it solves. After that it is only read, from any thread."""

    capabilities: ClassVar[Capabilities]
    timeline: Timeline
    channels: int
    plan: Plan | None
    originals: dict[float, Sound]
    """The output at those values of alpha where it is simply one of the inputs."""

    @abstractmethod
    def __init__(self, request: Request, progress: Progress) -> None: ...

    @abstractmethod
    def magnitudes(self, course: Course, frames: np.ndarray) -> np.ndarray:
        """What `render` aims at in these rising frames, averaged over channels: `(frames, bins)`."""

    @abstractmethod
    def render(self, course: Course, part: slice, progress: Progress) -> np.ndarray:
        """Those samples of the output: `(length, channels)`."""


def audible(sounds: list[Sound]) -> list[Sound]:
    for name, sound in zip(END_NAMES, sounds, strict=True):
        if max(sound.samples.max(), -sound.samples.min()) < 1e-20:
            raise OtinterpError(
                f"the {name} is silent in all of the {sound.duration:.3g} s that would be used"
            )
    return sounds
