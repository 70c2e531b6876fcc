"""Time-stretching a residual by granular overlap-add. Where time is not stretched, it is copied exactly."""

import numpy as np

from otinterp.runtime.compiled import kernel

_MAX_DRIFT_HOPS = 1.5


@kernel
def place_grains(offsets: np.ndarray, is_attack: np.ndarray, hop: int) -> tuple[np.ndarray, np.ndarray]:
    """Choose where each frame's grain is read. A sound runs on at its own speed until it has drifted too far.

    Then it jumps, to a scattered place and polarity, since repeats at a regular lag would have a pitch.

    Args:
        offsets: `(frames,)`: the sound's time less the output's, in samples.
        is_attack: `(frames,)`: where no drift is allowed.
        hop: The samples between frames.

    Returns:
        Whole offsets, and signs: `(frames,)` each.
    """
    chosen, signs = np.empty(offsets.size, np.int64), np.ones(offsets.size)
    offset, sign, seed = round(offsets[0]), 1, 1
    for frame in range(offsets.size):
        if is_attack[frame]:
            offset, sign = round(offsets[frame]), 1
        elif abs(offsets[frame] - offset) > _MAX_DRIFT_HOPS * hop:
            seed = seed * 48271 % 2147483647  # Park and Miller's generator, which JavaScript can repeat
            offset = round(offsets[frame] + (2 * seed / 2147483647 - 1) * _MAX_DRIFT_HOPS * hop)
            sign = 1 - 2 * (seed % 2)
        chosen[frame], signs[frame] = offset, sign
    return chosen, signs


@kernel
def add_grains(samples: np.ndarray, starts: np.ndarray, gains: np.ndarray, hop: int, out: np.ndarray) -> None:
    """Add grains of `(length, channels)` samples to `out`, from the first frame's centre to the last one's.

    Grain `n` is centred on the sample `starts[n]`, and fades linearly from and to its neighbours' centres.
    """
    channels, flat, mix = samples.shape[1], samples.reshape(-1), out.reshape(-1)
    for frame in range(starts.size - 1):
        if starts[frame + 1] == starts[frame] + hop:
            _add_ramp(
                flat,
                starts[frame],
                gains[frame],
                gains[frame + 1],
                hop,
                channels,
                mix[frame * hop * channels :],
            )
        else:
            _add_ramp(flat, starts[frame], gains[frame], 0.0, hop, channels, mix[frame * hop * channels :])
            _add_ramp(
                flat,
                starts[frame + 1] - hop,
                0.0,
                gains[frame + 1],
                hop,
                channels,
                mix[frame * hop * channels :],
            )


@kernel
def _add_ramp(
    flat: np.ndarray, start: int, first: float, last: float, hop: int, channels: int, out: np.ndarray
) -> None:
    if abs(first) + abs(last) > 0:
        for n in range(max(-start, 0), min(hop, flat.size // channels - start)):
            gain = np.float32(first + (last - first) * n / hop)
            for channel in range(channels):
                out[np.uint64(n * channels + channel)] += (
                    gain * flat[np.uint64((start + n) * channels + channel)]
                )
