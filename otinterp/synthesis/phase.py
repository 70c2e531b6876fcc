"""Phase reconstruction: integration of the phase gradient, and then a few iterations of Griffin-Lim.

Integration follows the loudest paths, as in Průša and Holighaus, "Phase vocoder done right" (2017).
Phases are in turns.
"""

import numpy as np

from otinterp.analysis.spectrogram import (
    CENTRE_PHASE_STEP,
    FREQ_OFFSET,
    GROUP_DELAY,
    IPD_IMAG,
    IPD_REAL,
    MAGNITUDE,
    PAN,
    TINY,
    channel_magnitudes,
    expected_phase_advance,
)
from otinterp.dsp.stft import ISTFT, OVERLAP
from otinterp.runtime.compiled import kernel

_ITERATIONS = 6
# Each iteration overshoots: away from the last one (Perraudin, Balazs and Søndergaard, 2013), and away from
# a bin's own part in what is rebuilt there (Le Roux, Ono and Sagayama, 2008).
_MOMENTUM, _OWN_PART = np.float32(0.38), np.float32(0.17)
_TURN = np.float32(2 * np.pi)
_PREVIOUS_FRAME, _BIN_BELOW, _BIN_ABOVE = range(3)  # where a bin takes its phase from


class PhaseGradient:
    """The derivatives of the phase in consecutive frames of an interpolated spectrogram.

    Only the left channel is integrated. The right follows by their phase difference, which keeps the image.

    Attributes:
        magnitudes: `(channels, frames, bins)`.
    """

    def __init__(self, interpolated: np.ndarray) -> None:
        mass = np.ascontiguousarray(interpolated[:, MAGNITUDE])
        self._tree = _integration_tree(mass)
        to_turns = 1 / (OVERLAP * mass + TINY)  # from a sum of offsets, each times its magnitude
        # `(frames, bins)`: the change in phase since the previous frame, and from the bin below.
        self._along_time = expected_phase_advance(mass.shape[1]) + interpolated[:, FREQ_OFFSET] * to_turns
        self._along_frequency = CENTRE_PHASE_STEP - interpolated[:, GROUP_DELAY] * to_turns
        self.magnitudes, self._channel_phases = channel_magnitudes(interpolated), [np.float32(0)]
        if len(self.magnitudes) == 2:
            ipd = np.arctan2(interpolated[:, IPD_IMAG], interpolated[:, IPD_REAL]) / _TURN
            self._channel_phases.append(ipd)
            # The derivatives were measured in the louder channel. Turn the right one's into the left one's.
            right_is_louder = interpolated[:, PAN] < 0
            self._along_time -= right_is_louder * np.diff(ipd, axis=0, prepend=np.float32(0))
            self._along_frequency -= right_is_louder * np.diff(ipd, axis=1, prepend=np.float32(0))

    def integrate(self, first: np.ndarray | None) -> np.ndarray:
        """Return the left channel's phase, `(frames, bins)`. `first` is the first frame's, if it is known."""
        phase = np.zeros_like(self._along_time)
        if first is not None:
            phase[0] = first
        _integrate(self._tree, self._along_time, self._along_frequency, int(first is not None), phase)
        return phase

    def spectra(self, phase: np.ndarray) -> np.ndarray:
        """Return the complex spectra, `(channels, frames, bins)`, in which the left has this phase."""
        spectra = np.empty(self.magnitudes.shape, np.complex64)
        for spectrum, magnitude, offset in zip(spectra, self.magnitudes, self._channel_phases, strict=True):
            angle = (phase + offset) * _TURN
            np.multiply(np.cos(angle), magnitude, out=spectrum.real)
            np.multiply(np.sin(angle), magnitude, out=spectrum.imag)
        return spectra


def griffin_lim(spectra: np.ndarray, magnitudes: np.ndarray, istft: ISTFT) -> np.ndarray:
    """Make one channel's `(frames, bins)` spectra more consistent, in place, by fast Griffin-Lim.

    Returns:
        The magnitudes that the signal reached in the last iteration.
    """
    previous = np.zeros_like(spectra)
    for _ in range(_ITERATIONS):
        rebuilt = istft.consistent(spectra)
        _project(*(x.ravel().view(np.float32) for x in (rebuilt, previous, magnitudes, spectra)))
        previous = rebuilt
    return np.abs(previous)


