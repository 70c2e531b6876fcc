"""The oscillator bank of `layers`: it gives the interpolated partials their phases and stereo images."""

import numpy as np

from otinterp.dsp.sinusoids import add_sinusoids
from otinterp.interpolation.layers.partials import Members, Sinusoids
from otinterp.interpolation.layers.plan import LayersPlan, Tones
from otinterp.runtime.compiled import kernel

_ATTACK_RISE = 4.0  # in a frame: a sinusoid that grows by more starts afresh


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
        radians = 2 * np.pi * plan.hop / plan.rate
        _advance(plan.tones, sinusoids, members, radians, plan.tracks, len(self._last), phasors)
        self._last = phasors[offsets[-2] :].copy()
        phasors *= sinusoids.amplitude[:, None]
        return add_sinusoids(offsets, sinusoids.hz / np.float32(plan.rate), phasors, plan.hop)


@kernel
def _advance(
    tones: Tones,
    sinusoids: Sinusoids,
    members: Members,
    radians: float,
    tracks: int,
    known: int,
    phasors: np.ndarray,
) -> None:
    """Fill `(sinusoids, channels)` phasors of mean power 1, after the `known` ones of the first frame.

    `radians` is the advance in a frame at 1 Hz.
    """
    latest = np.full(tracks, -1, np.int32)  # each track's latest sinusoid
    parent, heaviest = np.full(len(phasors), -1, np.int32), np.full(len(phasors), -1, np.int32)
    amplitude, channels = sinusoids.amplitude, phasors.shape[1]
    for frame in range(sinusoids.offsets.size - 1):
        start = members.offsets[frame] if sinusoids.offsets[frame] >= known else members.offsets[frame + 1]
        for member in range(start, members.offsets[frame + 1]):
            own, old = members.sinusoid[member], latest[tones.track[members.point[member]]]
            goes_on = (
                old >= sinusoids.offsets[max(frame - 1, 0)] and _ATTACK_RISE * amplitude[old] > amplitude[own]
            )
            if goes_on and (parent[own] < 0 or amplitude[old] > amplitude[parent[own]]):
                parent[own] = old
            if heaviest[own] < 0 or members.mass[member] > members.mass[heaviest[own]]:
                heaviest[own] = member

        # Members are turned to one phase before they are added, so that their images blend and none cancels.
        for member in range(start, members.offsets[frame + 1]):
            own, point = members.sinusoid[member], members.point[member]
            turn = np.complex64(1e-12)
            for channel in range(channels):
                if parent[own] >= 0:
                    turn += phasors[parent[own], channel] * tones.phasor[point, channel].conjugate()
                else:
                    turn += (
                        tones.phasor[members.point[heaviest[own]], channel]
                        * tones.phasor[point, channel].conjugate()
                    )
            scale = members.mass[member] / np.sqrt(turn.real**2 + turn.imag**2)
            turn = np.complex64(complex(turn.real * scale, turn.imag * scale))
            for channel in range(channels):
                phasors[own, channel] += turn * tones.phasor[point, channel]

        for own in range(max(sinusoids.offsets[frame], known), sinusoids.offsets[frame + 1]):
            hertz = (
                sinusoids.mean_hz[own] if parent[own] >= 0 else sinusoids.hz[own] * members.lag[heaviest[own]]
            )
            power, angle = 1e-60, radians * hertz
            for channel in range(channels):
                power += (
                    np.float64(phasors[own, channel].real) ** 2 + np.float64(phasors[own, channel].imag) ** 2
                )
            scale = np.sqrt(channels / power)
            turn = np.complex64(complex(np.cos(angle) * scale, np.sin(angle) * scale))
            for channel in range(channels):
                phasors[own, channel] *= turn

        for member in range(members.offsets[frame], members.offsets[frame + 1]):
            latest[tones.track[members.point[member]]] = members.sinusoid[member]
