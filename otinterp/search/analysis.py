"""From a file or a query to what is compared: fingerprints, hash codes and timbre descriptors."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from otinterp.audio import Sound
from otinterp.audio.decode import load_blocks
from otinterp.errors import OtinterpError
from otinterp.learned.fingerprint.features import GRID, RATE, SEGMENT_FRAMES, mel_power, mono, segments
from otinterp.learned.fingerprint.model import Fingerprinter
from otinterp.search import timbre
from otinterp.search.hash_table import hash_codes

HOP_FRAMES = 5  # between a file's fingerprints: 100 ms. A query has one at every frame
LEAD_FRAMES = 35  # of silence before a file, since a query may start before the file does
SCALE = 256  # of a fingerprint's 8-bit integers. A unit vector of 128 numbers rarely has one over 0.5
MAX_FILE_HOURS = 4
QUERY_SECONDS = 30

_BLOCK_SECONDS = 10
_SILENCE = 10 ** (-84 / 20)  # an amplitude just above that of 16-bit dither
_TAIL_FRAMES = 10  # a file's last segment holds at least this much of it


@dataclass(frozen=True)
class Entry:
    """What the index keeps of one sound.

    Attributes:
        duration: In seconds.
        onset: The length of the silence at its start, in seconds.
        fingerprints: `(count, DIMENSIONS)` int8, and zero where the sound is silent.
        codes: `(count,)` uint16.
        timbres: `(windows, timbre.DIMENSIONS)` float32, for consecutive windows from the onset.
    """

    duration: float
    onset: float
    fingerprints: np.ndarray
    codes: np.ndarray
    timbres: np.ndarray


class Query(NamedTuple):
    """A snippet's fingerprints as in `Entry`, but one a frame, and its relaxed codes, `(count, BITS)`."""

    fingerprints: np.ndarray
    codes: np.ndarray
    duration: float


def read_file(path: Path) -> np.ndarray:
    """Decode a file to mono samples at `RATE`.

    Raises:
        OtinterpError: If it is unreadable, silent or too long.
    """
    blocks = []
    for block in _mono_blocks(path):
        blocks.append(block)
        if len(blocks) * _BLOCK_SECONDS > 3600 * MAX_FILE_HOURS:
            raise OtinterpError(f"{path}: longer than the limit of {MAX_FILE_HOURS} hours")
    if all(_onset(block) is None for block in blocks):
        raise OtinterpError(f"{path}: the sound is silent")
    return np.concatenate(blocks)


def analyse_file(samples: np.ndarray, model: Fingerprinter) -> Entry:
    """Analyse the samples from `read_file`."""
    onset = _onset(samples) or 0
    frames = max(len(samples) // GRID.hop - _TAIL_FRAMES, 0) + SEGMENT_FRAMES
    fingerprints, codes = _fingerprints(samples, LEAD_FRAMES, frames, HOP_FRAMES, model)
    timbres = timbre.describe_windows(samples[onset:])
    return Entry(len(samples) / RATE, onset / RATE, fingerprints, hash_codes(codes), timbres)


def read_query(sound: Sound | str | os.PathLike[str]) -> tuple[np.ndarray, float]:
    """Return up to `QUERY_SECONDS` of mono samples from where the sound stops being silent, and that time."""
    samples, skipped = np.empty(0, np.float32), 0
    for block in _mono_blocks(sound):
        if not len(samples):
            silent = len(block) if (onset := _onset(block)) is None else onset
            block, skipped = block[silent:], skipped + silent
        samples = np.concatenate([samples, block])
        if len(samples) >= QUERY_SECONDS * RATE:
            break
    return samples[: QUERY_SECONDS * RATE], skipped / RATE


def analyse_query(samples: np.ndarray, model: Fingerprinter) -> Query:
    """Analyse mono samples. Short ones are padded, so that a segment lines up with one of any file's."""
    frames = max(GRID.frame_count(len(samples)), SEGMENT_FRAMES + HOP_FRAMES - 1)
    return Query(*_fingerprints(samples, 0, frames, 1, model), len(samples) / RATE)


def _mono_blocks(sound: Sound | str | os.PathLike[str]) -> Iterator[np.ndarray]:
    for block in [sound] if isinstance(sound, Sound) else load_blocks(sound, _BLOCK_SECONDS):
        # Float files may hold any number, and the square of a huge one would overflow.
        yield mono(Sound(block.samples.clip(-1e6, 1e6), block.rate))


def _onset(samples: np.ndarray) -> int | None:
    audible = np.abs(samples) > _SILENCE
    return int(audible.argmax()) if audible.any() else None


def _fingerprints(
    samples: np.ndarray, lead: int, frames: int, hop: int, model: Fingerprinter
) -> tuple[np.ndarray, np.ndarray]:
    """Encode every `hop`-th segment of `lead` frames of silence and the sound's first `frames`."""
    padded = np.pad(samples, (lead * GRID.hop, max(frames * GRID.hop - len(samples), 0)))
    windows = segments(mel_power(padded)[: lead + frames])[::hop]
    fingerprints, codes = model(windows)
    fingerprints[windows.sum(axis=2).max(axis=1) < (_SILENCE / 4) ** 2] = 0
    return np.round(SCALE * fingerprints).clip(-127, 127).astype(np.int8), codes
