"""A phase for a field: integrated from its traits, then made consistent by Griffin-Lim.

Integration follows the loudest paths, as in Průša and Holighaus, "Phase vocoder done right" (2017).
Phases are in turns.
"""

import numpy as np

from otinterp.analysis.spectrogram import (
    FREQ_OFFSET,
    GROUP_DELAY,
    IPD,
    MAGNITUDE,
    PAN,
    TINY,
    channel_magnitudes,
)
from otinterp.dsp.stft import ISTFT, OVERLAP
from otinterp.runtime.compiled import kernel

_ITERATIONS = 6
# Each iteration overshoots: away from the last one (Perraudin, Balazs and Søndergaard, 2013), and away from
# a point's own part in what is rebuilt there (Le Roux, Ono and Sagayama, 2008).
_MOMENTUM, _OWN_PART = np.float32(0.38), np.float32(0.17)
_TURN = np.float32(2 * np.pi)
_PAST, _BELOW, _ABOVE = 0, 1, 2


class PhaseGradient:
    """What a field says about a run of frames: each channel's magnitudes, and how the phase changes."""

    def __init__(self, field: np.ndarray) -> None:
        mass = np.ascontiguousarray(field[..., MAGNITUDE])
        self._parents, scale = _choose_parents(mass), 1 / (OVERLAP * mass + TINY)
        steady = np.arange(field.shape[1], dtype=np.float32) % OVERLAP / OVERLAP
        self._from_past = steady + field[..., FREQ_OFFSET] * scale
        self._from_below = 0.5 - field[..., GROUP_DELAY] * scale
        self.magnitudes, self._leads = channel_magnitudes(field), [np.float32(0)]
        if field.shape[2] > PAN:
            right_is_louder = field[..., PAN] < 0
            lead = np.arctan2(field[..., IPD + 1], field[..., IPD]) / _TURN
            self._leads.append(lead)
            # The left channel is integrated, but the traits are those of the louder one.
            self._from_past -= right_is_louder * np.diff(lead, axis=0, prepend=np.float32(0))
            self._from_below -= right_is_louder * np.diff(lead, axis=1, prepend=np.float32(0))

    def integrate(self, first: np.ndarray | None) -> np.ndarray:
        """The left channel's phase. It goes on from the first frame's, if that is given."""
        phase = np.zeros_like(self._from_past)
        if first is not None:
            phase[0] = first
        _integrate(self._parents, self._from_past, self._from_below, int(first is not None), phase)
        return phase

    def spectra(self, phase: np.ndarray) -> np.ndarray:
        """`(channels, frames, bins)`, from the left channel's phase."""
        spectra = np.empty(self.magnitudes.shape, np.complex64)
        for spectrum, magnitude, lead in zip(spectra, self.magnitudes, self._leads, strict=True):
            angle = (phase + lead) * _TURN
            np.multiply(np.cos(angle), magnitude, out=spectrum.real)
            np.multiply(np.sin(angle), magnitude, out=spectrum.imag)
        return spectra


def griffin_lim(spectra: np.ndarray, magnitudes: np.ndarray, inverse: ISTFT) -> np.ndarray:
    """Improve the phase of one channel's spectra, in place. Return the magnitudes that are reached."""
    previous = np.zeros_like(spectra)
    for _ in range(_ITERATIONS):
        rebuilt = inverse.consistent(spectra)
        _project(*(x.ravel().view(np.float32) for x in (rebuilt, previous, magnitudes, spectra)))
        previous = rebuilt
    return np.abs(previous)


@kernel
def _project(rebuilt: np.ndarray, previous: np.ndarray, magnitudes: np.ndarray, out: np.ndarray) -> None:
    """Complex numbers come as pairs of floats, which lets the loop be vectorised."""
    for k in range(magnitudes.size):
        real = rebuilt[2 * k] - _MOMENTUM * previous[2 * k] - _OWN_PART * out[2 * k]
        imag = rebuilt[2 * k + 1] - _MOMENTUM * previous[2 * k + 1] - _OWN_PART * out[2 * k + 1]
        scale = magnitudes[k] / np.sqrt(real * real + imag * imag + TINY * TINY)
        out[2 * k], out[2 * k + 1] = real * scale, imag * scale


@kernel
def _integrate(
    parents: np.ndarray, from_past: np.ndarray, from_below: np.ndarray, start: int, phase: np.ndarray
) -> None:
    bins = phase.shape[1]
    for n in range(start, len(phase)):
        now, parent, rises = phase[n], parents[n], from_below[n]
        for k in range(bins):
            now[k] = from_past[n, k] + (phase[n - 1, k] if n else np.float32(0))
        now[0] = value = np.float32(np.rint(2 * now[0]) / 2)  # at 0 Hz a spectrum is real
        for k in range(bins):
            now[k] = value = value + rises[k] if parent[k] == _BELOW else now[k]
        for k in range(bins - 2, -1, -1):
            now[k] = value = value - rises[k + 1] if parent[k] == _ABOVE else now[k]
        for k in range(bins):
            now[k] -= np.rint(now[k])


@kernel
def _choose_parents(mass: np.ndarray) -> np.ndarray:
    """Each bin takes its phase along the path from the past whose quietest point is loudest.

    Of equal paths it takes the one through its loudest neighbour, which locks a partial's bins to its peak.
    """
    parents = np.full(mass.shape, _PAST, np.uint8)
    for n in range(len(mass)):
        now, parent = mass[n], parents[n]
        neighbour = mass[n - 1].copy() if n else np.zeros_like(now)
        width = np.minimum(neighbour, now)
        reached = width[0]
        for k in range(1, now.size):
            offer = min(reached, now[k])
            better = (offer > width[k]) | ((offer == width[k]) & (now[k - 1] > neighbour[k]))
            parent[k] = _BELOW if better else _PAST
            neighbour[k] = now[k - 1] if better else neighbour[k]
            width[k] = reached = max(offer, width[k])
        for k in range(now.size - 2, -1, -1):
            offer = min(reached, now[k])
            better = (offer > width[k]) | ((offer == width[k]) & (now[k + 1] > neighbour[k]))
            parent[k] = _ABOVE if better & (parent[k + 1] != _BELOW) else parent[k]
            reached = max(offer, width[k])
        if now[0] > now[1] / 2:  # an offset has no phase to choose, and would wander off as a rumble
            parent[0], parent[1] = _PAST, _BELOW
    return parents
