"""Writing sound files atomically, turned down if they would clip."""

import math
import os
import sys
import warnings
from bisect import bisect_left
from numbers import Integral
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
_MAX_COMMENT_BYTES = 2000  # libsndfile reads no more than 2047 from a WAV
_DEFAULT_BITS = 24
_SUBTYPES = {16: "PCM_16", 24: "PCM_24", 32: "FLOAT"}
BITS = tuple(_SUBTYPES)


class _Format(NamedTuple):
    options: dict[str, Any]  # for soundfile
    bits: tuple[int, ...] = ()  # none, if it is lossy
    rates: tuple[int, ...] = ()  # in hertz, if the format allows only some


FORMATS = {
    ".wav": _Format({"format": "WAV"}, BITS),
    ".flac": _Format({"format": "FLAC"}, (16, 24)),
    ".aiff": _Format({"format": "AIFF"}, BITS),
    ".aif": _Format({"format": "AIFF"}, BITS),
    ".ogg": _Format({"format": "OGG", "subtype": "VORBIS", "compression_level": 0.2}),
    ".mp3": _Format(
        {"format": "MP3", "subtype": "MPEG_LAYER_III", "compression_level": 0.0},
        rates=(8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000),
    ),
}


def check_format(path: Path, bits: int | None = None) -> None:
    """Raise unless the extension names a format that can be written, with so many bits if they are given."""
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise OtinterpError(f"cannot write {path}: the extension must be one of {', '.join(FORMATS)}")
    choices = FORMATS[suffix].bits
    if bits is not None and not choices:
        raise OtinterpError(f"cannot write {path}: {suffix} is lossy, and has no bits to choose")
    if bits is not None and not (isinstance(bits, Integral) and bits in choices):
        listed = ", ".join(map(str, choices))
        raise OtinterpError(f"cannot write {path}: bits must be one of {listed} for {suffix}, not {bits!r}")


def file_rate(path: Path, rate: int) -> int:
    """Return the rate at which a sound of `rate` hertz is written in the path's format."""
    options, _, rates = FORMATS[path.suffix.lower()]
    if options["format"] == "FLAC" and rate > 65535:
        return round(rate, -1)  # a FLAC frame states such a rate in tens
    return rates[min(bisect_left(rates, rate), len(rates) - 1)] if rates else rate


def encode(
    samples: NDArray[np.float32], rate: int, path: str | os.PathLike[str], bits: int | None, comment: str
) -> None:
    """Write `(frames, channels)` samples in the format that the path's extension names, as `Sound.save`."""
    check_format(path := Path(path), bits)
    if not (
        isinstance(comment, str) and comment.isprintable() and len(comment.encode()) <= _MAX_COMMENT_BYTES
    ):
        raise OtinterpError(f"the comment must be one line of text, of {_MAX_COMMENT_BYTES} bytes at most")
    with AtomicWriter() as writer:
        full_scale = write(samples, rate, writer.temporary(path), bits=bits, comment=comment)
    warn_if_turned_down(full_scale, "the sound was")


def write(
    samples: NDArray[np.float32],
    rate: int,
    path: Path,
    full_scale: float = 1.0,
    *,
    bits: int | None = None,
    comment: str = "",
) -> float:
    """Write `(frames, channels)` samples straight to `path`, one of an `AtomicWriter`'s temporary files.

    The samples are divided by `full_scale`, or by their peak if that is higher and the file is not of floats.
    Returns the divisor.
    """
    options = {"subtype": _SUBTYPES[bits or _DEFAULT_BITS]} | FORMATS[path.suffix.lower()].options
    if (held_rate := file_rate(path, rate)) != rate:
        samples = soxr.resample(samples, rate, held_rate)
    if options["subtype"] != "FLOAT":
        full_scale = max(full_scale, float(samples.max(initial=0)), -float(samples.min(initial=0)))
    random = np.random.default_rng(0)  # the same sound gives the same file
    try:
        with soundfile.SoundFile(native_name(path), "w", held_rate, samples.shape[1], **options) as file:
            if comment:
                file.comment = comment
            for start in range(0, len(samples), _FRAMES_PER_WRITE):
                block = samples[start : start + _FRAMES_PER_WRITE] / full_scale
                file.write(_dithered(block, random) if bits == 16 else block)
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


def _dithered(samples: np.ndarray, random: np.random.Generator) -> NDArray[np.int16]:
    """Round to 16 bits under triangular dither, so that the error is steady noise and not distortion."""
    noisy = samples * 2**15 + random.triangular(-1, 0, 1, samples.shape)
    return np.clip(np.rint(noisy), -(2**15), 2**15 - 1).astype(np.int16)


def _confirm_room(path: Path) -> None:
    """Raise if the disk filled up. libsndfile does not report that of an encoder's last bytes."""
    with path.open("ab", buffering=0) as file:
        size = file.tell()
        file.write(b"\0")
        file.truncate(size)
