"""The sustain loop: the stretch of a sound that a sampler repeats while a key is held."""

import numpy as np

from otinterp.dsp.loops import close_loop, is_loop, loop_context
from otinterp.dsp.slices import excerpt, periodic_excerpt
from otinterp.dsp.smoothing import smoothed

_FRAME_SECONDS, _MAX_FRAMES = 0.025, 400
_SMOOTHING_FRAMES = 4  # each way
_SOUNDING_DB, _SUSTAIN_DB = 30, 12  # below the peak
_ATTACK_SECONDS, _RELEASE_SECONDS = 0.15, 0.05  # left out at the two ends of the sustain
_MIN_LOOP_SECONDS = 0.15
_MIN_LOOP_SHARE = 0.3  # of the time that the sound is sounding
_MAX_SEAM_DB = 1.0  # between the levels at a loop's two ends
_MAX_SLOPE_DB = 1.5  # a second, falling: a piano's lowest notes decay faster
_MAX_FALL_DB = 3.0  # over a whole sustain
_MAX_LOOP_FALL_DB = 6.0  # from the first half of a ready-made loop to the second
_MATCH_SECONDS, _SEARCH_SECONDS = 0.06, 0.25  # the search covers a cycle of vibrato


def find_sustain_loop(samples: np.ndarray, rate: int) -> slice | None:
    """Return the span of `(length, channels)` samples to repeat, or `None` if the sound only decays.

    It is the longest stretch after the attack that holds its level, with its end moved to where the waveform
    is most like that at its start. A sound that is a loop already gives the whole of itself.
    Pass the span to `close_sustain_loop` before repeating it.

    Example:
        >>> time = np.arange(8000)[:, None] / 8000
        >>> tone = np.sin(2 * np.pi * 200 * time) * np.minimum(1, 20 * time)
        >>> loop = find_sustain_loop(tone, 8000)
        >>> (loop.stop - loop.start) % 40, find_sustain_loop(tone * np.exp(-3 * time), 8000)
        (0, None)
    """
    if repeats_whole(samples, rate):
        return slice(0, len(samples))
    hop = max(round(_FRAME_SECONDS * rate), len(samples) // _MAX_FRAMES, 1)
    if len(samples) < max(_MIN_LOOP_SECONDS * rate, hop) or not samples.any():
        return None
    frames = samples[: len(samples) // hop * hop].reshape(-1, hop, samples.shape[1])
    power = smoothed(frames.var(axis=1).sum(axis=1), _SMOOTHING_FRAMES)
    steady = _longest_steady_span(10 * np.log10(power + 1e-30), hop / rate)
    return (
        None if steady is None else _with_matching_end(samples, rate, steady.start * hop, steady.stop * hop)
    )


def repeats_whole(samples: np.ndarray, rate: int) -> bool:
    """Tell whether `(length, channels)` samples are a loop, and not a hit that was cut off while decaying."""
    first, second = (np.square(half).sum() for half in np.array_split(samples - samples.mean(axis=0), 2))
    return is_loop(samples, rate) and bool(second > first * 10 ** (-_MAX_LOOP_FALL_DB / 10))


def close_sustain_loop(samples: np.ndarray, rate: int, loop: slice) -> np.ndarray:
    """Return a copy of `(length, channels)` samples in which the loop's end leads into its start.

    It leads into the rest of the sound too, so the whole still plays through without a click.
    Only the 250 ms on each side of the loop's end change.
    """
    closed, context = samples.copy(), loop_context(rate)
    if loop == slice(0, len(samples)):
        return closed
    closed[loop] = close_loop(excerpt(samples, slice(loop.start - context, loop.stop + context)), rate)
    if rest := min(len(samples) - loop.stop, context):
        # Backwards, the rest has to lead into the loop's end, as the loop's start does.
        around = excerpt(samples, slice(loop.stop - context, loop.stop + rest))
        backwards = np.vstack([around, periodic_excerpt(closed[loop], slice(0, context))])[::-1]
        closed[loop.stop :][:rest] = close_loop(backwards, rate)[::-1]
    return closed


def _longest_steady_span(levels_db: np.ndarray, frame_seconds: float) -> slice | None:
    """The longest run of loud frames that ends at the level it began at, and does not fall on the whole."""
    is_loud = levels_db > levels_db.max() - _SUSTAIN_DB
    first, last = np.flatnonzero(is_loud)[[0, -1]]
    first, last = (
        first + round(_ATTACK_SECONDS / frame_seconds),
        last - round(_RELEASE_SECONDS / frame_seconds),
    )
    sounding = np.count_nonzero(levels_db > levels_db.max() - _SOUNDING_DB)
    shortest = int(max(_MIN_LOOP_SECONDS / frame_seconds, _MIN_LOOP_SHARE * sounding, 2))
    for length in range(last - first, shortest - 1, -1):
        runs = np.lib.stride_tricks.sliding_window_view(levels_db[first : last + 1], length + 1)
        slopes = np.polyfit(np.arange(length + 1) * frame_seconds, runs.T, 1)[0]
        is_steady = (np.abs(runs[:, -1] - runs[:, 0]) <= _MAX_SEAM_DB) & (slopes >= -_MAX_SLOPE_DB)
        is_steady &= slopes * length * frame_seconds >= -_MAX_FALL_DB
        is_steady &= runs.min(axis=1) > levels_db.max() - _SUSTAIN_DB
        if is_steady.any():
            start = int(first + is_steady.argmax())
            return slice(start, start + length)
    return None


def _with_matching_end(samples: np.ndarray, rate: int, start: int, stop: int) -> slice:
    """Move `stop` earlier, to the least normalised squared difference between what precedes each end."""
    width = max(min(round(_MATCH_SECONDS * rate), start), 1)
    earliest = stop - min(round(_SEARCH_SECONDS * rate), (stop - start) // 3)
    wanted, region = (
        excerpt(samples, span).astype(float)
        for span in (slice(start - width, start), slice(earliest - width, stop))
    )
    products = sum(map(np.correlate, region.T, wanted.T))
    energies = np.correlate(np.square(region).sum(axis=1), np.ones(width)) + np.square(wanted).sum()
    return slice(start, earliest + int(np.argmax(products / (energies + 1e-30))))
