"""Reading sound files, by their content and never by their names.

Neither decoder is enough alone. libsndfile reads the uncompressed containers, some of which FFmpeg
misreads. FFmpeg reads the rest, where libsndfile trusts lengths that may be wrong.
"""

import math
import numbers
import os
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from otinterp.audio import sndfile
from otinterp.audio.chunks import DecodedChunk, DecodedChunks
from otinterp.audio.sound import MAX_SECONDS, Samples, Sound, checked_rate
from otinterp.errors import OtinterpError
from otinterp.runtime.machine import require_memory

_NO_SAMPLES = "the file is empty of sound: it has a header and no samples"


def load(
    path: str | os.PathLike[str], *, start: float = 0.0, stop: float | None = None, name: str | None = None
) -> Sound:
    """Decode a sound file, or a region of it, at its own sample rate and level.

    More than two channels are mixed to stereo, and a recording that was cut off gives what is there.
    Only the region is held in memory.

    Args:
        path: A file in any format that docs/files.md lists. Its extension is ignored.
        start: Where the region starts, in seconds.
        stop: Where it stops, in seconds. `None`, or a time past the end, is the end.
        name: What errors call the file, instead of its path.

    Returns:
        The sound, with float32 samples of shape `(frames, 1 or 2)`.

    Raises:
        OtinterpError: If the file is unreadable or silent, or the region is empty or too long.

    Example:
        >>> load("assets/piano.flac", start=0.5, stop=2.0).duration
        1.5
    """
    with _naming_errors(path, name) as file:
        stop = math.inf if stop is None else stop
        _check_region(start, stop)
        rate, channels, frames = _scan(file, min(stop, start + MAX_SECONDS + 1))
        first, last = (round(min(float(time) * rate, frames)) for time in (start, stop))
        if first == frames:
            raise OtinterpError(
                f"the region starts at {start:g} s, but the sound ends at {frames / rate:g} s"
            )
        if first == last:
            raise OtinterpError("the region is shorter than one sample")
        if last - first > MAX_SECONDS * rate:
            raise OtinterpError(
                f"longer than the limit of {MAX_SECONDS // 60} minutes; choose a shorter region"
            )
        require_memory(4 * channels * (last - first), "loading it")
        sound = Sound(_read(file, rate, channels, first, last), rate)
        if not sound.samples.any():
            raise OtinterpError(f"the {'region' if first or stop < math.inf else 'sound'} is silent")
        return sound


def measure(path: str | os.PathLike[str], *, name: str | None = None) -> float:
    """Count a file's samples without holding them, and return its duration in seconds.

    `name` is as in `load`. There is no limit on the length.

    Example:
        >>> measure("assets/piano.flac")
        4.0
    """
    with _naming_errors(path, name) as file:
        rate, _, frames = _scan(file, math.inf)
        return frames / rate


def waveform(path: Path, start: float, stop: float, columns: int, *, name: str | None = None) -> Samples:
    """Return the lowest and highest sample in each of equal spans from `start` to `stop`: `(columns, 2)`.

    The times are in seconds, and there is no limit on the length. A span that holds no sample gives NaN.
    """
    extremes = np.full((columns, 2), np.nan, np.float32)
    with _naming_errors(path, name) as file, closing(_decode(file, start)) as chunks:
        for chunk in chunks:
            if chunk.position >= stop * chunk.rate:
                break
            edges = np.ceil(np.linspace(start, stop, columns + 1) * chunk.rate) - chunk.position
            edges = edges.clip(0, len(chunk.samples)).astype(int)
            if len(filled := np.flatnonzero(np.diff(edges))):
                for side, extreme in enumerate((np.fmin, np.fmax)):
                    found = extreme.reduce(
                        extreme.reduceat(chunk.samples[: edges[-1]], edges[filled]), axis=1
                    )
                    extremes[filled, side] = extreme(extremes[filled, side], found)
    return extremes


