"""Bringing two sounds to one rate, one number of channels and one length."""

import numpy as np

from otinterp.audio.sound import Sound, resample
from otinterp.dsp.fades import bend_start

WARPS = ("stretch", "align")
"""The fits that keep both lengths, and pair up the two sounds' moments instead."""

FITS = ("pad", "trim", "loop", *WARPS)


def conform(sound: Sound, rate: int, channels: int) -> Sound:
    samples = resample(sound, rate).samples
    if sound.channels > channels:
        samples = samples.mean(axis=1, keepdims=True)
    return Sound(np.broadcast_to(samples, (len(samples), channels)), rate)


def fitted_lengths(source: int, target: int, fit: str) -> tuple[int, int]:
    if fit in WARPS:
        return source, target
    length = min(source, target) if fit == "trim" else max(source, target)
    return length, length


def with_length(sound: Sound, length: int, *, loop: bool) -> Sound:
    """The sound cut short, or followed by silence or by its own repeats."""
    samples = sound.samples
    if length <= len(samples):
        return Sound(samples[:length], sound.rate)
    out = np.zeros((length, sound.channels), np.float32)
    out[: len(samples)] = samples
    if loop:
        out[len(samples) :] = np.resize(
            bend_start(samples, samples, sound.rate), (length - len(samples), sound.channels)
        )
    return Sound(out, sound.rate)
