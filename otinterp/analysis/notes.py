"""Grouping partials into notes, strongest harmonic series first.

A partial that belongs to no series, as most of a bell's do, is a note by itself.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from otinterp.analysis.f0 import F0Contour
from otinterp.analysis.partials import COMPRESSION, Partials
from otinterp.runtime.compiled import kernel

_PROBES = (0.2, 0.5, 0.8)  # shares of a track's mass: where its frequency is compared with the others'
_TOLERANCE, _MAX_DEVIATION = 0.014, 0.2  # from a harmonic: relative, and in harmonic numbers
_MAX_HARMONIC = 32
_MAX_SERIES_MASS = 6  # times the fundamental's: a faint peak must not claim the notes above it
_MIN_OCTAVE_MASS = 0.3  # of the partial an octave above: a fundamental so heavy claims that one
_MAX_DELAY_SECONDS = 0.12  # a louder partial that starts later than this is a new note
_STRIKE_SECONDS = (-0.02, 0.1)  # around an onset: a track that starts there was struck
_LOOK_BACK_SECONDS, _SAME_FREQUENCY, _MIN_RISE = (0.05, 0.1, 0.15), 0.03, 1.7  # the rise is in mass
_MIN_HARMONIC_POWER = 0.9  # the share that f0 must explain, or several notes are sounding
_OWN_HARMONICS, _MIN_OWN_MASS = (1, 7, 11, 13), 0.07  # the common root of a chord has no mass on these
_MAX_SPARSITY = 1.6  # the harmonics' mean number over their count: a bell's few modes fit some low f0
_MAX_F0_STEP = 0.05  # relative, in a frame: more is a new note


class Notes(NamedTuple):
    """Each field is `(tracks,)`."""

    note: np.ndarray  # numbered from 0
    harmonic: np.ndarray  # the harmonic number, from 1
    is_struck: np.ndarray  # it starts at an onset, or with the sound
    is_new: np.ndarray  # it is not a piece of a partial that was sounding already


def group_notes(partials: Partials, f0: F0Contour, onsets: np.ndarray, hop: float) -> Notes:
    """Give each track a note. `onsets`, and the `hop` between frames, are in seconds.

    Where one voice sounds, its notes come from `f0`, which needs no partial at the fundamental.
    The other tracks choose their fundamentals among themselves.
    """
    track, frame = partials.track, partials.frame
    if not len(track):
        return Notes(np.empty(0, np.int32), np.empty(0, np.float32), *np.empty((2, 0), bool))
    mass = np.bincount(track, partials.mass)
    mean_hz = np.bincount(track, partials.mass * partials.hz) / mass
    probes, start = _probe_points(track, frame, partials.mass, mass)
    root, harmonic = _notes_of_f0(partials, f0, onsets, hop, probes)

    is_free, strikes = root < 0, np.r_[0, onsets]
    latest = strikes[np.searchsorted(strikes, start * hop - _STRIKE_SECONDS[0]) - 1]
    is_struck = start * hop < latest + _STRIKE_SECONDS[1]
    earlier = (start[:, None] - np.divide(_LOOK_BACK_SECONDS, hop)).astype(int)
    is_new = ~is_free | _rises(partials, probes[:, 0].copy(), earlier)
    pairs = _harmonic_pairs(partials, probes, frame[probes], mean_hz, start * hop, is_new, is_free)
    (lower, upper), fit, shape = pairs[:, :2].T.astype(int), pairs[:, 2:], (len(mass), len(mass))
    fits, numbers = (csr_array((values, (lower, upper)), shape) for values in fit.T)
    score = np.minimum(mass + fits.multiply(numbers.power(-0.5)) @ mass, _MAX_SERIES_MASS * mass)
    is_octave = (fit[:, 1] == 2) & (mass[lower] > _MIN_OCTAVE_MASS * mass[upper])
    # A fundamental goes before its octave, which in an organ may be stronger.
    np.maximum.at(score, lower[is_octave], 1.01 * score[upper[is_octave]])
    _claim_harmonics(
        np.argsort(-score), fits.indptr, fits.indices, fits.data, numbers.data, mass, root, harmonic
    )
    _release_strays(np.lexsort((harmonic, root)), root, harmonic, root.max())
    note = np.unique(root, return_inverse=True)[1].astype(np.int32)
    return Notes(note, harmonic.astype(np.float32), is_struck, is_new)


@kernel
def _rises(partials: Partials, points: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """Whether each point is well above all that sounds at its frequency in its row of `earlier` frames."""
    rises = np.ones(points.size, np.bool_)
    for k, point in enumerate(points):
        for frame in earlier[k]:
            for old in range(partials.offsets[max(frame, 0)], partials.offsets[max(frame + 1, 0)]):
                if abs(partials.hz[old] / partials.hz[point] - 1) < _SAME_FREQUENCY:
                    rises[k] &= partials.mass[point] > _MIN_RISE * partials.mass[old]
    return rises


@kernel
def _probe_points(
    track: np.ndarray, frame: np.ndarray, mass: np.ndarray, total: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each track's points at `_PROBES`, `(tracks, probes)`, and its first frame."""
    probes = np.zeros((total.size, len(_PROBES)), np.int64)
    start, passed = np.zeros(total.size), np.zeros(total.size)
    for point, own in enumerate(track):
        if passed[own] == 0:
            start[own] = frame[point]
        for k, share in enumerate(_PROBES):
            if passed[own] <= share * total[own]:
                probes[own, k] = point
        passed[own] += mass[point]
    return probes, start


