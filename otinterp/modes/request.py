"""What a mode is made from: the inputs, and the settings that apply to them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from otinterp.analysis.sound_analysis import SoundAnalysis
from otinterp.audio import Sound
from otinterp.dsp.loops import is_loop, loop_context
from otinterp.dsp.stft import STFT, default_n_fft
from otinterp.interpolation.fit import fitted_lengths
from otinterp.modes.inputs import Input, require_audible
from otinterp.runtime.machine import require_memory
from otinterp.runtime.parallel import Progress
from otinterp.transport import Plan, SolverSettings

PAPER_NYQUIST_HZ = 8000
_MARGIN_WINDOWS = 3  # beyond what closing a loop needs: half of the longest window that a mode may choose


def prepare_inputs(
    named: Mapping[str, Sound], rate: int | None, *, is_reference: bool = False
) -> tuple[Input, ...]:
    """Return the sounds at `rate`, or the highest of their own, and in stereo if any is.

    For a mode that reproduces a published program they are in mono, and never taken for loops.
    """
    sounds = named.values()
    rate = rate or max(sound.rate for sound in sounds)
    channels = 1 if is_reference else max(sound.channels for sound in sounds)
    all_loop = not is_reference and all(is_loop(sound.samples, sound.rate) for sound in sounds)
    return tuple(Input(sound, name, rate, channels, is_loop=all_loop) for name, sound in named.items())


@dataclass(frozen=True)
class Request:
    """The checked arguments of `Morph`. The inputs know nothing of the fit, so requests may share them.

    Attributes:
        inputs: The source and the target, or the sounds of a blend.
        fit: One of `FITS`.
        n_fft: The window in samples, if the caller chose one.
        solver: `beta`, `p` and the solver's other options.
    """

    inputs: tuple[Input, ...]
    fit: str
    n_fft: int | None
    solver: SolverSettings

    @property
    def rate(self) -> int:
        return self.inputs[0].rate

    @property
    def channels(self) -> int:
        return self.inputs[0].channels

    @property
    def stft(self) -> STFT:
        """The grid with the window that was asked for, or else the default one."""
        return STFT(self.rate, self.n_fft or default_n_fft(self.rate))

    @property
    def margin(self) -> int:
        """The samples by which two loops are continued on each side: whole windows, or 0 for other sounds."""
        if not self.inputs[0].is_loop:
            return 0
        n_fft = self.stft.n_fft
        return n_fft * (math.ceil(loop_context(self.rate) / n_fft) + _MARGIN_WINDOWS)

    @property
    def ceilings(self) -> tuple[float, float]:
        """The limiter's ceiling at the source, and at the target."""
        return self.inputs[0].ceiling, self.inputs[1].ceiling

    @property
    def lengths(self) -> tuple[int, ...]:
        """The samples that the fit gives to each input, without the margins."""
        return fitted_lengths([own.length for own in self.inputs], self.fit)

    def fitted(self, lengths: Sequence[int] | None = None) -> list[SoundAnalysis]:
        """Return the sounds that a mode works on: at the fit's lengths or these, and with the margins."""
        return list(map(self.fitted_input, self.inputs, lengths or self.lengths))

    def fitted_input(self, own: Input, length: int) -> SoundAnalysis:
        """Return one input as `fitted` does, for a mode that saves memory by analysing them in turn."""
        analysis = own.fitted_analysis(length, repeat=self.fit == "loop", margin=self.margin)
        require_audible(analysis.sound, own.name)
        return analysis

    def require_memory(self, stft: STFT, bytes_per_bin: int) -> None:
        """Refuse, before any work, a mode that would hold so much for each time-frequency bin."""
        lengths = [round(own.given.duration * stft.rate) for own in self.inputs]
        length = max(fitted_lengths(lengths, self.fit))
        work = f"a morph of {length / stft.rate:.0f} s at {stft.rate} Hz"
        require_memory(stft.frame_count(length + 2 * self.margin) * stft.bins * bytes_per_bin, work)

    def solve(self, masses: Sequence[np.ndarray], progress: Progress) -> Plan:
        """Find the transport plan between two `(frames, bins)` masses, whose bins span 0 Hz to Nyquist.

        `beta` is stated for the paper's 8 kHz, and is scaled so that it reaches as many hertz at any rate.
        """
        solver = self.solver.scaled((PAPER_NYQUIST_HZ / (self.rate / 2)) ** 2)
        return solver.solve(masses[0], masses[1], progress)
