"""The program behind the paper's published sounds, with a seeded phase and a choice of solver."""

import math
from dataclasses import replace
from importlib.metadata import version

import numpy as np

from otinterp.dsp.stft import STFT
from otinterp.interpolation.alignment import Alignment
from otinterp.interpolation.amounts import Amounts
from otinterp.interpolation.time_map import TimeMap
from otinterp.modes.base import Mode
from otinterp.modes.capabilities import Capabilities
from otinterp.modes.inputs import require_audible
from otinterp.modes.request import Request
from otinterp.runtime.parallel import Progress
from otinterp.transport import Plan

_GRIFFIN_LIM_ITERATIONS = 100
_BYTES_PER_BIN = 100  # librosa's Griffin-Lim


class Paper(Mode[TimeMap]):
    """Moves the plan's own mass to the nearest bin, and finds a phase by Griffin-Lim from a random start."""

    capabilities = Capabilities(
        "The paper’s own program: mono, at 16 kHz, and slow to render.",
        supports_curves=False,
        cheap_segments=False,
        fixed_fit="trim",
        supports_methods=True,
        is_reference=True,
        default_rate=16_000,
    )
    plan: Plan

    def __init__(self, request: Request, progress: Progress) -> None:
        self.stft = stft = replace(request.stft, overlap=2)
        request.require_memory(stft, request.solver.bytes_per_bin + _BYTES_PER_BIN)
        length = request.lengths[0]
        sounds = [own.fitted(length, repeat=False) for own in request.inputs]
        for sound, own in zip(sounds, request.inputs, strict=True):
            require_audible(sound, own.name)
        self._alignment = Alignment.identity(stft, length, 0)
        masses = [np.abs(stft.spectra(sound.samples, self._alignment.frames[0])[0]) for sound in sounds]
        self.plan = request.solve(masses, progress)
        self._sums = [mass.sum(dtype=float) for mass in masses]
        # The last alpha and its samples. They have their full size from the start, so `Morph.nbytes` holds.
        self._last_render = math.nan, np.zeros(length, np.float32)

    def controls(self, amounts: Amounts) -> TimeMap:
        return TimeMap.along(self._alignment, amounts.alpha)

    def magnitudes(self, controls: TimeMap, frames: np.ndarray) -> np.ndarray:
        return self._reassigned(float(controls.curve[0]))[frames]

    def render(self, controls: TimeMap, segment: slice, progress: Progress) -> np.ndarray:
        """A segment costs a full render, so the last is kept. Threads only ever swap it whole."""
        alpha, (last_alpha, samples) = float(controls.curve[0]), self._last_render
        if alpha != last_alpha:
            progress(0.0)
            samples = _griffin_lim(self._reassigned(alpha).T, self.stft, controls.length)
            self._last_render = alpha, samples
        progress(1.0)
        return samples[segment, None].copy()

    def _reassigned(self, alpha: float) -> np.ndarray:
        """The `(frames, bins)` magnitudes at `alpha`. Each entry goes to the nearest bin; ties go down."""
        bins, frames = self.plan.shape
        masses = np.zeros(frames * bins)
        for source, target, mass in self.plan.parts:
            start, stop = np.array(np.divmod(source, bins)), np.array(np.divmod(target, bins))
            frame, row = np.ceil(start + alpha * (stop - start) - 0.5).astype(int)
            np.add.at(masses, frame * bins + row, mass.astype(float))
        return (masses * np.interp(alpha, (0, 1), self._sums)).reshape(frames, bins).astype(np.float32)


def _griffin_lim(magnitudes: np.ndarray, stft: STFT, length: int) -> np.ndarray:
    """`length` samples for `(bins, frames)` magnitudes, by librosa."""
    import librosa

    # librosa warns of a signal shorter than its window, and silence after it changes nothing.
    padded = max(length, stft.n_fft)
    magnitudes = np.pad(magnitudes, ((0, 0), (0, padded // stft.hop - length // stft.hop)))
    # librosa 1.0 renamed the argument. A `RandomState` gives the same phases before and after.
    seed: dict = {"random_state" if version("librosa") < "1" else "rng": np.random.RandomState(0)}
    samples = librosa.griffinlim(
        magnitudes, n_iter=_GRIFFIN_LIM_ITERATIONS, hop_length=stft.hop, length=padded, **seed
    )
    return samples[:length].copy()
