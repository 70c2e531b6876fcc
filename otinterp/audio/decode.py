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
from otinterp.audio.chunks import Blocks
from otinterp.audio.sound import MAX_SECONDS, Samples, Sound, checked_rate
from otinterp.errors import OtinterpError
from otinterp.runtime.machine import require_memory


def load(path: str | os.PathLike[str], *, start: float = 0.0, stop: float | None = None) -> Sound:
    """The file, or that stretch of it in seconds, at its own rate and level.

    More than two channels are mixed to stereo. A `stop` past the end is the end, and a recording that
    was cut off gives what is there. Only the stretch is ever held in memory.
    """
    with _blaming(path) as file:
        stop = math.inf if stop is None else stop
        _check_region(start, stop)
        rate, channels, frames = _survey(file, min(stop, start + MAX_SECONDS + 1))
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


def measure(path: str | os.PathLike[str]) -> float:
    """A file's true length in seconds, however long, found without holding its samples."""
    with _blaming(path) as file:
        rate, _, frames = _survey(file, math.inf)
        return frames / rate


@contextmanager
def _blaming(path: str | os.PathLike[str]) -> Iterator[Path]:
    """The path, if it names a file with something in it. Any refusal inside the block gains its name."""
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
        raise OtinterpError(f"{path}: {error}") from None
    except OSError as error:
        raise OtinterpError(f"{path}: {(error.strerror or str(error)).lower()}") from error


def _check_region(start: float, stop: float) -> None:
    if not isinstance(start, numbers.Real) or not 0 <= start < math.inf:
        raise OtinterpError(f"a region must start at 0 seconds or later, not at {start!r}")
    if not isinstance(stop, numbers.Real) or not stop > start:
        raise OtinterpError(f"a region must stop after it starts ({start:g} s), not at {stop!r}")


def _survey(path: Path, horizon: float) -> tuple[int, int, int]:
    """The rate, channels and number of frames, counted no further than just past `horizon` seconds."""
    rate = channels = frames = 0
    with closing(_blocks(path, horizon)) as blocks:
        for block in blocks:
            rate, channels, frames = checked_rate(block.rate), block.samples.shape[1], block.end
            if frames >= horizon * rate:
                break
    if not frames:
        raise OtinterpError("the file is empty of sound: it has a header and no samples")
    return rate, channels, frames


def _read(path: Path, rate: int, channels: int, first: int, last: int) -> Samples:
    samples = np.zeros((last - first, channels), np.float32)  # a damaged stretch stays silent
    with closing(_blocks(path, first / rate)) as blocks:
        for block in blocks:
            low, high = max(first, block.position), min(last, block.end)
            if low < high:
                if block.samples.shape[1] > samples.shape[1]:  # a stream may turn stereo halfway
                    samples = samples.repeat(2, axis=1)
                samples[low - first : high - first] = block.samples[
                    low - block.position : high - block.position
                ]
            if high == last:
                break
    return samples


def _blocks(path: Path, start: float) -> Blocks:
    try:
        yield from sndfile.read(path, start)
    except sndfile.UnsupportedError:
        from otinterp.audio import ffmpeg  # PyAV is slow to import

        yield from ffmpeg.read(path, start)
