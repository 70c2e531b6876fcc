"""The root key: the MIDI key at which a sampler plays a sound untransposed."""

import numpy as np
import scipy.fft
from scipy.ndimage import maximum_filter1d, median_filter

from otinterp.analysis.f0 import HOP_SECONDS, track_f0
from otinterp.audio import Sound, resample
from otinterp.dsp.slices import periodic_excerpt
from otinterp.dsp.sustain_loop import repeats_whole
from otinterp.runtime.parallel import unreported

MIDDLE_C = 60

_F0_RATE = 16_000  # a whole number of samples in each of the tracker's frames
_MIN_SECONDS = 1  # a shorter loop is repeated
_MAX_SECONDS, _FADE_SECONDS = 4, 0.75  # analysed, under an exponential fade: a key is heard by how it begins
_ONSET_LEVEL = 0.03  # of the peak
_MIN_PERIODS = 20  # above that level: fewer are heard as a thump
_MAX_DISAGREEMENT = 0.2  # semitones

_NOTE_WIDTH = 0.8  # semitones each way: a wide vibrato, but not the next note
_MIN_NOTE_SHARE = 0.6  # of the sound, weighted by amplitude

_WINDOW_SECONDS, _FLOOR_BINS, _LOBE_BINS = 0.25, 41, 5
_MIN_HZ, _BASS_HZ, _MAX_HZ = 40, 500, 5000
_MIN_PROMINENCE = 20  # in power: a partial over the median of the bins around it
_MIN_PARTIAL_SHARE = 0.45  # of the power
_STRONG_PARTIAL, _FAINT_PARTIAL = 0.06, 0.001  # of the strongest partial's power
_MAX_TREBLE_PARTIALS = 12  # strong ones: a bell has a few, and a cymbal dozens


def find_root_key(sound: Sound, stated: float | None = None) -> float | None:
    """Return the sound's pitch as a fractional MIDI key, or `None` if it has none.

    A single note gives its mean fundamental. A chord, a bell or a melody gives its lowest strong partial,
    which is the bass note of a chord. Noise, glides and most drums give `None`.

    Args:
        sound: Its beginning counts most, after any silence: one long note and then another give the first.
        stated: A root key that the sound's file claims. It is returned if it agrees, to 20 cents, with a
            single note, or in any octave with a strong partial of another pitched sound.

    Example:
        >>> round(find_root_key(Sound(np.sin(2 * np.pi * 220 * np.arange(8000) / 8000), 8000)), 2)
        57.0
    """
    if sound.duration < _MIN_SECONDS and repeats_whole(sound.samples, sound.rate):  # as a single cycle does
        sound = Sound(periodic_excerpt(sound.samples, slice(0, _MIN_SECONDS * sound.rate)), sound.rate)
    levels = np.abs(sound.samples).max(axis=1)
    if not levels.any():
        return None
    start, last = np.flatnonzero(levels >= _ONSET_LEVEL * levels.max())[[0, -1]]
    opening = sound.samples[start:][: _MAX_SECONDS * sound.rate] / levels.max()
    fade = np.exp(-np.arange(len(opening)) / (_FADE_SECONDS * sound.rate))
    sound = Sound(opening * fade[:, None], sound.rate)
    note, (partials, powers) = _single_note(sound), _partials(sound)
    # A chord or a bell may repeat at a low pitch where nothing sounds, nor an octave above.
    if note is not None and len(partials):
        intervals = partials[powers >= _FAINT_PARTIAL] - note
        note = note if (np.abs(intervals[:, None] - (0, 12)) <= _NOTE_WIDTH).any() else None
    keys = partials[powers >= _STRONG_PARTIAL] if note is None else np.array([note])
    if not len(keys) or (last - start) / sound.rate * key_to_hertz(keys[0]) < _MIN_PERIODS:
        return None
    if stated is not None:
        errors = keys - stated if note is not None else (keys - stated + 6) % 12 - 6
        if np.abs(errors).min() <= _MAX_DISAGREEMENT:
            return stated
    return float(keys[0])


def key_to_hertz(key: float) -> float:
    """Return a MIDI key's frequency in equal temperament, with key 69 at 440 Hz."""
    return 440 * 2 ** ((key - 69) / 12)


def _key(hertz: np.ndarray) -> np.ndarray:
    return 69 + 12 * np.log2(hertz / 440)


def _single_note(sound: Sound) -> float | None:
    """The mean key of the note that fills most of the sound, if one does."""
    sound, hop = resample(sound, _F0_RATE), round(HOP_SECONDS * _F0_RATE)
    contour = track_f0(sound, unreported)
    slopes = np.diff(sound.samples, axis=0)  # favours the treble, or a kick would outweigh a whole kit
    power = np.pad(np.square(slopes).sum(axis=1), (hop // 2, hop))
    weights = np.sqrt(power[: hop * len(contour.f0_hz)].reshape(-1, hop).mean(axis=1))
    keys = _key(contour.f0_hz)
    in_note = (np.abs(keys[:, None] - keys) <= _NOTE_WIDTH) & contour.voiced
    note_weights = weights * in_note[np.argmax(in_note @ weights)]
    if note_weights.sum() <= _MIN_NOTE_SHARE * weights.sum():
        return None
    return float(np.average(keys, weights=note_weights))


def _partials(sound: Sound) -> tuple[np.ndarray, np.ndarray]:
    """The mean spectrum's peaks, if they dominate it: rising keys, and powers relative to the strongest."""
    half = scipy.fft.next_fast_len(round(_WINDOW_SECONDS * sound.rate / 2) + _FLOOR_BINS)
    padded = np.pad(sound.samples.T, ((0, 0), (half, half)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, 2 * half, axis=1)[:, :: half // 2]
    power = (np.abs(scipy.fft.rfft(frames * np.hanning(2 * half))) ** 2).sum(axis=(0, 1)) + 1e-30
    hertz = scipy.fft.rfftfreq(2 * half, 1 / sound.rate)
    is_prominent = power > _MIN_PROMINENCE * median_filter(power, _FLOOR_BINS)
    is_peak = is_prominent & (power == maximum_filter1d(power, _LOBE_BINS))
    heard = power * np.minimum(hertz, _BASS_HZ) ** 2  # the ear makes little of a drum's low ring
    share = heard[is_prominent | maximum_filter1d(is_peak, _LOBE_BINS)].sum() / heard.sum()
    is_shimmer = is_peak & (hertz > _MAX_HZ) & (heard >= _STRONG_PARTIAL * heard.max())
    peaks = np.flatnonzero(is_peak & (hertz >= _MIN_HZ) & (hertz < min(_MAX_HZ, hertz[-1])))
    if share < _MIN_PARTIAL_SHARE or is_shimmer.sum() > _MAX_TREBLE_PARTIALS or not len(peaks):
        return np.empty(0), np.empty(0)
    below, top, above = (np.log(power[peaks + offset]) for offset in (-1, 0, 1))
    bins = peaks + (above - below) / (4 * top - 2 * below - 2 * above)  # the top of a parabola
    return _key(bins * hertz[1]), np.exp(top - top.max())
