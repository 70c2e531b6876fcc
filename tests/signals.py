"""Sounds to test with, and measures of them that share no arithmetic with otinterp."""

import librosa
import numpy as np
import pyloudnorm

from otinterp import Sound
from otinterp.modes import MODES

RATE = 22050
LIVE_MODES = [name for name, mode in MODES.items() if not mode.capabilities.is_reference]


def sound(*channels, rate=RATE):
    return Sound(np.column_stack(channels), rate)


def mono(rendered):
    return rendered.samples.mean(axis=1, dtype=float)


def times(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def note(hertz, seconds=1.0, *, tilt=1.0, partials=12, stiffness=0.0, rate=RATE):
    """Harmonics that fall as `1 / k**tilt`. `hertz` is a number, or one for each sample."""
    t = times(seconds, rate)
    turns = np.cumsum(hertz + 0 * t) / rate
    ks = [k for k in range(1, partials + 1) if k * np.max(hertz) < 0.45 * rate]
    wave = sum(
        np.cos(2 * np.pi * k * np.sqrt(1 + stiffness * k * k) * turns + 2.4 * k * k) / k**tilt for k in ks
    )
    return 0.25 * wave / np.abs(wave).max() * np.clip(np.minimum(t, t[::-1]) / 0.02, 0, 1)


def steady(hz, seconds, *, tilt=1.0, partials=6, rate=RATE):
    """Harmonics with no fades: a perfect loop, if it holds whole periods."""
    t = times(seconds, rate)
    return 0.2 * sum(np.sin(2 * np.pi * k * hz * t + k * k) / k**tilt for k in range(1, partials + 1))


def noise(seconds, seed=0, rate=RATE):
    return 0.1 * np.random.default_rng(seed).standard_normal(max(round(seconds * rate), 1))


def hits(starts, seconds, seed=0):
    """Bursts of noise with instant attacks."""
    t, out = times(seconds), noise(seconds, seed)
    return 1.5 * out * sum((t >= start) * np.exp(-np.abs(t - start) / 0.03) for start in starts)


def tune(seconds, seed):
    """Overlapping plucked notes over faint hiss."""
    rng, out = np.random.default_rng(seed), 0.02 * noise(seconds, seed)
    for start in np.arange(0, seconds, 0.2):
        pluck = note(rng.uniform(110, 700), 0.4, tilt=rng.uniform(0.8, 2)) * np.exp(-times(0.4) / 0.12)
        room = out[round(start * RATE) :][: pluck.size]
        room += pluck[: room.size]
    return out


def spectrogram(samples, n_fft=1024, hop=256):
    return np.abs(librosa.stft(np.asarray(samples, float), n_fft=n_fft, hop_length=hop))


def decibels(x, reference):
    return 10 * np.log10(np.mean(np.square(x)) / np.mean(np.square(reference)) + 1e-30)


def distance(samples, reference):
    """Spectral convergence, in decibels."""
    wanted = spectrogram(reference)
    return decibels(spectrogram(samples) - wanted, wanted)


def lufs(rendered):
    return pyloudnorm.Meter(rendered.rate).integrated_loudness(rendered.samples)


def share_near(samples, frequencies, width=5):
    """The share of the power that lies within `width` hertz of any of the frequencies."""
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    offsets = np.subtract.outer(np.fft.rfftfreq(len(samples), 1 / RATE), np.atleast_1d(frequencies))
    return power[np.abs(offsets).min(axis=1) <= width].sum() / power.sum()


def brightness(samples):
    """The logarithm of the spectral centroid."""
    spectrum = spectrogram(samples).sum(axis=1)
    return np.log(np.average(np.arange(spectrum.size), weights=spectrum))


def cents_off(samples, wanted):
    """For each frame but the outermost, how far YIN's pitch is from a contour spread over the samples."""
    found = librosa.yin(samples, fmin=70, fmax=900, sr=RATE, frame_length=1024, hop_length=256)
    wanted = np.atleast_1d(wanted)
    contour = np.interp(np.arange(found.size) * 256, np.linspace(0, len(samples), wanted.size), wanted)
    return np.abs(1200 * np.log2(found / contour))[4:-4]


def attacks(samples):
    """The times at which the level passes a quarter of its peak, after 60 ms below it."""
    loud = np.flatnonzero(np.abs(samples) > np.abs(samples).max() / 4) / RATE
    return loud[np.diff(loud, prepend=-1) > 0.06]


def between(samples, start, stop):
    return samples[round(start * RATE) : round(stop * RATE)]
