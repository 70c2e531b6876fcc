"""One sound as notes, their partials, and noise: the sines-plus-residual model."""

from dataclasses import dataclass

import numpy as np

from otinterp.analysis.attacks import Attacks
from otinterp.analysis.legato import with_soft_onsets
from otinterp.analysis.modulation import Modulation, find_tremolo, find_vibrato
from otinterp.analysis.note_frames import NoteFrames, note_frames
from otinterp.analysis.notes import group_notes
from otinterp.analysis.partials import COMPRESSION, Partials, track_partials
from otinterp.analysis.peaks import find_peaks
from otinterp.analysis.residual import Residual, find_residual
from otinterp.analysis.sound_analysis import SoundAnalysis
from otinterp.analysis.speech import is_speech
from otinterp.audio import Sound
from otinterp.dsp.bands import filter_bank
from otinterp.dsp.gate import BLOCKS_PER_HOP, peak_envelope
from otinterp.dsp.limiter import peak
from otinterp.dsp.loudness import gated_level, k_weights
from otinterp.dsp.stft import STFT, default_n_fft
from otinterp.runtime.machine import return_memory
from otinterp.runtime.parallel import Progress, subprogress

_MIN_LOUDNESS = 1e-4  # of the peak, as 16-bit floats end at 65504


def frame_hop(rate: int) -> int:
    """Return the samples between frames: 5 to 10 ms."""
    return max(default_n_fft(rate) // 8, BLOCKS_PER_HOP)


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
        attacks: Its onsets, with the starts of legato notes.
        is_speech: Whether it seems to be spoken.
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
    attacks: Attacks
    is_speech: bool


def find_layers(analysis: SoundAnalysis, window: int | None, progress: Progress) -> SoundLayers:
    """Analyse a sound that is not silent, with windows of `window` samples, or else adaptive ones."""
    f0, attacks = analysis.f0(subprogress(progress, 0, 0.15)), analysis.attacks()
    rate, scale = analysis.sound.rate, peak(analysis.sound.samples)
    sound, hop = Sound(analysis.sound.samples / np.float32(scale), rate), frame_hop(rate)
    times, hop_seconds = np.arange(len(sound.samples) // hop + 2) * hop / rate, hop / rate
    window_seconds = window / rate if window else None
    peaks = find_peaks(sound, times, attacks, f0, window_seconds, subprogress(progress, 0.2, 0.55))
    return_memory()
    partials = track_partials(sound, *peaks, attacks.times, f0, hop_seconds)
    del peaks  # these and the samples are the largest arrays
    residual = find_residual(sound, partials, attacks.times, hop, subprogress(progress, 0.7, 0.9))
    envelope = peak_envelope(sound.samples, hop)
    del sound

    weights = partial_weights(rate)
    powers = weights[(partials.hz * (2 / rate * (len(weights) - 1))).astype(np.int32)]
    powers *= partials.mass ** np.float32(2 / COMPRESSION)
    tone_level = np.sqrt(np.bincount(partials.frame, powers, len(times)))
    noise_level = np.sqrt(residual.bands**2 @ filter_bank(rate, hop).loudness_weights)
    grouped = group_notes(partials, f0, attacks.times, hop_seconds)
    partials, notes = note_frames(partials, grouped, powers, noise_level**2, hop_seconds)

    loudness = gated_level(np.hypot(tone_level, noise_level) + 1e-10, STFT(rate, 4 * hop))
    for amplitudes in (residual.bands, tone_level, noise_level, envelope):
        amplitudes /= loudness
    for masses in (partials.mass, notes.mass):
        masses /= loudness**COMPRESSION
    for samples in (residual.noise, residual.error):
        np.divide(samples, max(loudness, _MIN_LOUDNESS), out=samples, dtype=np.float32)
    progress(1.0)
    return SoundLayers(
        scale * loudness,
        partials,
        notes,
        residual,
        tone_level,
        noise_level,
        envelope,
        find_vibrato(notes, len(times), attacks.times, hop_seconds),
        find_tremolo(tone_level**COMPRESSION, attacks.times, hop_seconds),
        with_soft_onsets(attacks, notes, f0, hop_seconds),
        is_speech(f0, attacks),
    )
