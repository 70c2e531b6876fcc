"""The way in: two sounds, solved once, and rendered at any alpha."""

import math
import os
from collections.abc import Sequence
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from otinterp.audio import MAX_SECONDS, Sound, load
from otinterp.errors import OtinterpError
from otinterp.interpolation.time_map import Course
from otinterp.modes import MODES, Request
from otinterp.modes.base import END_NAMES, audible
from otinterp.runtime.footprint import footprint
from otinterp.runtime.machine import require_memory
from otinterp.runtime.parallel import Progress, parallel_map, spans, unreported
from otinterp.settings import Settings
from otinterp.transport import Plan

Alpha = float | Sequence[float] | np.ndarray
Input = Sound | str | os.PathLike[str]


class Morph:
    """The morph from `source` to `target`. Making it analyses and solves; after that any thread may render.

    Args:
        source, target: Paths or `Sound`s.
        beta: The price of fading energy instead of moving it. It reaches as many hertz at any rate.
        p: The most frames that energy may move in time, or `math.inf`.
        mode: What moves: `"spectral"`, `"pitch"`, `"timbre"`, `"crossfade"` or `"paper"`.
        fit: What to do about unequal lengths: `"pad"`, `"trim"`, `"loop"`, `"stretch"` or `"align"`.
        method, tolerance: As for `solve`. Only paper mode takes a method other than `"auto"`.
        rate: The sample rate to work at. By default the higher of the two, or 16 kHz in paper mode.
        n_fft: The window, in samples. By default 40 ms, rounded up to a power of two.
        progress: Is called with the fraction done, and cancels by raising.
    """

    def __init__(
        self,
        source: Input,
        target: Input,
        *,
        beta: float = Settings.beta,
        p: float = Settings.p,
        mode: str = Settings.mode,
        fit: str = Settings.fit,
        method: str = Settings.method,
        rate: int | None = Settings.rate,
        n_fft: int | None = Settings.n_fft,
        tolerance: float = Settings.tolerance,
        progress: Progress | None = None,
    ) -> None:
        self.settings = settings = Settings(beta, p, mode, fit, method, rate, n_fft, tolerance)
        self.source, self.target = audible(list(map(_sound, (source, target), END_NAMES)))
        request = Request((self.source, self.target), fit, settings.rate, settings.n_fft, settings.solver)
        progress = progress or unreported
        self._mode = MODES[mode](request, progress)
        grid = self._mode.timeline.grid
        self.rate, self.n_fft, self.hop_length = grid.rate, grid.n_fft, grid.hop
        self.channels = self._mode.channels
        self.plan: Plan | None = self._mode.plan
        progress(1.0)

    def render(
        self, alpha: Alpha, *, start: float = 0.0, stop: float | None = None, progress: Progress | None = None
    ) -> Sound:
        """The sound at `alpha`: a number from 0 to 1, or several, spread evenly and joined by straight lines.

        `start` and `stop`, in seconds of the output, give a part at a part's cost.
        """
        course = self._course(alpha)
        part = _part(start, stop, course.length, self.rate)
        if len(course.curve) == 1 and (original := self._mode.originals.get(course.curve[0])):
            return Sound(original.samples[part].copy(), self.rate)
        return Sound(self._mode.render(course, part, progress or unreported), self.rate)

    def duration(self, alpha: Alpha) -> float:
        """The output's length in seconds."""
        return self._course(alpha).length / self.rate

    def spectrogram(self, alpha: Alpha, *, max_frames: int | None = None) -> np.ndarray:
        """The magnitudes that `render` aims at, averaged over channels: `(bins, frames)`, as `librosa.stft`.

        With `max_frames`, only so many evenly spaced frames are made, which is enough for a picture.
        """
        if max_frames is not None and not (isinstance(max_frames, Integral) and max_frames > 0):
            raise OtinterpError(f"max_frames must be a positive whole number, not {max_frames!r}")
        course = self._course(alpha)
        count = min(course.frame_count, max_frames or course.frame_count)
        frames = np.linspace(0, course.frame_count - 1, count).round().astype(int)
        return np.concatenate(
            parallel_map(lambda span: self._mode.magnitudes(course, frames[span]), spans(count, 256))
        ).T

    def landmarks(self, alpha: Alpha) -> np.ndarray:
        """Times in the output, in seconds. The same index is the same place in the phrase at every alpha."""
        course = self._course(alpha)
        inner = course.positions[:-1].clip(0) * self.hop_length if course.timeline.is_warped else [0]
        return np.r_[inner, course.length] / self.rate

    @cached_property
    def nbytes(self) -> int:
        """The memory that this morph holds."""
        return footprint(self)

    def _course(self, alpha: Alpha) -> Course:
        return self._mode.timeline.course(_curve(alpha))


def warm_up() -> None:
    """Compile every kernel, or load it from the disk, so that no later call stalls."""
    time = np.arange(4000)[:, None] / 8000
    source, target = (Sound(np.sin(2 * np.pi * hertz * time) * (0.9, 1.0), 8000) for hertz in (220, 330))
    for mode, fit, p in (("pitch", "align", 0), ("timbre", "pad", 2), ("paper", "trim", 0)):
        Morph(source, target, mode=mode, fit=fit, p=p).render(0.5)


def _sound(given: Input, name: str) -> Sound:
    if isinstance(given, str | os.PathLike):
        return load(given)
    if not isinstance(given, Sound):
        raise OtinterpError(f"the {name} must be a path or a Sound, not {type(given).__name__}")
    if given.duration > MAX_SECONDS:
        raise OtinterpError(
            f"the {name} lasts {given.duration:.0f} s, and the limit is {MAX_SECONDS // 60} minutes"
        )
    require_memory(given.samples.nbytes, f"a copy of the {name}")
    try:
        return Sound(given.samples.copy(), given.rate)  # the caller may go on changing theirs
    except OtinterpError as error:
        raise OtinterpError(f"the {name}: {error}") from None


def _curve(alpha: Alpha) -> np.ndarray:
    """The values of alpha as an array, of one value if they are all the same."""
    try:
        curve = np.atleast_1d(alpha).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        curve = np.empty(0)
    if curve.ndim != 1 or not curve.size or not ((curve >= 0) & (curve <= 1)).all():
        shown = " ".join(repr(alpha).split())
        raise OtinterpError(f"alpha must be a number from 0 to 1, or a sequence of them, not {shown:.60}")
    return curve[:1] if (curve == curve[0]).all() else curve


def _part(start: float, stop: float | None, length: int, rate: int) -> slice:
    stop = math.inf if stop is None else stop
    if not (isinstance(start, Real) and isinstance(stop, Real) and 0 <= start < stop):
        raise OtinterpError(
            f"start and stop must be seconds, with 0 <= start < stop, not {start!r} and {stop!r}"
        )
    part = slice(round(min(start * rate, length)), round(min(stop * rate, length)))
    if part.start == part.stop:
        raise OtinterpError(
            f"there is no sound from {start:g} s to {stop:g} s: the output lasts {length / rate:g} s"
        )
    return part
