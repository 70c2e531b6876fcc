"""One of the sounds of a morph or a blend, made ready for a mode."""

import os
from functools import cached_property

import numpy as np

from otinterp.analysis.dc_offset import find_dc_offset
from otinterp.analysis.sound_analysis import SoundAnalysis
from otinterp.audio import MAX_SECONDS, Sound, load
from otinterp.dsp.limiter import limit, peak
from otinterp.dsp.slices import periodic_excerpt
from otinterp.errors import OtinterpError
from otinterp.interpolation.fit import conform, loop_with_length, with_length
from otinterp.runtime.machine import require_memory

PathOrSound = Sound | str | os.PathLike[str]

_SILENCE_PEAK = 1e-20


class Input:
    """One sound at the morph's rate and channels. Nothing is computed until it is needed, and then once.

    Attributes:
        given: The sound as the caller gave it.
        name: What messages call it, such as "the source".
        is_loop: Whether it is treated as periodic, which is when all the inputs are loops.
        ceiling: The highest sample allowed: full scale, or the sound's own peak if that is higher.
    """

    def __init__(self, given: Sound, name: str, rate: int, channels: int, *, is_loop: bool = False) -> None:
        self.given, self.name, self.rate, self.channels, self.is_loop = given, name, rate, channels, is_loop
        self.ceiling = max(peak(given.samples), 1.0)

    @cached_property
    def sound(self) -> Sound:
        """The sound at the morph's rate and channels. Resampling raises peaks, so the limiter follows it."""
        given = self.given
        if given.rate == self.rate:
            return conform(given, self.rate, self.channels)
        seconds = int(self.is_loop)  # of context on each side, or the resampler would ring at the seam
        length = max(round(given.duration * self.rate), 1) if self.is_loop else None
        if self.is_loop:
            around = slice(-seconds * given.rate, len(given.samples) + seconds * given.rate)
            given = Sound(periodic_excerpt(given.samples, around), given.rate)
        samples = limit(conform(given, self.rate, self.channels).samples, self.rate, self.ceiling)
        return Sound(samples[seconds * self.rate :][:length], self.rate)

    @property
    def length(self) -> int:
        """In samples at the morph's rate."""
        return len(self.sound.samples)

    @cached_property
    def dc_offset(self) -> np.ndarray:
        """`(channels,)`. A sound that is nothing but an offset has none, or it would be silent."""
        samples = self.sound.samples
        if self.is_loop and self.length < self.rate:
            samples = periodic_excerpt(samples, slice(0, self.rate))
        offset = find_dc_offset(samples, self.rate)
        return offset if offset.any() and any(np.ptp(channel) for channel in samples.T) else 0 * offset

    @cached_property
    def analysis(self) -> SoundAnalysis:
        """The analyses of the whole sound, less its DC offset."""
        return SoundAnalysis(self._without_offset())

    def fitted(self, length: int, *, repeat: bool) -> Sound:
        """Return the sound at `length` samples: cut, or followed by silence or by its repeats."""
        return self._with_length(self.sound, length, repeat, 0)

    def fitted_analysis(self, length: int, *, repeat: bool, margin: int) -> SoundAnalysis:
        """Return the analyses of the `fitted` sound, less its DC offset, with a loop's `margin` on each side.

        They are `analysis` itself if the samples are the same.
        """
        if length == self.length and not margin:
            return self.analysis
        return SoundAnalysis(self._with_length(self._without_offset(), length, repeat, margin))

    def _without_offset(self) -> Sound:
        return Sound(self.sound.samples - self.dc_offset, self.rate) if self.dc_offset.any() else self.sound

    def _with_length(self, sound: Sound, length: int, repeat: bool, margin: int) -> Sound:
        if self.is_loop and (margin or length != self.length):
            return loop_with_length(sound, length, repeat=repeat, margin=margin)
        return with_length(sound, length, repeat=repeat)


def checked_input(given: PathOrSound, name: str) -> Sound:
    """Load a path, or copy a `Sound`, and refuse one that is silent or too long."""
    if isinstance(given, str | os.PathLike):
        sound = load(given)
    elif not isinstance(given, Sound):
        raise OtinterpError(f"{name} must be a path or a Sound, not {type(given).__name__}")
    elif given.duration > MAX_SECONDS:
        raise OtinterpError(
            f"{name} lasts {given.duration:.0f} s, and the limit is {MAX_SECONDS // 60} minutes"
        )
    else:
        require_memory(given.samples.nbytes, f"a copy of {name}")
        try:
            sound = Sound(given.samples.copy(), given.rate)  # the caller may go on changing theirs
        except OtinterpError as error:
            raise OtinterpError(f"{name}: {error}") from None
    require_audible(sound, name)
    return sound


def require_audible(sound: Sound, name: str) -> None:
    """Refuse a sound that is silent."""
    if peak(sound.samples) < _SILENCE_PEAK:
        raise OtinterpError(f"{name} is silent in all of the {sound.duration:.3g} s that would be used")