@kernel
def _project(rebuilt: np.ndarray, previous: np.ndarray, magnitudes: np.ndarray, out: np.ndarray) -> None:
    """Overshoot, and restore the magnitudes. Complex numbers come as pairs of floats, to be vectorised."""
    for k in range(magnitudes.size):
        real = rebuilt[2 * k] - _MOMENTUM * previous[2 * k] - _OWN_PART * out[2 * k]
        imag = rebuilt[2 * k + 1] - _MOMENTUM * previous[2 * k + 1] - _OWN_PART * out[2 * k + 1]
        scale = magnitudes[k] / np.sqrt(real * real + imag * imag + TINY * TINY)
        out[2 * k], out[2 * k + 1] = real * scale, imag * scale


@kernel
def _integration_tree(mass: np.ndarray) -> np.ndarray:
    """Choose each bin's parent, `(frames, bins)`: the neighbour from which it takes its phase.

    A phase is only as reliable as the quietest bin on the path that it came by: the path's *bottleneck*. So
    each bin takes the path from the previous frame whose bottleneck is loudest. The paper finds those with a
    heap. Within one frame they run straight up or down, so a pass in each direction finds them too.
    Ties go to the loudest neighbour, which locks a partial's bins to its peak. Choices are made by
    arithmetic, since branches on noise are mispredicted and take three times as long.
    """
    tree = np.full(mass.shape, _PREVIOUS_FRAME, np.uint8)
    for n in range(len(mass)):
        now, parent = mass[n], tree[n]
        parent_mass = mass[n - 1].copy() if n else np.zeros_like(now)
        bottleneck = np.minimum(parent_mass, now)
        neighbours = bottleneck[0]  # the bottleneck of the bin that the pass has just left
        for below in range(now.size - 1):
            k = below + 1
            offer = min(neighbours, now[k])
            better = (offer > bottleneck[k]) | ((offer == bottleneck[k]) & (now[below] > parent_mass[k]))
            parent[k] = _BIN_BELOW * better
            parent_mass[k] = np.float32(better) * now[below] + np.float32(not better) * parent_mass[k]
            bottleneck[k] = neighbours = max(offer, bottleneck[k])
        for index in range(now.size - 1, 0, -1):
            j, above = np.uint32(index - 1), np.uint32(index)  # unsigned, to skip the check for negatives
            offer = min(neighbours, now[j])
            better = (offer > bottleneck[j]) | ((offer == bottleneck[j]) & (now[above] > parent_mass[j]))
            parent[j] = max(parent[j], _BIN_ABOVE * (better & (parent[above] != _BIN_BELOW)))  # no cycles
            neighbours = max(offer, bottleneck[j])
        if now[0] > now[1] / 2:  # a DC offset has no phase to choose, and would wander off as a rumble
            parent[0], parent[1] = _PREVIOUS_FRAME, _BIN_BELOW
    return tree


@kernel
def _integrate(
    tree: np.ndarray, along_time: np.ndarray, along_frequency: np.ndarray, start: int, phase: np.ndarray
) -> None:
    """Fill `phase` from frame `start` on. All bins advance in time; then those with other parents follow."""
    bins = phase.shape[1]
    for n in range(start, len(phase)):
        now, parent, rise = phase[n], tree[n], along_frequency[n]
        for k in range(bins):
            now[k] = along_time[n, k] + (phase[n - 1, k] if n else np.float32(0))
        now[0] = value = np.float32(np.rint(2 * now[0]) / 2)  # at 0 Hz a spectrum is real
        for k in range(bins):
            now[k] = value = value + rise[k] if parent[k] == _BIN_BELOW else now[k]
        for k in range(bins - 2, -1, -1):
            now[k] = value = value - rise[k + 1] if parent[k] == _BIN_ABOVE else now[k]
        for k in range(bins):
            now[k] -= np.rint(now[k])
