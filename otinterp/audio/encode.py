"""Writing sound files, whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from otinterp.errors import OtinterpError

_BLOCK = 16384  # frames a call; libsndfile's Vorbis encoder overflows the stack on a long one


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


def check_destination(path: Path) -> None:
    """Raise unless a sound could be saved at `path`, so that long work need not end in a refusal."""
    if path.suffix.lower() not in FORMATS:
        raise OtinterpError(f"cannot write {path}: the extension must be one of {', '.join(FORMATS)}")


def encode(samples: NDArray[np.float32], rate: int, path: str | os.PathLike[str]) -> None:
    """Write `(frames, channels)` samples in the format that the path's extension names."""
    path = Path(path)
    check_destination(path)
    options, rates = FORMATS[path.suffix.lower()]
    if rates and rate not in rates:
        held = next((held for held in rates if held > rate), rates[-1])
        samples, rate = soxr.resample(samples, rate, held), held
    with replacing(path) as draft, soundfile.SoundFile(draft, "w", rate, samples.shape[1], **options) as file:
        for start in range(0, len(samples), _BLOCK):
            file.write(samples[start : start + _BLOCK])


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft beside `path` that takes its place if the block ends well, and is deleted if not."""
    final = Path(os.path.realpath(path))
    draft = final.with_name(f".otinterp-{secrets.token_hex(8)}{path.suffix}")
    try:
        yield draft
        with suppress(FileNotFoundError):
            shutil.copymode(final, draft)
        draft.replace(final)
    finally:
        draft.unlink(missing_ok=True)
