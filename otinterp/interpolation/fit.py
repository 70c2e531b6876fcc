"""Bringing two sounds to one rate, one number of channels and one length."""

from collections.abc import Sequence

import numpy as np

from otinterp.audio.sound import Sound, resample
from otinterp.dsp.fades import bend_start
from otinterp.dsp.slices import excerpt, periodic_excerpt

WARPING_FITS = ("stretch", "align")
"""The fits that keep both lengths, and pair up the two sounds' moments instead."""

FITS = ("pad", "trim", "loop", *WARPING_FITS)


def conform(sound: Sound, rate: int, channels: int) -> Sound:
    """Return the sound resampled to `rate` hertz, and mixed down or copied to so many channels."""
    samples = resample(sound, rate).samples
    if sound.channels > channels:
        samples = samples.mean(axis=1, keepdims=True)
    return Sound(np.broadcast_to(samples, (len(samples), channels)), rate)


def fitted_lengths(lengths: Sequence[int], fit: str) -> tuple[int, ...]:
    """Return the lengths that a fit gives to sounds of these lengths."""
    if fit in WARPING_FITS:
        return tuple(lengths)
    return (min(lengths) if fit == "trim" else max(lengths),) * len(lengths)


def with_length(sound: Sound, length: int, *, repeat: bool) -> Sound:
    """Return the sound cut to `length` samples, or followed by silence or by its repeats, without clicks."""
    samples = sound.samples
    if length <= len(samples):
        return Sound(samples[:length], sound.rate)
    out = excerpt(samples, slice(0, length))
    if repeat:
        bent = bend_start(samples, samples, sound.rate)
        out[len(samples) :] = np.resize(bent, (length - len(samples), sound.channels))
    return Sound(out, sound.rate)


def loop_with_length(loop: Sound, length: int, *, repeat: bool, margin: int) -> Sound:
    """Do as `with_length` for a sound that is a loop, and continue it by `margin` samples on each side."""
    period = loop if repeat or length <= len(loop.samples) else with_length(loop, length, repeat=False)
    return Sound(periodic_excerpt(period.samples, slice(-margin, length + margin)), loop.rate)