def _notes_of_f0(
    partials: Partials, f0: F0Contour, onsets: np.ndarray, hop: float, probes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each track that follows a harmonic of `f0`, a label of that note and the number. Others get -1."""
    times, frame, mass = np.arange(len(partials.offsets) - 1) * hop, partials.frame, partials.mass
    f0_hz, voiced = f0.at(times)
    steps = np.abs(np.diff(np.log(f0_hz), prepend=0))
    is_start = (steps > _MAX_F0_STEP * hop / 0.01) | np.diff(voiced, prepend=False)
    is_start[np.searchsorted(times, onsets).clip(max=len(times) - 1)] = True
    run = np.cumsum(is_start)[frame]  # of each point: a run of frames has one note of f0
    ratio = partials.hz / f0_hz.astype(np.float32)[frame]
    number = np.maximum(np.rint(ratio), 1)
    is_harmonic = voiced[frame] & (np.abs(ratio - number) < np.minimum(2.5 * _TOLERANCE * number, 0.25))

    def mean_in_run(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.bincount(run, values * weights) / (np.bincount(run, weights) + 1e-30)

    is_low, harmonic_mass = is_harmonic & (number <= _OWN_HARMONICS[-1]), mass * is_harmonic
    # Each frame's effective number of harmonics.
    count = np.bincount(frame, harmonic_mass) ** 2 / (np.bincount(frame, harmonic_mass**2) + 1e-30)
    is_alone = (
        (mean_in_run(is_harmonic, mass ** np.float32(2 / COMPRESSION)) > _MIN_HARMONIC_POWER)
        & (mean_in_run(np.isin(number, _OWN_HARMONICS), mass * is_low) > _MIN_OWN_MASS)
        & (mean_in_run(number / (count[frame] + 1), harmonic_mass) < _MAX_SPARSITY)
    )
    follows = (is_harmonic[probes] & is_alone[run[probes]]) & (number[probes] == number[probes[:, 1:2]])
    is_member, middle = follows[:, 1] & (follows.sum(axis=1) >= 2), probes[:, 1]
    label = np.where(is_member, len(probes) + run[middle], -1)
    return label, np.where(is_member, number[middle], 1).astype(float)


@kernel
def _harmonic_pairs(
    partials: Partials,
    probes: np.ndarray,
    frames: np.ndarray,
    mean_hz: np.ndarray,
    start: np.ndarray,
    is_new: np.ndarray,
    is_free: np.ndarray,
) -> np.ndarray:
    """Find the pairs of free tracks of which one is a harmonic of the other at most of its probes.

    Returns `(pairs, 4)`: the fundamental, the harmonic, how well it fits, up to 1, and its number.
    """
    # For each lower track: the last upper one that fitted it at a probe, and how well (0 once listed).
    last_upper, fit = np.full(len(probes), -1), np.zeros(len(probes))
    pairs, size = np.empty((1024, 4)), 0
    for upper in range(len(probes)):
        if not is_free[upper]:
            continue
        for k, probe in enumerate(probes[upper]):
            for point in range(partials.offsets[frames[upper, k]], partials.offsets[frames[upper, k] + 1]):
                lower, ratio = partials.track[point], partials.hz[probe] / partials.hz[point]
                number = max(np.rint(ratio), 1)
                is_late = is_new[upper] and start[upper] > start[lower] + _MAX_DELAY_SECONDS
                if number > _MAX_HARMONIC or lower == upper or not is_free[lower]:
                    continue
                if partials.mass[probe] > (1 if is_late else _MAX_SERIES_MASS) * partials.mass[point]:
                    continue
                # Partials that glide agree at each moment, and partials that beat agree on average.
                deviation = min(abs(ratio - number), abs(mean_hz[upper] / mean_hz[lower] - number))
                closeness = 1 - (deviation / min(_TOLERANCE * number, _MAX_DEVIATION)) ** 2
                if closeness <= 0:
                    continue
                if last_upper[lower] != upper:
                    last_upper[lower], fit[lower] = upper, closeness
                elif fit[lower] > 0:
                    if size == len(pairs):
                        pairs = np.concatenate((pairs, pairs))
                    pairs[size, 0], pairs[size, 1] = lower, upper
                    pairs[size, 2], pairs[size, 3] = (fit[lower] + closeness) / 2, number
                    size, fit[lower] = size + 1, 0
    return pairs[:size]


@kernel
def _claim_harmonics(
    order: np.ndarray,
    offsets: np.ndarray,
    uppers: np.ndarray,
    fits: np.ndarray,
    numbers: np.ndarray,
    mass: np.ndarray,
    root: np.ndarray,
    harmonic: np.ndarray,
) -> None:
    """Make each track that is still free a fundamental, in this order. Its harmonics go to the best claim."""
    claim = np.zeros(root.size)
    for lower in order:
        if root[lower] >= 0:
            continue
        root[lower], claim[lower] = lower, np.inf
        for pair in range(offsets[lower], offsets[lower + 1]):
            upper, strength = uppers[pair], fits[pair] * np.sqrt(mass[lower]) / numbers[pair]
            if strength > claim[upper]:
                root[upper], harmonic[upper], claim[upper] = lower, numbers[pair], strength


@kernel
def _release_strays(order: np.ndarray, root: np.ndarray, harmonic: np.ndarray, label: int) -> None:
    """Make a note of each harmonic that lies far above the rest of its series: it fits only by chance.

    The new notes are numbered from the one after `label`.
    """
    note, highest = -1, 1.0
    for track in order:
        if root[track] != note:
            note, highest = root[track], harmonic[track]
        if harmonic[track] <= 2 * highest + 1:
            highest = harmonic[track]
        else:
            label += 1
            root[track], harmonic[track] = label, 1
