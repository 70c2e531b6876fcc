"""Spectral peaks, from windows that adapt to the sound.

No window spans an onset, so attacks are not smeared. Between two onsets the window is the shortest
that resolves the partials, chosen separately for the bass and for the rest. Where the pitch glides,
time is warped to follow it (the fan-chirp transform). Speech gets the shortest that resolves its harmonics.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.fft

from otinterp.analysis.attacks import Attacks
from otinterp.analysis.f0 import HOP_SECONDS, F0Contour
from otinterp.analysis.speech import is_speech
from otinterp.audio import Sound, resample
from otinterp.dsp.noise_floor import noise_floor
from otinterp.dsp.stft import rms_magnitudes
from otinterp.runtime.compiled import kernel
from otinterp.runtime.parallel import Progress, parallel_map, spans, subprogress

_WINDOW_SECONDS = 0.0232 * 2.0 ** np.arange(0, 3.1, 0.5)
_CROSSOVER_HZ, _OVERLAP_HZ = 400.0, 5.0  # with no overlap, both bands could miss a partial between them
_BASS_RATE = 2756
_MAX_TREBLE_SECONDS = 0.1
_MIN_PERIODS = 3.8  # of the fundamental in a window, or harmonics are not resolved
_PROBE_SECONDS, _MAX_PROBES = 0.15, 6  # between the frames on which windows are compared, and in a segment
_MAX_CHIRP = 5.0  # per second, relative: a faster change of pitch is a new note
_MIN_VOICING = 0.3
_LASTING_SECONDS = 0.3
_MIN_PROMINENCE = 2.5  # times the noise floor
_MIN_AMPLITUDE = 3e-5  # of the greatest sample
_MIN_HZ = 18.0
_MAX_GROWTH = 0.8  # nepers by which an amplitude may be extrapolated towards an onset


class Peaks(NamedTuple):
    """Spectral peaks in order of frame, and then of frequency. Each field has one row for each."""

    frame: np.ndarray
    hz: np.ndarray
    phasor: np.ndarray  # (peaks, channels): amplitude and phase at the frame's time
    prominence: np.ndarray  # magnitude over the noise floor


class Windows(NamedTuple):
    """How each frame is analysed. Each field is `(frames,)`."""

    time: np.ndarray  # seconds: what the frame describes
    centre: np.ndarray  # seconds: near an onset the window is moved away from it
    length: np.ndarray  # seconds
    chirp: np.ndarray  # the change of pitch that the window follows, relative, per second

    def take(self, frames: np.ndarray | slice) -> "Windows":
        return Windows(*(field[frames] for field in self))


class AdaptiveWindows(NamedTuple):
    bass: Windows
    treble: Windows

    def lengths(self, frame: np.ndarray, hz: np.ndarray) -> np.ndarray:
        """The length in seconds of the window that found each peak."""
        bass, treble = (own.length.astype(np.float32) for own in self)
        return np.where(hz < _CROSSOVER_HZ, bass[frame], treble[frame])


def find_peaks(
    sound: Sound,
    times: np.ndarray,
    attacks: Attacks,
    f0: F0Contour,
    window: float | None,
    progress: Progress,
) -> tuple[Peaks, AdaptiveWindows]:
    """Find the sinusoids in a sound whose greatest sample is 1.

    Args:
        sound, f0: The sound and its pitch.
        times: Of the frames, in seconds.
        attacks: Its onsets.
        window: A fixed length for every window in seconds, or `None` to adapt it.
        progress: Is called with the fraction done.
    """
    bands = (
        (
            resample(sound, min(_BASS_RATE, sound.rate)),
            (_MIN_HZ, _CROSSOVER_HZ + _OVERLAP_HZ),
            np.inf,
            (0, 0.2),
        ),
        (
            sound,
            (_CROSSOVER_HZ - _OVERLAP_HZ, min(20_000.0, 0.49 * sound.rate)),
            _MAX_TREBLE_SECONDS,
            (0.2, 1),
        ),
    )
    bounds = np.unique(np.r_[0, attacks.times, sound.duration])
    is_steady = not is_speech(f0, attacks)
    found, chosen = [], []
    for signal, band, longest, share in bands:
        lengths = np.array([window]) if window else _WINDOW_SECONDS
        chosen.append(_choose_windows(signal, band, times, bounds, f0, lengths, longest if is_steady else 0))
        found += _band_peaks(signal, band, chosen[-1], subprogress(progress, *share))
    peaks = Peaks(*map(np.concatenate, zip(*found, strict=True)))
    order = np.argsort(peaks.frame, kind="stable")
    frame, hz = peaks.frame[order], peaks.hz[order]
    is_repeat = (np.diff(frame, prepend=-1) == 0) & (np.diff(hz, prepend=hz[:1]) < _OVERLAP_HZ)
    order = order[~is_repeat]
    return Peaks(*(field[order] for field in peaks)), AdaptiveWindows(*chosen)


def _choose_windows(
    sound: Sound,
    band: tuple[float, float],
    times: np.ndarray,
    bounds: np.ndarray,
    f0: F0Contour,
    lengths: np.ndarray,
    longest: float,
) -> Windows:
    """For each segment between `bounds`, take the window under which the band's spectrum is sparsest."""
    segment = np.clip(np.searchsorted(bounds, times, "right") - 1, 0, len(bounds) - 2)
    start, stop, durations = bounds[segment], bounds[segment + 1], np.diff(bounds)
    hz, voiced = f0.at(times)
    glide = np.diff(np.log(f0.f0_hz), prepend=np.log(f0.f0_hz[0]))
    glide = np.cumsum(np.where(np.abs(glide) < _MAX_CHIRP * HOP_SECONDS, glide, 0))

    def windows(length: np.ndarray, warped: np.ndarray) -> Windows:
        margin = np.minimum(length, stop - start) / 2
        centre = np.clip(times, start + margin, np.maximum(stop - margin, start + margin))
        centre = np.where(centre == times, times, np.rint(centre * sound.rate) / sound.rate)
        before, after = (
            np.interp((centre + s * length / 4) / HOP_SECONDS, np.arange(len(glide)), glide) for s in (-1, 1)
        )
        return Windows(times, centre, length, warped * (after - before) / (length / 2))

    def mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        sums, totals = (np.bincount(segment, own, len(durations)) for own in (weights * values, weights))
        return sums / (totals + 1e-30)

    is_voiced = mean(voiced, np.ones(len(times))) > _MIN_VOICING
    shortest = np.minimum(is_voiced * _MIN_PERIODS * mean(1 / hz, voiced), lengths[-1])
    shortest = lengths[np.searchsorted(lengths, shortest)]

    place = np.arange(len(times)) - np.searchsorted(segment, segment)
    probes = np.flatnonzero(
        place % np.searchsorted(times, np.maximum(_PROBE_SECONDS, durations / _MAX_PROBES))[segment] == 0
    )
    widths = np.full((2 * len(lengths), len(durations)), np.inf)
    for row, (length, warped) in zip(widths, product(lengths, (False, True)), strict=True):
        allowed = (
            (length >= shortest)
            & (length <= np.maximum(shortest, np.minimum(durations, longest)))
            & (is_voiced | (not warped))
        )
        if len(tried := probes[allowed[segment[probes]]]):
            width, level = np.zeros((2, len(times)))
            candidate = windows(np.full(len(times), length), np.full(len(times), warped))
            width[tried], level[tried] = _bandwidths(sound, band, candidate.take(tried))
            row[allowed] = mean(width, level)[allowed]
    plain, chirped = widths[0::2], widths[1::2]
    best = np.minimum(plain, chirped)
    # A steady tone's bandwidth falls as 1 / length. A longer window wins if it falls as 1 / sqrt(length).
    # But lasting noise gets a long window, since under a short one a narrow band of it looks like a tone.
    exponent = np.where(~is_voiced & (durations > _LASTING_SECONDS), -0.1, 0.5)
    choice = np.argmin(best * lengths[:, None] ** exponent, axis=0)
    is_warped = (chirped < 0.98 * plain)[choice, np.arange(len(choice))]
    return windows(lengths[choice][segment], is_warped[segment])


