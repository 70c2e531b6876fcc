"""Telling speech from music: it has several syllables a second, and its pitch is never steady."""

import numpy as np

from otinterp.analysis.attacks import Attacks
from otinterp.analysis.f0 import HOP_SECONDS, F0Contour

_MIN_ONSETS, _MIN_ONSETS_PER_SECOND = 3, 1.5
_MIN_VOICING = 0.25
_STEP_SECONDS = 0.04
_GLIDE = (0.3, 5.0)  # relative, per second: a held note is slower, and a step to another note is faster
_MIN_GLIDING_SHARE = 0.5


def is_speech(f0: F0Contour, attacks: Attacks) -> bool:
    """Return whether the sound seems to be spoken."""
    if len(attacks.times) < max(_MIN_ONSETS, _MIN_ONSETS_PER_SECOND * (attacks.stop - attacks.start)):
        return False
    times = np.arange(attacks.start, attacks.stop, HOP_SECONDS)
    (hz, voiced), (later_hz, later_voiced) = f0.at(times), f0.at(times + _STEP_SECONDS)
    speeds = np.abs(np.log(later_hz / hz))[voiced & later_voiced] / _STEP_SECONDS
    gliding = np.count_nonzero((speeds > _GLIDE[0]) & (speeds < _GLIDE[1]))
    return bool(len(speeds) > _MIN_VOICING * len(times) and gliding > _MIN_GLIDING_SHARE * len(speeds))
