"""How the browser's synthesiser sustains a `layers` plan while a key is held."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from otinterp.audio import Sound
from otinterp.dsp.sustain_loop import find_sustain_loop
from otinterp.interpolation.layers.plan import LayersPlan

_MIN_SECONDS = 0.15
_MIN_SHARE = 0.4  # of the sustain: shorter stretches between attacks belong to a rhythm, speech or a texture


class Sustain(NamedTuple):
    sounds: list[bool]  # which of them hold their level
    span: tuple[int, int] | None  # the knots between which to go back and forth, or `None` to repeat it all


def find_sustain(plan: LayersPlan, sounds: Sequence[Sound], *, are_loops: bool) -> Sustain:
    """Find the longest stretch of the sounds' sustain loops that has no attack to play backwards."""
    path, is_held = plan.path, [are_loops] * len(sounds)
    if are_loops:
        return Sustain(is_held, None)

    def seconds(intervals: np.ndarray) -> float:
        start, stop = _longest_run(intervals)
        return (path.knots[stop] - path.knots[start]).mean() / plan.rate

    own = [_steady_intervals(sound, path.knots[:, k] / plan.rate) for k, sound in enumerate(sounds)]
    shared = ~path.is_outside
    for k in np.argsort([-seconds(intervals) for intervals in own]):
        if seconds(shared & own[k]) >= _MIN_SECONDS:
            shared, is_held[k] = shared & own[k], True
    smooth = shared & ~path.is_attack
    has_span = any(is_held) and seconds(smooth) >= max(_MIN_SECONDS, _MIN_SHARE * seconds(shared))
    return Sustain(is_held, _longest_run(smooth) if has_span else None)


def _steady_intervals(sound: Sound, knot_seconds: np.ndarray) -> np.ndarray:
    """Which intervals of the path lie within the sound's sustain loop."""
    loop = find_sustain_loop(sound.samples, sound.rate) or slice(0, 0)
    return (knot_seconds[:-1] * sound.rate >= loop.start) & (knot_seconds[1:] * sound.rate < loop.stop)


def _longest_run(mask: np.ndarray) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
    start, stop = max(edges, key=lambda run: run[1] - run[0], default=(0, 0))
    return start, stop