def _bandwidths(sound: Sound, band: tuple[float, float], windows: Windows) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's effective bandwidth in hertz (the exponential of its spectral entropy), and its level."""

    def measure(span: slice) -> np.ndarray:
        spectra, bin_hz = _spectra(sound, windows.take(span))
        inside = spectra[..., int(band[0] / bin_hz) : int(band[1] / bin_hz) + 1]
        powers = rms_magnitudes(inside, axis=1) ** 2 + 1e-20
        total = powers.sum(axis=1)
        shares = powers / total[:, None]
        return np.stack([bin_hz * np.exp(-(shares * np.log(shares)).sum(axis=1)), total**0.3])

    width, level = np.concatenate(parallel_map(measure, spans(len(windows.time), 64, shortest=16)), axis=1)
    return width, level


def _band_peaks(sound: Sound, band: tuple[float, float], windows: Windows, progress: Progress) -> list[Peaks]:
    def peaks(frames: np.ndarray) -> Peaks:
        own = windows.take(frames)
        spectra, bin_hz = _spectra(sound, own)
        magnitudes = rms_magnitudes(spectra, axis=1)
        row, *rest = _pick(
            spectra, magnitudes, noise_floor(magnitudes), bin_hz, band, own.time - own.centre, own.chirp
        )
        return Peaks(frames[row].astype(np.int32), *map(np.copy, rest))  # the copies free the unused room

    groups = (np.flatnonzero(windows.length == length) for length in np.unique(windows.length))
    return parallel_map(
        peaks, [frames[span] for frames in groups for span in spans(len(frames), 48, shortest=8)], progress
    )


