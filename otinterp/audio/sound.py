"""A sound in memory."""

from __future__ import annotations

import numbers
import os

import numpy as np
import soxr
from numpy.typing import ArrayLike, DTypeLike, NDArray

from otinterp.audio.encode import encode
from otinterp.audio.notebook import player_html
from otinterp.errors import OtinterpError

MAX_RATE = 192_000
MAX_SECONDS = 600

Samples = NDArray[np.float32]


class Sound:
    """Mono or stereo audio: float32 `samples`, `(frames, channels)`, at `rate` hertz. Full scale is 1.

    An array that already has that form is kept, not copied. A 1-D array is taken as mono, and
    NumPy's 16- and 32-bit integers as PCM. A frame here is one sample of every channel.
    `numpy.asarray` takes a sound, and a notebook shows it as a player.

    Raises:
        OtinterpError: If the samples are empty, not finite or of another shape, or the rate is not a
            whole number from 1 to 192000.

    Example:
        >>> Sound(np.sin(2 * np.pi * 440 * np.arange(22050) / 44100), 44100)
        <Sound: 0.500 s, 44100 Hz, mono>
    """

    __slots__ = ("rate", "samples")

    def __init__(self, samples: ArrayLike, rate: int) -> None:
        self.samples = _checked_samples(samples)
        self.rate = checked_rate(rate)

    @property
    def channels(self) -> int:
        """1 for mono, or 2 for stereo."""
        return self.samples.shape[1]

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(self.samples) / self.rate

    def save(self, path: str | os.PathLike[str], *, bits: int | None = None, comment: str = "") -> None:
        """Write WAV, FLAC, AIFF, Ogg Vorbis or MP3, as the extension says.

        A rate that the format lacks is converted. Unless the file is of floats, a sound that peaks past full
        scale is turned down to fit, with a warning. An old file stays until the new one is complete.

        Args:
            path: Where to write.
            bits: 16 (dithered), 24 (the default), or 32 for float. FLAC has no 32, and the lossy formats
                take none.
            comment: A line of text for the file's comment tag.

        Raises:
            OtinterpError: If the extension is unknown or has no such bits, or the file cannot be written.

        Example:
            >>> Sound([0.0, 0.5, -0.5], 44100).save("click.flac", bits=16)
        """
        encode(self.samples, self.rate, path, bits, comment)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        """Give `numpy.asarray` the samples, `(frames, channels)`."""
        return np.array(self.samples, dtype=dtype, copy=copy)

    def _repr_html_(self) -> str:
        """Give Jupyter a player."""
        return player_html(self.samples, self.rate, repr(self))

    def __repr__(self) -> str:
        return f"<Sound: {self.duration:.3f} s, {self.rate} Hz, {'mono' if self.channels == 1 else 'stereo'}>"


def resample(sound: Sound, rate: int) -> Sound:
    """Convert the sound to `rate` hertz with soxr. Returns the sound itself if it has that rate already.

    Example:
        >>> resample(Sound(np.ones(44100), 44100), 16000).samples.shape
        (16000, 1)
    """
    rate = checked_rate(rate)
    if rate == sound.rate:
        return sound
    samples = soxr.resample(sound.samples, sound.rate, rate)
    return Sound(samples if len(samples) else sound.samples[:1], rate)


def _checked_samples(samples: ArrayLike) -> Samples:
    try:
        array = np.asarray(samples)
    except ValueError:
        raise OtinterpError("samples must be an array whose channels have one length") from None
    if array.dtype.kind == "i" and array.itemsize in (2, 4):
        array = array / np.float32(2 ** (8 * array.itemsize - 1))
    if array.dtype.kind != "f":
        raise OtinterpError(f"samples must be floats, or 16- or 32-bit PCM, not {array.dtype}")
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or array.shape[1] not in (1, 2):
        raise OtinterpError(f"samples must have the shape (frames, 1) or (frames, 2), not {array.shape}")
    if not len(array):
        raise OtinterpError("samples are empty")
    with np.errstate(over="ignore"):
        array = np.ascontiguousarray(array, dtype=np.float32)
    if not np.isfinite([array.min(), array.max()]).all():
        raise OtinterpError("samples hold NaN or infinite values")
    return array


def checked_rate(rate: object) -> int:
    """Return a sample rate as an integer, or raise if it is not a whole number from 1 to `MAX_RATE`."""
    if not isinstance(rate, numbers.Real) or not float(rate).is_integer() or rate < 1:
        raise OtinterpError(f"the sample rate must be a positive whole number of hertz, not {rate!r}")
    hertz = int(float(rate))
    if hertz > MAX_RATE:
        raise OtinterpError(f"the sample rate is {hertz} Hz, and the limit is {MAX_RATE // 1000} kHz")
    return hertz
