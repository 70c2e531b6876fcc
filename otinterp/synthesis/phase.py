"""A phase for a field: integrated from its traits, then made consistent by Griffin-Lim.

Integration follows the loudest paths, as in Průša and Holighaus, "Phase vocoder done right" (2017).
Phases are in turns.
"""

import numpy as np

from otinterp.compiled import kernel
from otinterp.synthesis.analysis import CROSS, DELAY, DETUNE, MAGNITUDE, PAN, TINY, channel_magnitudes
from otinterp.synthesis.stft import OVERLAP, Inverse

_ITERATIONS = 6
# Each iteration overshoots: away from the last one (Perraudin, Balazs and Søndergaard, 2013), and away from
# a point's own part in what is rebuilt there (Le Roux, Ono and Sagayama, 2008).
_MOMENTUM, _OWN_PART = np.float32(0.38), np.float32(0.17)
_TURN = np.float32(2 * np.pi)
_PAST, _BELOW, _ABOVE = 0, 1, 2


class Sketch:
    """What a field says about a run of frames: each channel's magnitudes, and how the phase changes."""

    def __init__(self, field: np.ndarray) -> None:
        self._mass = np.ascontiguousarray(field[..., MAGNITUDE])
        scale = 1 / (OVERLAP * self._mass + TINY)
        steady = np.arange(field.shape[1], dtype=np.float32) % OVERLAP / OVERLAP
        self._from_past = steady + field[..., DETUNE] * scale
        self._from_below = 0.5 - field[..., DELAY] * scale
        self.magnitudes, self._leads = channel_magnitudes(field), [np.float32(0)]
        if field.shape[2] > PAN:
            right_is_louder = field[..., PAN] < 0
            lead = np.arctan2(field[..., CROSS + 1], field[..., CROSS]) / _TURN
            self._leads.append(lead)
            # The left channel is integrated, but the traits are those of the louder one.
            self._from_past -= right_is_louder * np.diff(lead, axis=0, prepend=np.float32(0))
            self._from_below -= right_is_louder * np.diff(lead, axis=1, prepend=np.float32(0))

    def integrate(self, first: np.ndarray | None) -> np.ndarray:
        """The left channel's phase. It goes on from the first frame's, if that is given."""
        phase = np.zeros_like(self._mass)
        if first is not None:
            phase[0] = first
        _integrate(self._mass, self._from_past, self._from_below, int(first is not None), phase)
        return phase

    def spectra(self, phase: np.ndarray) -> np.ndarray:
        """`(channels, frames, bins)`, from the left channel's phase."""
        spectra = np.empty(self.magnitudes.shape, np.complex64)
        for spectrum, magnitude, lead in zip(spectra, self.magnitudes, self._leads, strict=True):
            angle = (phase + lead) * _TURN
            np.multiply(np.cos(angle), magnitude, out=spectrum.real)
            np.multiply(np.sin(angle), magnitude, out=spectrum.imag)
        return spectra


def griffin_lim(spectra: np.ndarray, magnitudes: np.ndarray, inverse: Inverse) -> np.ndarray:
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
    mass: np.ndarray, from_past: np.ndarray, from_below: np.ndarray, start: int, phase: np.ndarray
) -> None:
    bins = mass.shape[1]
    silence, parents = np.zeros(bins, np.float32), np.empty(bins, np.uint8)
    for n in range(start, len(mass)):
        _choose_parents(mass[n - 1] if n else silence, mass[n], parents)
        now, before, rises = phase[n], phase[n - 1] if n else silence, from_below[n]
        for k in range(bins):
            now[k] = before[k] + from_past[n, k]
        value = np.float32(0)
        for k in range(bins):
            now[k] = value = value + rises[k] if parents[k] == _BELOW else now[k]
        for k in range(bins - 2, -1, -1):
            now[k] = value = value - rises[k + 1] if parents[k] == _ABOVE else now[k]
        for k in range(bins):
            now[k] -= np.rint(now[k])


@kernel
def _choose_parents(before: np.ndarray, now: np.ndarray, parents: np.ndarray) -> None:
    """Each bin takes its phase along the path from the past whose quietest point is loudest.

    Of equal paths it takes the one through its loudest neighbour, which locks a partial's bins to its peak.
    """
    width, neighbour = np.minimum(before, now), before.copy()
    parents[0], reached = _PAST, width[0]
    for k in range(1, now.size):
        offer = min(reached, now[k])
        better = (offer > width[k]) | ((offer == width[k]) & (now[k - 1] > neighbour[k]))
        parents[k] = _BELOW if better else _PAST
        neighbour[k] = now[k - 1] if better else neighbour[k]
        width[k] = reached = max(offer, width[k])
    for k in range(now.size - 2, -1, -1):
        offer = min(reached, now[k])
        better = (offer > width[k]) | ((offer == width[k]) & (now[k + 1] > neighbour[k]))
        parents[k] = _ABOVE if better & (parents[k + 1] != _BELOW) else parents[k]
        reached = max(offer, width[k])
