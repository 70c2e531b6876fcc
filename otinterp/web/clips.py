"""Renders, encoded as clips for the browser's player: 16-bit samples at `RATE`, and a time map.

A render's duration can depend on alpha, so the player keeps its position as a *source time*: the
corresponding moment of the source, or of a blend's first sound.
Each clip lists source times with its own times for them, which
lets the player change clips in mid-phrase.
"""

import numpy as np

from otinterp.analysis.root_key import find_root_key
from otinterp.audio import Sound, resample
from otinterp.blend import Blend
from otinterp.dsp.fades import bend_end
from otinterp.dsp.sustain_loop import close_sustain_loop, find_sustain_loop
from otinterp.morph import Morph
from otinterp.runtime.parallel import Progress
from otinterp.web.messages import Arguments
from otinterp.web.packets import pack

RATE = 44100  # the player's; browsers resample a buffer at any other rate crudely
_MAX_LANDMARKS = 400
_END_FADE_SECONDS = 0.005
_MIN_RENDER_SECONDS = 0.05
_STARTS_PER_SECOND = 50  # a segment then starts exactly on a sample, at every usual rate


def full(morph: Morph | Blend, arguments: Arguments, progress: Progress) -> bytes:
    """Render the morph from start to end, and smooth the seam so that it can loop."""
    samples = _at_player_rate(morph.render(**arguments, progress=progress))
    return _encode(bend_end(samples, samples, RATE), 0.0, *_time_map(morph, arguments), is_full=True)


def segment(
    morph: Morph | Blend, arguments: Arguments, source_time: float, seconds: float, progress: Progress
) -> bytes:
    """Render about `seconds` from `source_time` on, continuing from the start if the morph ends first.

    A morph that is little longer than `seconds` is rendered in full instead.
    """
    source_times, times = _time_map(morph, arguments)
    duration = times[-1]
    if duration < 1.5 * seconds:
        return full(morph, arguments, progress)
    start = float(np.interp(source_time % source_times[-1], source_times, times))
    start = np.floor(min(start, duration - _MIN_RENDER_SECONDS) * _STARTS_PER_SECOND) / _STARTS_PER_SECOND
    samples = _at_player_rate(morph.render(**arguments, start=start, stop=start + seconds, progress=progress))
    if (overrun := start + seconds - duration) >= 0:
        head = _at_player_rate(
            morph.render(**arguments, stop=overrun + _MIN_RENDER_SECONDS, progress=progress)
        )
        samples = np.concatenate([bend_end(samples, head, RATE), head])
    return _encode(samples, start, source_times, times, is_full=False)


def preview(sound: Sound) -> bytes:
    """Encode an input by itself."""
    times = np.array([0, sound.duration])
    return _encode(_at_player_rate(sound), 0.0, times, times, is_full=True)


def sample(sound: Sound) -> bytes:
    """Encode a sound for the keyboard's sampler, with its `root` key and its sustain `loop` in seconds.

    Either is None if the sound has none.
    """
    samples = _at_player_rate(sound)
    if loop := find_sustain_loop(samples, RATE):
        samples = close_sustain_loop(samples, RATE, loop)
    else:
        samples = (
            samples * np.minimum(np.arange(len(samples), 0, -1) / (_END_FADE_SECONDS * RATE), 1)[:, None]
        )
    times = np.array([0, sound.duration])
    seconds = loop and [loop.start / RATE, loop.stop / RATE]
    return _encode(samples, 0.0, times, times, is_full=True, root=find_root_key(sound), loop=seconds)


def peak(samples: np.ndarray) -> float:
    """Return the largest absolute sample, where 1 is full scale."""
    return max(float(samples.max()), -float(samples.min()))


def _time_map(morph: Morph | Blend, arguments: Arguments) -> tuple[np.ndarray, np.ndarray]:
    """Return rising source times and the render's times for them, in seconds: `(landmarks,)` each."""
    at_source = (
        morph.landmarks(np.eye(len(morph.sounds))[0]) if isinstance(morph, Blend) else morph.landmarks(0)
    )
    source_times, times = at_source, morph.landmarks(**arguments)
    kept = np.linspace(0, len(times) - 1, min(len(times), _MAX_LANDMARKS)).round().astype(int)
    # An alignment may hold the source still while the target goes on. The offsets keep the map invertible.
    return source_times[kept] + 1e-6 * np.arange(len(kept)), times[kept]


def _at_player_rate(sound: Sound) -> np.ndarray:
    return resample(sound, RATE).samples


def _encode(
    samples: np.ndarray,
    start: float,
    source_times: np.ndarray,
    times: np.ndarray,
    *,
    is_full: bool,
    **more: object,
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
    return pack(header | more, np.rint(samples.T / scale).astype("<i2"))
