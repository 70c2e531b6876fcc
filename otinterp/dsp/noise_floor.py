"""The level of a spectrum between its peaks."""

import numpy as np

from otinterp.runtime.compiled import kernel

_BLOCK_BINS = 20  # five main lobes: a wider block would make a narrow band of noise look like a tone


def noise_floor(magnitudes: np.ndarray) -> np.ndarray:
    """Estimate the noise floor of `(frames, bins)` magnitudes, in the same shape.

    It is the lower quartile of each block of bins, joined by straight lines. For Gaussian noise that is
    0.54 of the root mean square.
    """
    frames, bins = magnitudes.shape
    width = min(_BLOCK_BINS, bins)
    blocks = magnitudes[:, : bins // width * width].reshape(frames, -1, width)
    return _join(np.ascontiguousarray(np.sort(blocks)[..., width // 4]), width, bins)


@kernel
def _join(quartiles: np.ndarray, width: int, bins: int) -> np.ndarray:
    floors = np.empty((len(quartiles), bins), np.float32)
    for floor, own in zip(floors, quartiles):  # noqa: B905 (numba has no `strict`)
        floor[: width // 2], floor[own.size * width - (width + 1) // 2 :] = own[0], own[-1]
        for block in range(own.size - 1):
            between, slope = (
                floor[block * width + width // 2 :],
                (own[block + 1] - own[block]) / np.float32(width),
            )
            for k in range(width):
                between[k] = own[block] + slope * np.float32(k)
    return floors
