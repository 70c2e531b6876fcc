"""The library's entry point: two sounds, solved once, and rendered at any alpha."""

import math
import os
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from otinterp.audio import MAX_SECONDS, Sound, load
from otinterp.errors import OtinterpError
from otinterp.interpolation.amounts import Amount, Amounts, checked_curve
from otinterp.modes import MODES
from otinterp.modes.inputs import INPUT_NAMES, require_audible
from otinterp.modes.renderer import Renderer
from otinterp.modes.request import Request, prepare_inputs
from otinterp.runtime.footprint import footprint
from otinterp.runtime.machine import require_memory
from otinterp.runtime.parallel import Progress, unreported
from otinterp.settings import Settings
from otinterp.transport import Plan

PathOrSound = Sound | str | os.PathLike[str]


class Morph:
    """The morph from `source` to `target`. Making it analyses and solves; after that any thread may render.

    Args:
        source, target: Paths or `Sound`s.
        beta: The price of fading energy instead of moving it. It reaches as many hertz at any rate.
        p: The most STFT frames that energy may move in time, or `math.inf`.
        mode: What moves: `"spectral"`, `"pitch"`, `"timbre"`, `"crossfade"` or `"paper"`.
        fit: What to do about unequal lengths: `"pad"`, `"trim"`, `"loop"`, `"stretch"` or `"align"`.
        method, tolerance: As for `solve`. Only paper mode takes a method other than `"auto"`.
        rate: The sample rate to work at, in hertz. By default the higher of the two, or 16 kHz in paper mode.
        n_fft: The window, in samples. By default 40 ms, rounded up to a power of two.
        progress: Is called with the fraction done, and cancels by raising.

    Attributes:
        source, target: The inputs, as they were given.
        settings: The arguments from `beta` to `tolerance`, checked.
        rate, channels: Of the output.
        n_fft, hop_length: The grid of `spectrogram`, in samples.
        plan: The transport plan, or `None` if the mode has none.

    Raises:
        OtinterpError: If an argument is out of range, an input is unreadable or silent, or memory is short.

    Example:
        >>> time = np.arange(8000) / 8000
        >>> low, high = (Sound(0.5 * np.sin(2 * np.pi * hz * time), 8000) for hz in (440, 880))
        >>> halfway = Morph(low, high).render(0.5)
        >>> int(np.abs(np.fft.rfft(halfway.samples[:, 0])).argmax())  # hertz
        660
    """

    def __init__(
        self,
        source: PathOrSound,
        target: PathOrSound,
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
        capabilities, progress = settings.capabilities, progress or unreported
        self.source, self.target = sounds = list(map(_sound, (source, target), INPUT_NAMES))
        require_audible(sounds)
        rate = settings.rate or capabilities.default_rate
        inputs = prepare_inputs(sounds, rate, is_reference=capabilities.is_reference)
        request = Request(inputs, capabilities.fixed_fit or fit, settings.n_fft, settings.solver)
        self._renderer = Renderer(MODES[mode], request, progress)
        self._mode = self._renderer.mode
        self.rate, self.channels = request.rate, request.channels
        self.n_fft, self.hop_length = self._mode.stft.n_fft, self._mode.stft.hop
        self.plan: Plan | None = self._mode.plan
        progress(1.0)

    def render(
        self,
        alpha: Amount,
        *,
        start: float = 0.0,
        stop: float | None = None,
        progress: Progress | None = None,
    ) -> Sound:
        """Synthesise the sound at `alpha`. If both inputs are loops, so is it.

        Args:
            alpha: A number from 0 (the source) to 1 (the target), or a curve: several numbers, spread evenly
                over the output and joined by straight lines.
            start, stop: In seconds of the output. They give a segment, at a segment's cost.
            progress: Is called with the fraction done, and cancels by raising.

        Example:
            >>> morph = Morph(Sound(np.hanning(800), 8000), Sound(np.hanning(1600), 8000))
            >>> morph.render([0, 1], start=0.05)
            <Sound: 0.150 s, 8000 Hz, mono>
        """
        amounts = self._amounts(alpha)
        controls = self._mode.controls(amounts)
        segment = _segment(start, stop, self._renderer.length(controls), self.rate)
        return Sound(self._renderer.render(amounts, controls, segment, progress or unreported), self.rate)

    def duration(self, alpha: Amount) -> float:
        """Return the output's length in seconds.

        Example:
            >>> morph = Morph(Sound(np.hanning(800), 8000), Sound(np.hanning(1600), 8000), fit="stretch")
            >>> morph.duration(0.5)
            0.15
        """
        return self._renderer.length(self._mode.controls(self._amounts(alpha))) / self.rate

    def spectrogram(self, alpha: Amount, *, max_frames: int | None = None) -> np.ndarray:
        """Return the magnitudes that `render` aims at, averaged over channels, without synthesising.

        Returns:
            `(bins, frames)`, on the grid and scale of `librosa.stft` with `n_fft` and `hop_length`.
            With `max_frames`, only so many evenly spaced frames, which is enough for a picture.

        Example:
            >>> Morph(Sound(np.hanning(800), 8000), Sound(np.hanning(1600), 8000)).spectrogram(0.5).shape
            (257, 13)
        """
        if max_frames is not None and not (isinstance(max_frames, Integral) and max_frames > 0):
            raise OtinterpError(f"max_frames must be a positive whole number, not {max_frames!r}")
        controls = self._mode.controls(self._amounts(alpha))
        count = self._mode.stft.frame_count(self._renderer.length(controls))
        frames = np.linspace(0, count - 1, min(count, max_frames or count)).round().astype(int)
        return self._renderer.magnitudes(controls, frames).T

    def landmarks(self, alpha: Amount) -> np.ndarray:
        """Return rising times in the output, in seconds. An index is one moment of the inputs at every alpha.

        Example:
            >>> Morph(Sound(np.hanning(800), 8000), Sound(np.hanning(1600), 8000)).landmarks(0.5)
            array([0. , 0.2])
        """
        return self._renderer.landmarks(self._mode.controls(self._amounts(alpha))) / self.rate

    @cached_property
    def nbytes(self) -> int:
        """The bytes of memory that this morph holds."""
        return footprint(self)

    def _amounts(self, alpha: Amount) -> Amounts:
        amounts = Amounts(checked_curve(alpha, "alpha"))
        if amounts.constant is None and not self.settings.capabilities.supports_curves:
            raise OtinterpError(f'mode "{self.settings.mode}" takes one number for alpha, not a curve')
        return amounts


def warm_up() -> None:
    """Compile every kernel, or load it from the disk, so that no later call stalls."""
    time = np.arange(4000)[:, None] / 8000
    source, target = (Sound(np.sin(2 * np.pi * hertz * time) * (0.9, 1.0), 8000) for hertz in (220, 330))
    for mode, fit, p in (("pitch", "align", 0), ("timbre", "pad", 2), ("paper", "trim", 0)):
        Morph(source, target, mode=mode, fit=fit, p=p).render(0.5)


def _sound(given: PathOrSound, name: str) -> Sound:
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


def _segment(start: float, stop: float | None, length: int, rate: int) -> slice:
    stop = math.inf if stop is None else stop
    if not (isinstance(start, Real) and isinstance(stop, Real) and 0 <= start < stop):
        raise OtinterpError(
            f"start and stop must be seconds, with 0 <= start < stop, not {start!r} and {stop!r}"
        )
    segment = slice(round(min(start * rate, length)), round(min(stop * rate, length)))
    if segment.start == segment.stop:
        raise OtinterpError(
            f"there is no sound from {start:g} s to {stop:g} s: the output lasts {length / rate:g} s"
        )
    return segment
