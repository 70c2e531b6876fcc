"""Soft onsets: where a note begins with no attack, as in a legato melody."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from otinterp.analysis.attacks import Attacks
from otinterp.analysis.f0 import HOP_SECONDS, F0Contour
from otinterp.analysis.note_frames import NoteFrames

_MIN_MASS = 0.25  # of the heaviest note's
_GAP_SECONDS = 0.08  # the least between onsets, and the most that a change of pitch may take on each side
_MIN_STEP = 0.045  # in log frequency: most of a semitone
_STRENGTH = 0.4  # where the strongest attack's is 1


def with_soft_onsets(attacks: Attacks, notes: NoteFrames, f0: F0Contour, hop: float) -> Attacks:
    """Add the starts of loud notes, and steps of the pitch. `hop` is the notes' frame, in seconds."""
    starts, stops = notes.spans.T * hop
    is_loud = notes.peak_mass > _MIN_MASS * notes.peak_mass.max(initial=0)
    is_soft = is_loud & notes.is_melodic & ~notes.is_struck & (stops - starts > _GAP_SECONDS)
    # Among several notes f0 steps from one to another, so only steps inside a solo note count.
    steps, is_solo = _pitch_steps(f0, attacks.stop), is_loud & notes.is_solo
    is_inside = (steps[:, None] > starts[is_solo] + _GAP_SECONDS) & (
        steps[:, None] < stops[is_solo] - _GAP_SECONDS
    )
    soft = np.sort(np.r_[starts[is_soft], steps[is_inside.any(axis=1)]])
    hard = np.r_[-np.inf, attacks.times, np.inf]
    after = np.searchsorted(hard, soft)
    gaps = np.minimum.reduce([soft - hard[after - 1], hard[after] - soft, np.diff(soft, prepend=0)])
    times = np.r_[attacks.times, soft[gaps > _GAP_SECONDS]]
    order = np.argsort(times)
    strengths = np.r_[attacks.strengths, np.full(len(times), _STRENGTH)][order]
    return attacks._replace(times=times[order], strengths=strengths, is_soft=order >= len(attacks.times))


def _pitch_steps(f0: F0Contour, stop: float) -> np.ndarray:
    """The times, up to `stop` seconds, at which f0 goes from one steady pitch to another."""
    times = np.arange(0, stop, HOP_SECONDS)
    hz, voiced = f0.at(times + _GAP_SECONDS * np.c_[[-2, -1.5, -1, 1, 1.5, 2]])
    before, after = np.split(np.log(hz), 2)
    step = np.abs(after[0] - before[-1])
    is_step = (
        voiced.all(axis=0) & (step > _MIN_STEP) & (np.ptp(before, axis=0) + np.ptp(after, axis=0) < step / 2)
    )
    slope = is_step * np.abs(np.log(f0.at(times + HOP_SECONDS)[0] / f0.at(times - HOP_SECONDS)[0]))
    return times[is_step & (slope == maximum_filter1d(slope, round(4 * _GAP_SECONDS / HOP_SECONDS)))]
