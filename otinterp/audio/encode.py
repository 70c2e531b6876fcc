"""Writing sound files atomically, turned down if they would clip."""

import math
import os
import sys
import warnings
from bisect import bisect_left
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from otinterp.errors import OtinterpError
from otinterp.runtime.atomic import AtomicWriter

_FRAMES_PER_WRITE = 16384  # libsndfile's Vorbis encoder overflows the stack on many more
_MIN_WARNING_DB = 0.1


class _Format(NamedTuple):
    options: dict[str, Any]  # for soundfile
    rates: tuple[int, ...] = ()  # in hertz, if the format allows only some


_AIFF = _Format({"format": "AIFF", "subtype": "PCM_24"})
FORMATS = {
    ".wav": _Format({"format": "WAV", "subtype": "PCM_24"}),
    ".flac": _Format({"format": "FLAC", "subtype": "PCM_24"}),
    ".aiff": _AIFF,
    ".aif": _AIFF,
    ".ogg": _Format({"format": "OGG", "subtype": "VORBIS", "compression_level": 0.2}),
    ".mp3": _Format(
        {"format": "MP3", "subtype": "MPEG_LAYER_III", "compression_level": 0.0},
        (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000),
    ),
}


def check_format(path: Path) -> None:
    """Raise unless the extension names a format that can be written."""
    if path.suffix.lower() not in FORMATS:
        raise OtinterpError(f"cannot write {path}: the extension must be one of {', '.join(FORMATS)}")


def encode(samples: NDArray[np.float32], rate: int, path: str | os.PathLike[str]) -> None:
    """Write `(frames, channels)` samples in the format that the path's extension names, as `Sound.save`."""
    check_format(path := Path(path))
    with AtomicWriter() as writer:
        full_scale = write(samples, rate, writer.temporary(path))
    warn_if_turned_down(full_scale, "the sound was")


def write(samples: NDArray[np.float32], rate: int, path: Path, full_scale: float = 1.0) -> float:
    """Write `(frames, channels)` samples straight to `path`, one of an `AtomicWriter`'s temporary files.

    The samples are divided by `full_scale`, or by their peak if that is higher. Returns the divisor.
    """
    options, rates = FORMATS[path.suffix.lower()]
    file_rate = rates[min(bisect_left(rates, rate), len(rates) - 1)] if rates else rate
    if options["format"] == "FLAC" and rate > 65535:
        file_rate = round(rate, -1)  # a FLAC frame states such a rate in tens
    if file_rate != rate:
        samples = soxr.resample(samples, rate, file_rate)
    full_scale = max(full_scale, float(samples.max(initial=0)), -float(samples.min(initial=0)))
    try:
        with soundfile.SoundFile(native_name(path), "w", file_rate, samples.shape[1], **options) as file:
            for start in range(0, len(samples), _FRAMES_PER_WRITE):
                file.write(samples[start : start + _FRAMES_PER_WRITE] / full_scale)
    except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that all was written
        _confirm_room(path)
        raise OSError(f"the encoder failed: {error}") from error
    _confirm_room(path)
    return full_scale


def warn_if_turned_down(full_scale: float, subject: str) -> None:
    """Warn that `write` divided by `full_scale`, unless the change is too small to matter."""
    if (decibels := 20 * math.log10(full_scale)) >= _MIN_WARNING_DB:
        warnings.warn(f"{subject} turned down by {decibels:.1f} dB, to stay within full scale", stacklevel=1)


def native_name(path: Path) -> Path | bytes:
    """Return the path in a form that soundfile takes even if it is not valid Unicode."""
    return path if sys.platform == "win32" else os.fsencode(path)


def _confirm_room(path: Path) -> None:
    """Raise if the disk filled up. libsndfile does not report that of an encoder's last bytes."""
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        file.write(b"\0")
        file.truncate(size)
