"""Writing sound files, whole or not at all."""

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

_BLOCK = 16384  # frames a call; libsndfile's Vorbis encoder overflows the stack on a long one
_NOTABLE_CLIP = 0.1  # dB


class _Format(NamedTuple):
    options: dict[str, Any]  # for soundfile
    rates: tuple[int, ...] = ()  # the only ones that it holds, if it does not hold all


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
    """Write `(frames, channels)` samples in the format that the path's extension names."""
    check_format(path := Path(path))
    with AtomicWriter() as writer:
        write(samples, rate, writer.temporary(path))


def write(samples: NDArray[np.float32], rate: int, draft: Path) -> None:
    """As `encode`, but straight into a file of some `AtomicWriter`."""
    options, rates = FORMATS[draft.suffix.lower()]
    held = rates[min(bisect_left(rates, rate), len(rates) - 1)] if rates else rate
    if options["format"] == "FLAC" and rate > 65535:
        held = round(rate, -1)  # a FLAC frame states such a rate in tens
    if held != rate:
        samples = soxr.resample(samples, rate, held)
    if (over := 20 * np.log10(max(samples.max(), -samples.min(), 1))) >= _NOTABLE_CLIP:
        warnings.warn(f"peaks {over:.1f} dB past full scale were clipped", stacklevel=1)
    try:
        with soundfile.SoundFile(native_name(draft), "w", held, samples.shape[1], **options) as file:
            for start in range(0, len(samples), _BLOCK):
                file.write(samples[start : start + _BLOCK].clip(-1, 1))  # the lossy encoders would not
    except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that all was written
        _confirm_room(draft)
        raise OSError(f"the encoder failed: {error}") from error
    _confirm_room(draft)


def native_name(path: Path) -> Path | bytes:
    """The form in which soundfile takes any name, even one that is not valid Unicode."""
    return path if sys.platform == "win32" else os.fsencode(path)


def _confirm_room(draft: Path) -> None:
    """Raise if the disk filled up. libsndfile does not report that of an encoder's last bytes."""
    with draft.open("ab", buffering=0) as file:
        size = file.tell()
        file.write(b"\0")
        file.truncate(size)
