"""Moving the partials of several sounds to the notes between, and merging those that share an oscillator."""

from typing import NamedTuple

import numpy as np

from otinterp.analysis.layers import partial_weights
from otinterp.analysis.partials import COMPRESSION
from otinterp.interpolation.layers.controls import FrameControls
from otinterp.interpolation.layers.plan import LayersPlan, Tones
from otinterp.runtime.compiled import kernel

_MAX_FORMANT_GAIN = 3.0  # in mass, which is 16 dB


class Sinusoids(NamedTuple):
    """The output's sinusoids in some frames. Frame `n` has those from `offsets[n]` to `offsets[n + 1]`."""

    offsets: np.ndarray
    hz: np.ndarray
    mean_hz: np.ndarray  # since the frame before
    amplitude: np.ndarray


class Members(NamedTuple):
    """The points of the sounds that make up each frame's sinusoids."""

    offsets: np.ndarray  # (frames + 1,)
    point: np.ndarray  # in the plan's tones
    sinusoid: np.ndarray
    mass: np.ndarray  # what it adds to that sinusoid
    lag: np.ndarray  # the frames from the point's own time to the moment that is read


def interpolate_partials(plan: LayersPlan, controls: FrameControls) -> tuple[Sinusoids, Members]:
    """Return the frequencies and amplitudes of the output's partials, and where each came from."""
    below = controls.frame.astype(int)
    points = plan.tones.row_offsets[plan.tones.frame_offsets.take([below, below + 2], mode="clip")]
    size = int((points[1] - points[0]).sum())
    offsets = np.zeros((2, len(below) + 1), int)
    sinusoids = Sinusoids(offsets[0], *np.zeros((3, size), np.float32))
    members = Members(offsets[1], *np.empty((2, size), np.int32), *np.empty((2, size), np.float32))
    _gather(plan.tones, controls, plan.tracks, sinusoids, members)
    count = offsets[0, -1]
    hz, mean_hz, mass = (field[:count] for field in sinusoids[1:])
    hz, mean_hz, amplitude = hz / mass, mean_hz / mass, mass ** np.float32(1 / COMPRESSION)
    _set_levels(
        offsets[0], hz * np.float32(2 / plan.rate), amplitude, partial_weights(plan.rate), controls.tone_level
    )
    return Sinusoids(offsets[0], hz, mean_hz, amplitude), members


@kernel
def _gather(tones: Tones, controls: FrameControls, tracks: int, sums: Sinusoids, members: Members) -> None:
    """Fill `members`, and `sums` with each sinusoid's mass and its frequencies times that mass."""
    sinusoid_of, count, size = np.full(tracks, -1, np.int32), 0, 0
    frames, sounds = controls.frame.shape
    for frame in range(frames):
        for source in range(2 * sounds):  # the two frames of each sound around the moment that is read
            sound = source // 2
            own = int(controls.frame[frame, sound]) + source % 2
            lag = controls.frame[frame, sound] - own
            weight = controls.timbre[frame, sound] * (1 - abs(lag))
            if weight < 1e-6:
                continue
            for row in range(tones.frame_offsets[own], tones.frame_offsets[own + 1]):
                interval = controls.vibrato[frame]
                for other in range(sounds):
                    interval += controls.pitch[frame, other] * tones.transpositions[row, other]
                first, stop = tones.row_offsets[row], tones.row_offsets[row + 1]
                ratio = np.float32(np.exp(interval))
                scale = np.float32(weight * _keep_formants(tones, first, stop, ratio, members.mass[size:]))
                for point in range(first, stop):
                    if sinusoid_of[tones.oscillator[point]] < sums.offsets[frame]:
                        sinusoid_of[tones.oscillator[point]], count = count, count + 1
                    sinusoid, mass = sinusoid_of[tones.oscillator[point]], scale * members.mass[size]
                    members.point[size], members.sinusoid[size] = point, sinusoid
                    members.mass[size], members.lag[size] = mass, lag
                    sums.amplitude[sinusoid] += mass
                    sums.hz[sinusoid] += mass * ratio * tones.hz[point]
                    sums.mean_hz[sinusoid] += mass * ratio * tones.mean_hz[point]
                    size += 1
        sums.offsets[frame + 1], members.offsets[frame + 1] = count, size


@kernel
def _keep_formants(tones: Tones, first: int, stop: int, ratio: np.float32, masses: np.ndarray) -> float:
    """Write the masses of a note's points, transposed by `ratio` under an envelope that stays in place.

    Returns the factor that gives the note its old level.
    """
    hz, envelope, below, before, after = tones.hz, tones.envelope, first, 0.0, 0.0
    for point in range(first, stop):
        moved = ratio * hz[point]
        while below < stop - 2 and hz[below + 1] < moved:
            below += 1
        above = min(below + 1, stop - 1)
        past = min(max((moved - hz[below]) / (hz[above] - hz[below] + 1e-6), 0), 1)
        gain = (envelope[below] + past * (envelope[above] - envelope[below])) / envelope[point]
        masses[point - first] = tones.mass[point] * min(max(gain, 1 / _MAX_FORMANT_GAIN), _MAX_FORMANT_GAIN)
        before, after = before + tones.mass[point] ** 2, after + masses[point - first] ** 2
    return np.sqrt(before / (after + 1e-40))


@kernel
def _set_levels(
    offsets: np.ndarray,
    of_nyquist: np.ndarray,
    amplitude: np.ndarray,
    weights: np.ndarray,
    levels: np.ndarray,
) -> None:
    """Scale each frame's amplitudes, in place, to a K-weighted level. Merging and fading change it."""
    for frame in range(levels.size):
        power = 1e-60
        for k in range(offsets[frame], offsets[frame + 1]):
            power += weights[int(min(of_nyquist[k], 1) * (weights.size - 1))] * np.float64(amplitude[k]) ** 2
        gain = levels[frame] / np.sqrt(power)
        for k in range(offsets[frame], offsets[frame + 1]):
            amplitude[k] *= gain
