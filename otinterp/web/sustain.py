"""The stretch of a `layers` plan over which the browser goes back and forth while a key is held."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otinterp.audio import Sound
from otinterp.dsp.sustain_loop import find_sustain_loop
from otinterp.interpolation.layers.plan import LayersPlan

_MIN_SECONDS = 0.15


class Sustain(NamedTuple):
    start: int  # a knot of the path
    stop: int
    sounds: list[bool]  # which of them hold their level there


def find_sustain(plan: LayersPlan, sounds: Sequence[Sound], margin: int) -> Sustain | None:
    """Find where the sounds' sustain loops overlap, or return `None` if a key is not to be held so.

    That is if every sound decays, or if they are loops with attacks, which repeat whole.
    """
    path = plan.path
    if margin:
        inside = (path.knots[:-1, 0] >= margin) & ~path.is_outside
        start, stop = _longest_run(inside & ~path.is_attack)
        is_one_run = stop - start == np.count_nonzero(inside & ~path.is_attack)
        is_long = path.knots[stop, 0] - path.knots[start, 0] >= _MIN_SECONDS * plan.rate
        return Sustain(start, stop, [True] * len(sounds)) if is_one_run and is_long else None

    def seconds(intervals: np.ndarray) -> float:
        start, stop = _longest_run(intervals)
        return (path.knots[stop] - path.knots[start]).mean() / plan.rate

    own = [_steady_intervals(sound, path.knots[:, k] / plan.rate) for k, sound in enumerate(sounds)]
    shared, is_held = ~path.is_outside, [False] * len(sounds)
    for k in np.argsort([-seconds(intervals) for intervals in own]):
        if seconds(shared & own[k]) >= _MIN_SECONDS:
            shared, is_held[k] = shared & own[k], True
    # An attack would be heard backwards, so a phrase holds its longest note. A texture has no such gap.
    if seconds(shared & ~path.is_attack) >= _MIN_SECONDS:
        shared = shared & ~path.is_attack
    return Sustain(*_longest_run(shared), is_held) if any(is_held) else None


def _steady_intervals(sound: Sound, knot_seconds: np.ndarray) -> np.ndarray:
    """Which intervals of the path lie within the sound's sustain loop."""
    loop = find_sustain_loop(sound.samples, sound.rate) or slice(0, 0)
    return (knot_seconds[:-1] * sound.rate >= loop.start) & (knot_seconds[1:] * sound.rate < loop.stop)


def _longest_run(mask: np.ndarray) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
    start, stop = max(edges, key=lambda run: run[1] - run[0], default=(0, 0))
    return start, stop
