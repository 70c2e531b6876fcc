"""Renders, made ready for the browser's player.

The player keeps its *source_time* in the phrase, which is a time in the source. Each take lists some
source_times and its own times for them, so that the player can change takes without losing the beat.
"""

import numpy as np

from otinterp.audio import Sound, resample
from otinterp.dsp.fades import bend_end
from otinterp.morph import Morph
from otinterp.runtime.parallel import Progress
from otinterp.web.packets import pack

RATE = 44100  # the player's; browsers resample a buffer at any other rate crudely
_LANDMARKS = 400


def full(morph: Morph, alpha: float | list[float], progress: Progress) -> bytes:
    sound = morph.render(alpha, progress=progress)
    return _packet(_looped(sound), 0.0, *_timeline(morph, alpha), full=True)


def segment(
    morph: Morph, alpha: float | list[float], source_time: float, seconds: float, progress: Progress
) -> bytes:
    """About `seconds` from `source_time` on, going round the loop's end if it must."""
    source_times, times = _timeline(morph, alpha)
    duration = times[-1]
    if duration < 1.5 * seconds:
        return full(morph, alpha, progress)
    start = min(float(np.interp(source_time % source_times[-1], source_times, times)), duration - 0.05)
    start = np.floor(start * 50) / 50  # a full number of frames at every usual rate
    samples = _samples(morph.render(alpha, start=start, stop=start + seconds, progress=progress))
    if start + seconds >= duration:
        head = _samples(morph.render(alpha, stop=start + seconds - duration + 0.05, progress=progress))
        samples = np.concatenate([bend_end(samples, head, RATE), head])
    return _packet(samples, start, source_times, times, full=False)


def preview(sound: Sound) -> bytes:
    times = np.array([0, sound.duration])
    return _packet(_samples(sound), 0.0, times, times, full=True)


def _timeline(morph: Morph, alpha: float | list[float]) -> tuple[np.ndarray, np.ndarray]:
    source_times, times = morph.landmarks(0), morph.landmarks(alpha)
    kept = np.linspace(0, len(times) - 1, min(len(times), _LANDMARKS)).round().astype(int)
    # The source may stand still while the target goes on, and yet every source_time must differ.
    return source_times[kept] + 1e-6 * np.arange(len(kept)), times[kept]


def _samples(sound: Sound) -> np.ndarray:
    return resample(sound, RATE).samples


def _looped(sound: Sound) -> np.ndarray:
    samples = _samples(sound)
    return bend_end(samples, samples, RATE)


def _packet(
    samples: np.ndarray, start: float, source_times: np.ndarray, times: np.ndarray, *, full: bool
) -> bytes:
    scale = max(float(samples.max()), -float(samples.min()), 1e-20) / 32767  # quiet sounds keep all 16 bits
    header: dict[str, object] = {
        "rate": RATE,
        "channels": samples.shape[1],
        "scale": scale,
        "full": full,
        "start": start,
        "sourceTimes": source_times.astype(float).round(7).tolist(),
        "times": times.astype(float).round(7).tolist(),
    }
    return pack(header, np.rint(samples.T / scale).astype("<i2"))