def _spectra(sound: Sound, windows: Windows) -> tuple[np.ndarray, float]:
    """Spectra under Hann windows of one length, `(frames, channels, bins)`, and the hertz between bins.

    A sinusoid of amplitude 1 at the centre of a bin has magnitude 1.
    """
    n_fft = 2 * scipy.fft.next_fast_len(max(round(windows.length[0] * sound.rate / 2), 8), real=True)
    window = _hann(n_fft)
    frames = _cut_frames(sound.samples, windows.centre * sound.rate, windows.chirp / sound.rate, window)
    return scipy.fft.rfft(frames), sound.rate / n_fft


@lru_cache(maxsize=32)
def _hann(length: int) -> np.ndarray:
    return (np.hanning(length + 1)[:-1] * 4 / length).astype(np.float32)


@kernel
def _cut_frames(
    samples: np.ndarray, centres: np.ndarray, chirps: np.ndarray, window: np.ndarray
) -> np.ndarray:
    """Read windowed frames on a time axis that is warped to undo each chirp, by cubic interpolation."""
    length, channels = samples.shape
    frames = np.zeros((centres.size, channels, window.size), np.float32)
    for frame in range(centres.size):
        start = round(centres[frame]) - window.size // 2
        if not chirps[frame] and abs(centres[frame] - round(centres[frame])) < 1e-3:  # the usual case
            for channel in range(channels):
                for n in range(max(-start, 0), min(window.size, length - start)):
                    frames[frame, channel, n] = window[n] * samples[np.uint32(start + n), channel]
            continue
        for n in range(window.size):
            lag = n - window.size // 2
            position = centres[frame] + lag - 0.5 * chirps[frame] * lag * lag
            if 1 <= position < length - 2:
                i = np.uint32(position)
                t = np.float32(position - i)
                for channel in range(channels):
                    a, b = samples[i - np.uint32(1), channel], samples[i, channel]
                    c, d = samples[i + np.uint32(1), channel], samples[i + np.uint32(2), channel]
                    curve = (a + a - np.float32(5) * b + np.float32(4) * c - d) + t * (
                        np.float32(3) * (b - c) + d - a
                    )
                    frames[frame, channel, n] = window[n] * (b + np.float32(0.5) * t * (c - a + t * curve))
    return frames


@kernel
def _pick(
    spectra: np.ndarray,
    magnitudes: np.ndarray,
    floors: np.ndarray,
    bin_hz: float,
    band: tuple[float, float],
    lags: np.ndarray,
    chirps: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the fields of `Peaks`, for frames that lie `lags` seconds after their windows' centres.

    Three bins give the complex frequency of a damped sinusoid under a Hann window exactly. Its real
    part is the frequency, and its imaginary part the decay.
    """
    frames, channels, bins = spectra.shape
    size, count = frames * bins // 2, 0
    rows, hz, prominence = np.empty(size, np.int32), np.empty(size, np.float32), np.empty(size, np.float32)
    phasors = np.empty((size, channels), np.complex64)
    for frame in range(frames):
        magnitude, lag, chirp = magnitudes[frame], lags[frame], chirps[frame]
        for k in range(1, min(int(band[1] / bin_hz) + 2, bins - 1)):
            if magnitude[k] < max(_MIN_PROMINENCE * floors[frame, k], _MIN_AMPLITUDE):
                continue
            if not magnitude[k - 1] < magnitude[k] >= magnitude[k + 1]:
                continue
            cross, power = 0j, 1e-30
            for x in spectra[frame]:
                lobe = 2 * x[k] - x[k - 1] - x[k + 1]
                cross += 2 * (x[k - 1] - x[k + 1]) * lobe.conjugate()
                power += lobe.real**2 + lobe.imag**2
            offset = min(max(cross.real / power, -0.6), 0.6)
            frequency = (k + offset) * bin_hz
            if not band[0] <= frequency * (1 + chirp * lag) < band[1]:
                continue
            scale = complex((1 - 2 * (k % 2)) * (1 - offset**2) / np.sinc(offset))
            if lag:  # extrapolate to the frame's time
                growth = min(-2 * np.pi * cross.imag / power * bin_hz * lag, _MAX_GROWTH)
                scale *= np.exp(growth + 2j * np.pi * frequency * lag * (1 + chirp * lag / 2))
            rows[count], hz[count] = frame, frequency * (1 + chirp * lag)
            prominence[count] = magnitude[k] / (floors[frame, k] + 1e-12)
            for channel in range(channels):
                phasors[count, channel] = spectra[frame, channel, k] * scale
            count += 1
    return rows[:count], hz[:count], phasors[:count], prominence[:count]