def load_blocks(path: str | os.PathLike[str], seconds: int) -> Iterator[Sound]:
    """Decode a file of any length in one pass, as stereo sounds of so many seconds. The last may be shorter.

    Unlike `load`, it accepts silence.

    Example:
        >>> [block.duration for block in load_blocks("assets/piano.flac", 3)]
        [3.0, 1.0]
    """
    with _naming_errors(path, None) as file, closing(_decode(file, 0)) as chunks:
        block, start, end = None, 0, 0
        for chunk in chunks:
            end = max(end, chunk.end)
            while True:
                if block is None:
                    rate = checked_rate(chunk.rate)
                    block = np.zeros((seconds * rate, 2), np.float32)
                _copy(chunk, block, start)
                if end <= start + len(block):
                    break
                yield Sound(block, rate)
                start += len(block)
                block = None
        if block is None or not end:
            raise OtinterpError(_NO_SAMPLES)
        yield Sound(block[: end - start], rate)


@contextmanager
def _naming_errors(path: str | os.PathLike[str], name: str | None) -> Iterator[Path]:
    """Yield the path of a regular, non-empty file, and put its name before any error raised meanwhile."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise OtinterpError(f"expected the path of a sound file, not {path!r:.60}")
    try:
        status = Path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            raise OtinterpError(
                "a folder, not a file" if stat.S_ISDIR(status.st_mode) else "not a regular file"
            )
        if not status.st_size:
            raise OtinterpError("the file is empty")
        yield Path(path)
    except OtinterpError as error:
        raise OtinterpError(f"{name or path}: {error}") from None
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)  # the same words on Windows
        raise OtinterpError(f"{name or path}: {cause.lower()}") from error


def _check_region(start: float, stop: float) -> None:
    if not isinstance(start, numbers.Real) or not 0 <= start < math.inf:
        raise OtinterpError(f"a region must start at 0 seconds or later, not at {start!r}")
    if not isinstance(stop, numbers.Real) or not stop > start:
        raise OtinterpError(f"a region must stop after it starts ({start:g} s), not at {stop!r}")


def _scan(path: Path, limit: float) -> tuple[int, int, int]:
    """Return the rate, channels and number of frames, counting no further than just past `limit` seconds."""
    rate = channels = frames = 0
    with closing(_decode(path, limit)) as chunks:
        for chunk in chunks:
            rate, channels, frames = checked_rate(chunk.rate), chunk.samples.shape[1], chunk.end
            if frames >= limit * rate:
                break
    if not frames:
        raise OtinterpError(_NO_SAMPLES)
    return rate, channels, frames


def _read(path: Path, rate: int, channels: int, first: int, last: int) -> Samples:
    """Return frames `first` up to `last`, as `(last - first, 1 or 2)`."""
    samples = np.zeros((last - first, channels), np.float32)  # a damaged stretch stays silent
    with closing(_decode(path, first / rate)) as chunks:
        for chunk in chunks:
            wanted = max(first, chunk.position) < min(last, chunk.end)
            if wanted and chunk.samples.shape[1] > samples.shape[1]:  # a stream may turn stereo halfway
                samples = samples.repeat(2, axis=1)
            _copy(chunk, samples, first)
            if chunk.end >= last:
                break
    return samples


def _copy(chunk: DecodedChunk, samples: Samples, first: int) -> None:
    """Copy as much of the chunk as falls within `samples`, which begin at frame `first`."""
    low, high = max(first, chunk.position), min(first + len(samples), chunk.end)
    if low < high:
        samples[low - first : high - first] = chunk.samples[low - chunk.position : high - chunk.position]


def _decode(path: Path, start: float) -> DecodedChunks:
    try:
        yield from sndfile.read(path, start)
    except sndfile.UnsupportedError:
        from otinterp.audio import ffmpeg  # PyAV is slow to import

        yield from ffmpeg.read(path, start)
