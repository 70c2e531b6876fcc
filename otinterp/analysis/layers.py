"""One sound as notes, their partials, and noise: the sines-plus-residual model."""

from dataclasses import dataclass

import numpy as np

from otinterp.analysis.attacks import Attacks
from otinterp.analysis.f0 import F0Contour
from otinterp.analysis.modulation import Modulation, find_tremolo, find_vibrato
from otinterp.analysis.note_frames import NoteFrames, note_frames
from otinterp.analysis.notes import group_notes
from otinterp.analysis.partials import COMPRESSION, Partials, track_partials
from otinterp.analysis.peaks import find_peaks
from otinterp.analysis.residual import Residual, find_residual
from otinterp.audio import Sound
from otinterp.dsp.bands import FilterBank
from otinterp.dsp.gate import peak_envelope
from otinterp.dsp.limiter import peak
from otinterp.dsp.loudness import gated_level, k_weights
from otinterp.dsp.stft import STFT, default_n_fft
from otinterp.runtime.parallel import Progress, subprogress

_MIN_SOFT_MASS = 0.25  # of the heaviest note's
_SOFT_GAP_SECONDS = 0.06


def frame_hop(rate: int) -> int:
    """Return the samples between frames: 5 to 10 ms."""
    return default_n_fft(rate) // 8


def partial_weights(rate: int) -> np.ndarray:
    """Return the K-weighted mean square of a sinusoid of amplitude 1, at even steps from 0 Hz to Nyquist."""
    return k_weights(STFT(rate, 4 * default_n_fft(rate))) / 2


@dataclass(frozen=True, eq=False)
class SoundLayers:
    """The layers of a sound that has been scaled to a loudness of 1. Frame `n` is at sample `n * hop`.

    Attributes:
        loudness: The sound's gated, K-weighted RMS, by which it was divided.
        partials: In order of frame, then of note, then of frequency.
        notes: Their notes, frame by frame.
        residual: What the partials leave.
        tone_level, noise_level: `(frames,)`: the K-weighted RMS of the partials, and of the noise.
        peaks: The sound's `peak_envelope`.
        vibrato, tremolo: In natural log frequency, and as a share of the partials' mass.
    """

    loudness: float
    partials: Partials
    notes: NoteFrames
    residual: Residual
    tone_level: np.ndarray
    noise_level: np.ndarray
    peaks: np.ndarray
    vibrato: Modulation
    tremolo: Modulation

    def with_soft_onsets(self, attacks: Attacks, hop: float) -> Attacks:
        """Add the starts of loud notes that have no attack, as in a legato melody. `hop` is in seconds."""
        notes = self.notes
        strengths = notes.peak_mass / notes.peak_mass.max(initial=1e-30)
        is_lasting = np.ptp(notes.spans, axis=1) * hop > 2 * _SOFT_GAP_SECONDS
        soft = np.flatnonzero(notes.is_melodic & ~notes.is_struck & is_lasting & (strengths > _MIN_SOFT_MASS))
        soft = soft[np.argsort(notes.spans[soft, 0])]
        soft = soft[np.diff(notes.spans[soft, 0] * hop, prepend=0) > _SOFT_GAP_SECONDS]
        times = np.r_[attacks.times, notes.spans[soft, 0] * hop]
        order = np.argsort(times)
        return attacks._replace(
            times=times[order], strengths=np.r_[attacks.strengths, strengths[soft] / 2][order]
        )


def find_layers(
    sound: Sound, attacks: Attacks, f0: F0Contour, window: int | None, progress: Progress
) -> SoundLayers:
    """Analyse a sound that is not silent, with windows of `window` samples, or else adaptive ones."""
    rate, hop, scale = sound.rate, frame_hop(sound.rate), peak(sound.samples)
    sound = Sound(sound.samples / np.float32(scale), rate)
    times = np.arange(len(sound.samples) // hop + 2) * hop / rate
    window_seconds = window / rate if window else None
    peaks = find_peaks(sound, times, attacks, f0, window_seconds, subprogress(progress, 0, 0.5))
    partials = track_partials(sound, *peaks, attacks.times, f0, hop / rate)
    del peaks
    residual = find_residual(sound, partials, attacks.times, hop, subprogress(progress, 0.7, 0.9))

    weights = partial_weights(rate)
    powers = weights[(partials.hz * (2 / rate * (len(weights) - 1))).astype(np.int32)]
    powers *= partials.mass ** np.float32(2 / COMPRESSION)
    tone_level = np.sqrt(np.bincount(partials.frame, powers, len(times)))
    noise_level = np.sqrt(residual.bands**2 @ FilterBank(rate, hop).loudness_weights)
    grouped = group_notes(partials, f0, attacks.times, hop / rate)
    partials, notes = note_frames(partials, grouped, powers, noise_level**2, hop / rate)
    loudness = gated_level(np.hypot(tone_level, noise_level) + 1e-10, STFT(rate, 4 * hop))
    envelope = peak_envelope(sound.samples, hop)
    for amplitudes in (*residual, tone_level, noise_level, envelope):
        amplitudes /= loudness
    for masses in (partials.mass, notes.mass):
        masses /= loudness**COMPRESSION
    vibrato = find_vibrato(notes, len(times), attacks.times, hop / rate)
    tremolo = find_tremolo(tone_level**COMPRESSION, attacks.times, hop / rate)
    progress(1.0)
    return SoundLayers(
        scale * loudness, partials, notes, residual, tone_level, noise_level, envelope, vibrato, tremolo
    )
