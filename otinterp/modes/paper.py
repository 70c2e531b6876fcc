"""The program behind the paper's published sounds, with a seeded phase and a choice of solver."""

from dataclasses import replace

import numpy as np

from otinterp.dsp.stft import Grid, usual_n_fft
from otinterp.errors import OtinterpError
from otinterp.interpolation.time_map import Course, Timeline
from otinterp.modes.base import Mode, Request
from otinterp.modes.capabilities import Capabilities
from otinterp.runtime.parallel import Progress
from otinterp.transport import Plan

_RATE = 16_000
_ITERATIONS = 100
_BYTES_A_POINT = 100  # librosa's Griffin-Lim


class Paper(Mode):
    capabilities = Capabilities(
        "The paper’s own program: mono, at 16 kHz, and slow to render.",
        supports_curves=False,
        cheap_segments=False,
        fixed_fit="trim",
        supports_methods=True,
        is_reference=True,
    )
    channels = 1
    plan: Plan

    def __init__(self, request: Request, progress: Progress) -> None:
        rate = request.rate or _RATE
        grid = Grid(rate, request.n_fft or usual_n_fft(rate), overlap=2)
        request = replace(request, fit="trim")
        request.require_memory(grid, request.settings.bytes_per_bin + _BYTES_A_POINT)
        sounds = request.fitted(rate, self.channels)
        self.timeline = Timeline.in_step(grid, len(sounds[0].samples))
        masses = [np.abs(grid.spectra(sound.samples, self.timeline.frames[0])[0]) for sound in sounds]
        self.plan, self.originals = request.solve(grid, masses, progress), {}
        self._sums = [mass.sum(dtype=float) for mass in masses]
        self._last: tuple[float, np.ndarray] | None = None

    def magnitudes(self, course: Course, frames: np.ndarray) -> np.ndarray:
        return self._reassigned(_one_number(course))[frames]

    def render(self, course: Course, part: slice, progress: Progress) -> np.ndarray:
        """A part costs the whole, so the last whole is kept."""
        import librosa

        alpha, last = _one_number(course), self._last
        if last is None or last[0] != alpha:
            progress(0.0)
            magnitudes, hop = self._reassigned(alpha).T, self.timeline.grid.hop
            # librosa warns of a signal shorter than its window, and silence after it changes nothing.
            length = max(course.length, self.timeline.grid.n_fft)
            magnitudes = np.pad(magnitudes, ((0, 0), (0, length // hop - course.length // hop)))
            # librosa 1.0 renamed the argument. A `RandomState` gives the same phases before and after.
            seed: dict = {"random_state" if librosa.__version__ < "1" else "rng": np.random.RandomState(0)}
            samples = librosa.griffinlim(
                magnitudes, n_iter=_ITERATIONS, hop_length=hop, length=length, **seed
            )
            last = self._last = alpha, samples
        return last[1][part, None].copy()

    def _reassigned(self, alpha: float) -> np.ndarray:
        """Each entry goes to the nearest point, and ties go down."""
        bins, frames = self.plan.shape
        masses = np.zeros(frames * bins)
        for source, target, mass in self.plan.parts:
            start, stop = np.array(np.divmod(source, bins)), np.array(np.divmod(target, bins))
            frame, row = np.ceil(start + alpha * (stop - start) - 0.5).astype(int)
            np.add.at(masses, frame * bins + row, mass.astype(float))
        return (masses * np.interp(alpha, (0, 1), self._sums)).reshape(frames, bins).astype(np.float32)


def _one_number(course: Course) -> float:
    if len(course.curve) > 1:
        raise OtinterpError('mode "paper" takes one number for alpha, not a curve')
    return float(course.curve[0])
