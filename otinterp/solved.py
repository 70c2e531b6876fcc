"""What `Morph` and `Blend` share: choosing and solving a mode, and rendering it by times in seconds."""

import math
from collections.abc import Mapping
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from otinterp.audio import Sound
from otinterp.errors import OtinterpError
from otinterp.interpolation.amounts import Amounts
from otinterp.modes import MODES
from otinterp.modes.auto import choose
from otinterp.modes.renderer import Renderer
from otinterp.modes.request import Request, prepare_inputs
from otinterp.runtime.footprint import footprint
from otinterp.runtime.machine import return_memory
from otinterp.runtime.parallel import Progress, unreported
from otinterp.settings import Settings


class Solved:
    """Sounds that have been analysed and solved. Any thread may render them.

    Attributes:
        settings: As they were given, checked.
        mode, fit: Those in use, which are never `"auto"`.
        reason: Why they are in use, in a sentence.
        rate, channels: Of the output.
        n_fft, hop_length: The grid of `spectrogram`, in samples.
        layers: In `layers` mode, the plan between notes and noise bands, which holds the synthesis controls.
        margin: The samples by which the sounds in `layers` are continued on each side, if they are loops.
    """

    def __init__(self, named: Mapping[str, Sound], settings: Settings, progress: Progress | None) -> None:
        self.settings, capabilities, progress = settings, settings.capabilities, progress or unreported
        inputs = prepare_inputs(
            named, settings.rate or capabilities.default_rate, is_reference=capabilities.is_reference
        )
        self.mode, self.fit, self.reason = choose(settings.mode, settings.fit, capabilities, inputs)
        request = Request(inputs, self.fit, settings.n_fft, settings.solver)
        self._renderer = Renderer(MODES[self.mode], request, progress)
        self._mode = self._renderer.mode
        self.rate, self.channels, self.margin = request.rate, request.channels, request.margin
        self.n_fft, self.hop_length = self._mode.stft.n_fft, self._mode.stft.hop
        self.layers = self._mode.layers
        return_memory()
        progress(1.0)

    @cached_property
    def nbytes(self) -> int:
        """The bytes of memory that this holds."""
        return footprint(self)

    def _render(self, amounts: Amounts, start: float, stop: float | None, progress: Progress | None) -> Sound:
        controls = self._mode.controls(amounts)
        segment = _segment(start, stop, self._renderer.length(controls), self.rate)
        return Sound(self._renderer.render(amounts, controls, segment, progress or unreported), self.rate)

    def _duration(self, amounts: Amounts) -> float:
        return self._renderer.length(self._mode.controls(amounts)) / self.rate

    def _spectrogram(self, amounts: Amounts, max_frames: int | None) -> np.ndarray:
        if max_frames is not None and not (isinstance(max_frames, Integral) and max_frames > 0):
            raise OtinterpError(f"max_frames must be a positive whole number, not {max_frames!r}")
        controls = self._mode.controls(amounts)
        count = self._mode.stft.frame_count(self._renderer.length(controls))
        frames = np.linspace(0, count - 1, min(count, max_frames or count)).round().astype(int)
        return self._renderer.magnitudes(amounts, controls, frames).T

    def _landmarks(self, amounts: Amounts) -> np.ndarray:
        return self._renderer.landmarks(self._mode.controls(amounts)) / self.rate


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
