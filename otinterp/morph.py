"""The library's entry point: two sounds, solved once, and rendered at any alpha."""

from typing import TypedDict, Unpack

import numpy as np

from otinterp.analysis.attacks import find_attacks
from otinterp.audio import Sound
from otinterp.errors import OtinterpError
from otinterp.interpolation.amounts import Amount, Amounts
from otinterp.interpolation.layers.dtw import warp_envelopes
from otinterp.modes import AUTO_MODE
from otinterp.modes.inputs import PathOrSound, checked_input
from otinterp.runtime.parallel import Progress
from otinterp.settings import Settings
from otinterp.solved import Solved
from otinterp.transport import Plan


class SeparateAmounts(TypedDict, total=False):
    """The keywords of `Morph.render` that the other methods take too."""

    pitch: Amount | None
    timbre: Amount | None
    timing: Amount | None
    duration: float | None


class Morph(Solved):
    """The morph from `source` to `target`. Making it analyses and solves; after that any thread may render.

    Args:
        source, target: Paths or `Sound`s.
        beta: The price of fading energy instead of moving it. It reaches as many hertz at any rate.
        p: The most STFT frames that energy may move in time, or `math.inf`.
        mode: `"layers"`, `"spectral"`, `"pitch"`, `"timbre"`, `"crossfade"`, `"paper"` or `"auto"`.
        fit: For unequal lengths: `"pad"`, `"trim"`, `"loop"`, `"stretch"`, `"align"` or `"auto"`.
        method, tolerance: As for `solve`. Only paper mode takes a method other than `"auto"`.
        rate: The sample rate to work at, in hertz. By default the higher of the two, or 16 kHz in paper mode.
        n_fft: The window, in samples. By default 40 ms, rounded up to a power of two. `layers` adapts it.
        progress: Is called with the fraction done, and cancels by raising.

    Attributes:
        source, target: The inputs, as they were given.
        plan: The transport plan between STFT bins, or `None` if the mode has none.
        Those of `Solved`, among them `mode`, `fit` and `reason`.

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
        settings = Settings(beta, p, mode, fit, method, rate, n_fft, tolerance)
        self.source, self.target = checked_input(source, "the source"), checked_input(target, "the target")
        super().__init__({"the source": self.source, "the target": self.target}, settings, progress)
        self.plan: Plan | None = self._mode.plan

    def render(
        self,
        alpha: Amount,
        *,
        pitch: Amount | None = None,
        timbre: Amount | None = None,
        timing: Amount | None = None,
        duration: float | None = None,
        start: float = 0.0,
        stop: float | None = None,
        progress: Progress | None = None,
    ) -> Sound:
        """Synthesise the sound at `alpha`. If both inputs are loops, so is it, unless a curve ends elsewhere.

        Args:
            alpha: A number from 0 (the source) to 1 (the target), or a curve: several numbers, spread evenly
                over the output and joined by straight lines.
            pitch, timbre, timing: Each is like `alpha`, and follows it if it is `None`. With `pitch=0` the
                source's notes are kept. Loudness and noise follow `timbre`. They need mode `layers`.
            duration: The output's length in seconds, with the pitch unchanged. It needs mode `layers`.
            start, stop: In seconds of the output. They give a segment, at a segment's cost.
            progress: Is called with the fraction done, and cancels by raising.

        Example:
            >>> morph = Morph(Sound(np.hanning(800), 8000), Sound(np.hanning(1600), 8000))
            >>> morph.render([0, 1], start=0.05)
            <Sound: 0.150 s, 8000 Hz, mono>
        """
        return self._render(
            self._amounts(alpha, pitch=pitch, timbre=timbre, timing=timing, duration=duration),
            start,
            stop,
            progress,
        )

    def duration(self, alpha: Amount, **amounts: Unpack[SeparateAmounts]) -> float:
        """Return the output's length in seconds.

        Example:
            >>> morph = Morph(Sound(np.hanning(800), 8000), Sound(np.hanning(1600), 8000), fit="stretch")
            >>> morph.duration(0.5)
            0.15
        """
        return self._duration(self._amounts(alpha, **amounts))

    def spectrogram(
        self, alpha: Amount, *, max_frames: int | None = None, **amounts: Unpack[SeparateAmounts]
    ) -> np.ndarray:
        """Return the magnitudes that `render` aims at, averaged over channels, without synthesising.

        Returns:
            `(bins, frames)`, on the grid and scale of `librosa.stft` with `n_fft` and `hop_length`.
            With `max_frames`, only so many evenly spaced frames, which is enough for a picture.

        Example:
            >>> Morph(Sound(np.hanning(800), 8000), Sound(np.hanning(1600), 8000)).spectrogram(0.5).shape
            (257, 13)
        """
        return self._spectrogram(self._amounts(alpha, **amounts), max_frames)

    def landmarks(self, alpha: Amount, **amounts: Unpack[SeparateAmounts]) -> np.ndarray:
        """Return rising times in the output, in seconds. An index is one moment of the inputs at every alpha.

        Example:
            >>> Morph(Sound(np.hanning(800), 8000), Sound(np.hanning(1600), 8000)).landmarks(0.5)
            array([0. , 0.2])
        """
        return self._landmarks(self._amounts(alpha, **amounts))

    def _amounts(self, alpha: Amount, **separate: Unpack[SeparateAmounts]) -> Amounts:
        amounts, capabilities = Amounts.between(alpha, **separate), self.settings.capabilities
        given = [name for name, amount in separate.items() if amount is not None]
        if given and not capabilities.supports_amounts:
            raise OtinterpError(
                f'mode "{self.mode}" cannot set {" or ".join(given)} apart from alpha: use "{AUTO_MODE}"'
            )
        if len(amounts.alpha) > 1 and not capabilities.supports_curves:
            raise OtinterpError(f'mode "{self.mode}" takes one number for alpha, not a curve')
        return amounts


def warm_up() -> None:
    """Compile every kernel, or load it from the disk, so that no later call stalls."""
    time = np.arange(4000)[:, None] / 8000
    source, target = (Sound(np.sin(2 * np.pi * hertz * time) * (0.9, 1.0), 8000) for hertz in (220, 330))
    for mode, fit, p in (
        ("layers", "align", 0),
        ("pitch", "align", 0),
        ("timbre", "pad", 2),
        ("paper", "trim", 0),
    ):
        Morph(source, target, mode=mode, fit=fit, p=p).render(0.5)
    warp_envelopes([find_attacks(source), find_attacks(target)])  # only speech reaches this
