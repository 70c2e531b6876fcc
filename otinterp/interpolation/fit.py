"""Bringing two sounds to one rate, one number of channels and one length."""

import numpy as np

from otinterp.audio.sound import Sound, resample

WARPS = ("stretch", "align")
"""The fits that keep both lengths, and pair up the two sounds' moments instead."""

FITS = ("pad", "trim", "loop", *WARPS)

_SEAM_SECONDS = 0.002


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
        out[len(samples) :] = np.resize(_repeat(sound), (length - len(samples), sound.channels))
    return Sound(out, sound.rate)


def _repeat(sound: Sound) -> np.ndarray:
    """The samples with their start bent to go on from their end, so that the seam does not click."""
    samples = sound.samples.copy()
    ramp = np.linspace(1, 0, min(round(_SEAM_SECONDS * sound.rate), len(samples)))[:, None]
    jump = samples[-1] - samples[0]
    usual = np.abs(np.diff(samples[-len(ramp) - 1 :], axis=0)).max(axis=0, initial=0)
    samples[: len(ramp)] += ramp * (jump - np.clip(jump, -usual, usual))
    return samples
