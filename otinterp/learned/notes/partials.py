"""Locking to pitch: a note as oscillators near its harmonics, each under a slow complex envelope.

The note is `Re sum_k envelope[t, k] * exp(i * phase[t, k])`. The network learns only the envelopes.
"""

from typing import NamedTuple, Self

import numpy as np
import scipy.fft
from scipy.ndimage import gaussian_filter1d

from otinterp.learned.notes.note import HOP, RATE, Note, key_to_hz
from otinterp.runtime.compiled import kernel

PARTIALS = 96
HARMONICS = np.arange(1, PARTIALS + 1)

_TOP_HZ = 20_000
_BEND_PARTIALS = 12  # higher ones can leave their bands in a vibrato
_BEND_SIGMA_FRAMES = 5
_TINY = 1e-20


class Oscillators(NamedTuple):
    """What a note's oscillators do on any key. For a set of notes, each array has a first axis more."""

    bend: np.ndarray  # (frames,): the fundamental's frequency over the key's, less 1
    detunes: np.ndarray  # (PARTIALS,): each partial's distance from its harmonic, in fundamentals
    phasors: np.ndarray  # (PARTIALS,), complex: each partial's strength, and its phase at the start

    def mixed(self, weights: np.ndarray) -> Self:
        """Average a set by `(notes,)` weights. A partial's tuning follows the notes in which it is strong."""
        strengths = weights[:, None] * (np.abs(self.phasors) + _TINY)
        return type(self)(weights @ self.bend, np.average(self.detunes, 0, strengths), weights @ self.phasors)


def analyse(note: Note) -> tuple[Oscillators, np.ndarray]:
    """Split a note into its oscillators and their envelopes, `(frames, PARTIALS)` and complex.

    The oscillators follow a vibrato only where that steadies the envelopes. Beating partials can feign one.
    """
    straight = _demodulate(note, np.zeros(len(note.samples) // HOP + 1))
    bent = _demodulate(note, _common_bend(straight[1], key_to_hz(note.key)))
    return min(straight, bent, key=lambda found: np.abs(np.diff(found[1], axis=0)).sum())


def synthesise(oscillators: Oscillators, envelopes: np.ndarray, key: float) -> np.ndarray:
    """Return the samples of a note on a key, at `RATE`. Partials that would alias are left out."""
    f0_hz = key_to_hz(key)
    seconds = np.arange(len(envelopes))[:, None] * HOP / RATE
    cycles = _cycles(oscillators.bend, f0_hz)[:, None] * HARMONICS + seconds * f0_hz * oscillators.detunes
    heard = f0_hz * (HARMONICS + oscillators.detunes) < _TOP_HZ
    phases = 2 * np.pi * cycles + np.angle(oscillators.phasors)
    return _oscillator_bank(envelopes.T[heard].astype(complex), phases.T[heard], HOP)


def _cycles(bend: np.ndarray, f0_hz: float) -> np.ndarray:
    """Count the fundamental's cycles up to each frame."""
    return np.r_[0, np.cumsum(1 + bend[:-1].astype(float))] * f0_hz * HOP / RATE


def _demodulate(note: Note, bend: np.ndarray) -> tuple[Oscillators, np.ndarray]:
    """Shift the band around each harmonic down to 0 Hz, centred on its highest peak: a heterodyne filter."""
    f0_hz, frames = key_to_hz(note.key), len(bend)
    cycles = np.interp(np.arange(len(note.samples)) / HOP, np.arange(frames), _cycles(bend, f0_hz))
    carrier, shifted = np.exp(-2j * np.pi * cycles).astype(np.complex64), 2 * note.samples
    size = scipy.fft.next_fast_len(2 * frames)  # padded, or the end would wrap round to the start
    bin_hz = RATE / HOP / size
    band = np.arange(-round(f0_hz / 2 / bin_hz), round(f0_hz / 2 / bin_hz))
    detunes, envelopes = np.zeros(PARTIALS), np.zeros((frames, PARTIALS), np.complex64)
    for k in range(min(PARTIALS, int(_TOP_HZ / f0_hz))):
        shifted = shifted * carrier
        spectrum = scipy.fft.fft(shifted, size * HOP)[band]
        peak = band[np.argmax(np.abs(spectrum))]
        near, centred = np.abs(band - peak) < size / 2, np.zeros(size, np.complex64)
        centred[band[near] - peak] = spectrum[near]
        detunes[k], envelopes[:, k] = peak * bin_hz / f0_hz, scipy.fft.ifft(centred)[:frames] / HOP
    phasors = envelopes.mean(axis=0)
    return Oscillators(bend, detunes, phasors), envelopes * np.exp(-1j * np.angle(phasors))


def _common_bend(envelopes: np.ndarray, f0_hz: float) -> np.ndarray:
    """Estimate the bend from the lower partials' instantaneous frequencies, weighted by amplitude."""
    products = envelopes[1:, :_BEND_PARTIALS] * envelopes[:-1, :_BEND_PARTIALS].conj()
    products = gaussian_filter1d(products, _BEND_SIGMA_FRAMES, axis=0)
    amplitudes, advances = np.sqrt(np.abs(products)), np.angle(products)
    advances -= np.average(advances, 0, amplitudes + _TINY)
    totals = amplitudes @ HARMONICS[:_BEND_PARTIALS]
    advance = (amplitudes * advances).sum(axis=1) / (totals + 0.01 * totals.max() + _TINY)
    return np.r_[advance, 0] * RATE / HOP / (2 * np.pi * f0_hz)


@kernel
def _oscillator_bank(envelopes: np.ndarray, phases: np.ndarray, hop: int) -> np.ndarray:
    """Sum oscillators whose envelopes and phases, `(partials, frames)`, are linear between frames."""
    partials, frames = envelopes.shape
    out = np.zeros((frames - 1) * hop)
    for k in range(partials):
        for n in range(frames - 1):
            phasor, turn = np.exp(1j * phases[k, n]), np.exp(1j * (phases[k, n + 1] - phases[k, n]) / hop)
            envelope, slope = envelopes[k, n], (envelopes[k, n + 1] - envelopes[k, n]) / hop
            for sample in range(n * hop, (n + 1) * hop):
                out[sample] += (envelope * phasor).real
                phasor, envelope = phasor * turn, envelope + slope
    return out
