"""One sound, with each of its analyses computed on first use and then kept."""

from otinterp.analysis.attacks import Attacks, find_attacks
from otinterp.analysis.f0 import F0Contour, track_f0
from otinterp.analysis.onsets import Onsets, find_onsets
from otinterp.analysis.spectrogram import LEAD_IN_FRAMES, Spectrogram, compute_spectrogram
from otinterp.audio import Sound
from otinterp.dsp.stft import STFT
from otinterp.runtime.parallel import Progress, unreported


class SoundAnalysis:
    """Shared by all who need to know about a sound while a morph is made, on one thread.

    Example:
        >>> import numpy as np
        >>> analysis = SoundAnalysis(Sound(np.sin(2 * np.pi * 220 * np.arange(8000) / 16000), 16000))
        >>> round(float(np.median(analysis.f0().f0_hz)))
        220
        >>> analysis.f0() is analysis.f0()
        True
    """

    def __init__(self, sound: Sound) -> None:
        self.sound = sound
        self._f0: F0Contour | None = None
        self._attacks: Attacks | None = None
        self._spectrograms: dict[STFT, Spectrogram] = {}
        self._onsets: dict[STFT, Onsets] = {}

    def f0(self, progress: Progress = unreported) -> F0Contour:
        """Return the fundamental frequency over time."""
        if self._f0 is None:
            self._f0 = track_f0(self.sound, progress)
        return self._f0

    def attacks(self) -> Attacks:
        """Return the onsets to the sample, and where the sound starts and stops."""
        if self._attacks is None:
            self._attacks = find_attacks(self.sound)
        return self._attacks

    def spectrogram(self, stft: STFT, progress: Progress = unreported) -> Spectrogram:
        """Return the magnitudes and phase derivatives on the grid of `stft`."""
        if stft not in self._spectrograms:
            self._spectrograms[stft] = compute_spectrogram(self.sound.samples, stft, progress)
        return self._spectrograms[stft]

    def onsets(self, stft: STFT, progress: Progress = unreported) -> Onsets:
        """Return the onsets, in frames of `stft`."""
        if stft not in self._onsets:
            self._onsets[stft] = find_onsets(self.spectrogram(stft, progress).magnitudes[:-LEAD_IN_FRAMES])
        return self._onsets[stft]
