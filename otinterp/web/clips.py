"""Renders, encoded as clips for the browser's player: 16-bit samples at `RATE`, and a time map.

A render's duration can depend on alpha, so the player keeps its position as a *source time*: the
corresponding moment of the source. Each clip lists source times with its own times for them, which
lets the player change clips in mid-phrase.
"""

import numpy as np

from otinterp.audio import Sound, resample
from otinterp.dsp.fades import bend_end
from otinterp.morph import Morph
from otinterp.runtime.parallel import Progress
from otinterp.web.packets import pack

RATE = 44100  # the player's; browsers resample a buffer at any other rate crudely
_MAX_LANDMARKS = 400
_MIN_RENDER_SECONDS = 0.05
_STARTS_PER_SECOND = 50  # a segment then starts exactly on a sample, at every usual rate


def full(morph: Morph, alpha: float | list[float], progress: Progress) -> bytes:
    """Render the morph from start to end, and smooth the seam so that it can loop."""
    samples = _at_player_rate(morph.render(alpha, progress=progress))
    return _encode(bend_end(samples, samples, RATE), 0.0, *_time_map(morph, alpha), is_full=True)


def segment(
    morph: Morph, alpha: float | list[float], source_time: float, seconds: float, progress: Progress
) -> bytes:
    """Render about `seconds` from `source_time` on, continuing from the start if the morph ends first.

    A morph that is little longer than `seconds` is rendered in full instead.
    """
    source_times, times = _time_map(morph, alpha)
    duration = times[-1]
    if duration < 1.5 * seconds:
        return full(morph, alpha, progress)
    start = float(np.interp(source_time % source_times[-1], source_times, times))
    start = np.floor(min(start, duration - _MIN_RENDER_SECONDS) * _STARTS_PER_SECOND) / _STARTS_PER_SECOND
    samples = _at_player_rate(morph.render(alpha, start=start, stop=start + seconds, progress=progress))
    if (overrun := start + seconds - duration) >= 0:
        head = _at_player_rate(morph.render(alpha, stop=overrun + _MIN_RENDER_SECONDS, progress=progress))
        samples = np.concatenate([bend_end(samples, head, RATE), head])
    return _encode(samples, start, source_times, times, is_full=False)


def preview(sound: Sound) -> bytes:
    """Encode an input by itself."""
    times = np.array([0, sound.duration])
    return _encode(_at_player_rate(sound), 0.0, times, times, is_full=True)


def peak(samples: np.ndarray) -> float:
    """Return the largest absolute sample, where 1 is full scale."""
    return max(float(samples.max()), -float(samples.min()))


def _time_map(morph: Morph, alpha: float | list[float]) -> tuple[np.ndarray, np.ndarray]:
    """Return rising source times and the render's times for them, in seconds: `(landmarks,)` each."""
    source_times, times = morph.landmarks(0), morph.landmarks(alpha)
    kept = np.linspace(0, len(times) - 1, min(len(times), _MAX_LANDMARKS)).round().astype(int)
    # An alignment may hold the source still while the target goes on. The offsets keep the map invertible.
    return source_times[kept] + 1e-6 * np.arange(len(kept)), times[kept]


def _at_player_rate(sound: Sound) -> np.ndarray:
    return resample(sound, RATE).samples


def _encode(
    samples: np.ndarray, start: float, source_times: np.ndarray, times: np.ndarray, *, is_full: bool
) -> bytes:
    """Pack `(length, channels)` samples that begin `start` seconds into the render. clip.js reads this."""
    scale = max(peak(samples), 1e-20) / 32767  # quiet sounds keep all 16 bits
    header: dict[str, object] = {
        "rate": RATE,
        "channels": samples.shape[1],
        "scale": scale,
        "full": is_full,
        "start": start,
        "sourceTimes": source_times.astype(float).round(7).tolist(),
        "times": times.astype(float).round(7).tolist(),
    }
    return pack(header, np.rint(samples.T / scale).astype("<i2"))
