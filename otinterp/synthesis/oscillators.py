"""The oscillator bank of `layers`: it gives the interpolated partials their phases and stereo images."""

import numpy as np

from otinterp.dsp.sinusoids import add_sinusoids
from otinterp.interpolation.layers.partials import Members, Sinusoids
from otinterp.interpolation.layers.plan import LayersPlan
from otinterp.runtime.compiled import kernel

_ATTACK_RISE = 4.0  # in a frame: a sinusoid that grows by more starts afresh
_MIN_SHARE = 0.1  # of the heaviest member: a lighter one does not pass on its phase


class OscillatorBank:
    """Synthesises consecutive runs of frames. Each run begins with the last frame of the run before.

    A sinusoid starts at the phase that its heaviest member has in its own sound, which keeps the shape
    of an attack. From then on its phase advances by its frequency.
    """

    def __init__(self, plan: LayersPlan) -> None:
        self._plan = plan
        self._last = np.zeros((0, plan.channels), np.complex64)

    def render(self, sinusoids: Sinusoids, members: Members) -> np.ndarray:
        """Return the samples from the first frame's centre to the last one's: `(length, channels)`."""
        plan, offsets = self._plan, sinusoids.offsets
        phasors = np.zeros((offsets[-1], plan.channels), np.complex64)
        phasors[: len(self._last)] = self._last
        parent, heaviest = _find_parents(plan.tones.track, sinusoids, members, plan.tracks)
        radians = 2 * np.pi * plan.hop / plan.rate
        _advance(plan.tones.phasor, sinusoids, members, parent, heaviest, radians, len(self._last), phasors)
        self._last = phasors[offsets[-2] :].copy()
        phasors *= sinusoids.amplitude[:, None]
        return add_sinusoids(offsets, sinusoids.hz / np.float32(plan.rate), phasors, plan.hop)


@kernel
def _find_parents(
    track: np.ndarray, sinusoids: Sinusoids, members: Members, tracks: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each sinusoid's predecessor in the frame before, or -1, and its heaviest member."""
    latest, amplitude = np.full(tracks, -1, np.int32), sinusoids.amplitude  # each track's latest sinusoid
    parent, heaviest = np.full(amplitude.size, -1, np.int32), np.full(amplitude.size, -1, np.int32)
    for member in range(members.offsets[-1]):
        own = members.sinusoid[member]
        if heaviest[own] < 0 or members.mass[member] > members.mass[heaviest[own]]:
            heaviest[own] = member
    for frame in range(sinusoids.offsets.size - 1):
        first, stop = members.offsets[frame], members.offsets[frame + 1]
        for member in range(first, stop):
            own, old = members.sinusoid[member], latest[track[members.point[member]]]
            is_heard = members.mass[member] >= _MIN_SHARE * members.mass[heaviest[own]]
            goes_on = is_heard and old >= sinusoids.offsets[max(frame - 1, 0)]
            is_loudest = goes_on and (parent[own] < 0 or amplitude[old] > amplitude[parent[own]])
            if is_loudest and _ATTACK_RISE * amplitude[old] > amplitude[own]:
                parent[own] = old
        for member in range(first, stop):
            latest[track[members.point[member]]] = members.sinusoid[member]
    return parent, heaviest


@kernel
def _advance(
    analysed: np.ndarray,
    sinusoids: Sinusoids,
    members: Members,
    parent: np.ndarray,
    heaviest: np.ndarray,
    radians: float,
    known: int,
    phasors: np.ndarray,
) -> None:
    """Fill `(sinusoids, channels)` phasors of mean power 1, after the `known` ones of the first frame.

    `analysed` are the points' phasors, and `radians` is the advance in a frame at 1 Hz.
    """
    channels = phasors.shape[1]
    for frame in range(1 if known else 0, sinusoids.offsets.size - 1):
        # Members are turned to one phase before they are added, so that their images blend and none cancels.
        for member in range(members.offsets[frame], members.offsets[frame + 1]):
            own, point = members.sinusoid[member], members.point[member]
            old, first, turn = parent[own], members.point[heaviest[own]], np.complex64(1e-12)
            for channel in range(channels):
                reference = phasors[old, channel] if old >= 0 else analysed[first, channel]
                turn += reference * analysed[point, channel].conjugate()
            scale = members.mass[member] / np.sqrt(turn.real**2 + turn.imag**2)
            turn = np.complex64(complex(turn.real * scale, turn.imag * scale))
            for channel in range(channels):
                phasors[own, channel] += turn * analysed[point, channel]

        for own in range(sinusoids.offsets[frame], sinusoids.offsets[frame + 1]):
            hz = (
                sinusoids.mean_hz[own] if parent[own] >= 0 else sinusoids.hz[own] * members.lag[heaviest[own]]
            )
            power = 1e-60
            for phasor in phasors[own]:
                power += np.float64(phasor.real) ** 2 + np.float64(phasor.imag) ** 2
            scale, angle = np.sqrt(channels / power), radians * hz
            turn = np.complex64(complex(np.cos(angle) * scale, np.sin(angle) * scale))
            for channel in range(channels):
                phasors[own, channel] *= turn
