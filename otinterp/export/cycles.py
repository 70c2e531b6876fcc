"""Making a note, or a single cycle, into the steady note that one end of a wavetable is taken from."""

from typing import NamedTuple

import numpy as np

from otinterp.analysis.root_key import find_root_key, key_to_hertz
from otinterp.audio import Sound
from otinterp.dsp.sustain_loop import repeats_whole
from otinterp.errors import OtinterpError

CYCLE_LENGTH = 2048
HARMONICS = CYCLE_LENGTH // 2  # counting from 0, which is silent

_MAX_CYCLE_LENGTH = 4096  # of an input
_CYCLE_RATE, _CYCLE_PERIOD = 96000, 1024  # a single cycle is played at 94 Hz, where its partials are distinct
_PERIODIC_SHARE = 0.999  # of the power
_NOTE_SECONDS, _ATTACK_SECONDS, _FADE_SECONDS = 0.6, 0.05, 0.02
_ONSET_LEVEL = 0.5  # of the peak
_PHASE_PERIODS = 4


class SteadyNote(NamedTuple):
    sound: Sound
    f0_hz: float
    phasors: np.ndarray  # (HARMONICS,), with a norm of 1, from where the fundamental rises through 0


def steady_note(sound: Sound, name: str) -> SteadyNote:
    """Return the stretch of a note that follows its attack, or a single cycle repeated for as long.

    Raises:
        OtinterpError: If the sound has no pitch. The message calls it `name`.
    """
    if _is_single_cycle(sound):
        period = np.fft.irfft(_harmonics(sound.samples), _CYCLE_PERIOD, axis=0)
        repeats = np.tile(period, (round(_NOTE_SECONDS * _CYCLE_RATE / _CYCLE_PERIOD), 1))
        samples, rate, f0_hz = repeats, _CYCLE_RATE, _CYCLE_RATE / _CYCLE_PERIOD
    elif (key := find_root_key(sound)) is not None:
        samples, rate, f0_hz = _after_attack(sound), sound.rate, key_to_hertz(key)
        if (own_key := find_root_key(Sound(samples, rate))) is not None:  # a melody may have moved on
            f0_hz = key_to_hertz(own_key)
    else:
        raise OtinterpError(f"{name} has no pitch, and a wavetable needs a note or a single cycle")
    index = np.arange(len(samples))
    fades = np.minimum(np.minimum(index + 1, index[::-1] + 1) / (_FADE_SECONDS * rate), 1)[:, None]
    faded = Sound(samples * fades / (2 * np.abs(samples).max()), rate)
    return SteadyNote(faded, f0_hz, _phasors(samples, rate / f0_hz))


def _is_single_cycle(sound: Sound) -> bool:
    """A cycle may begin or end in silence, as a pulse does. Then only its length tells it from a click."""
    length = len(sound.samples)
    is_plausible = length <= _MAX_CYCLE_LENGTH and np.ptp(sound.samples, axis=0).any()
    return bool(is_plausible) and (length.bit_count() == 1 or repeats_whole(sound.samples, sound.rate))


def _harmonics(samples: np.ndarray) -> np.ndarray:
    """The spectrum of one period, `(harmonics, channels)`, of samples that hold a whole number of them."""
    spectrum = np.fft.rfft(samples - samples.mean(axis=0), axis=0)
    power = np.square(np.abs(spectrum), dtype=float).sum(axis=1)
    counts = range(int(power.argmax()), 0, -1)
    return spectrum[:: next((n for n in counts if power[::n].sum() >= _PERIODIC_SHARE * power.sum()), 1)]


def _after_attack(sound: Sound) -> np.ndarray:
    levels = np.abs(sound.samples).max(axis=1)
    onset, last = np.flatnonzero(levels >= _ONSET_LEVEL * levels.max())[[0, -1]]
    start = onset + min(round(_ATTACK_SECONDS * sound.rate), (last - onset) // 2)
    return sound.samples[start:][: round(_NOTE_SECONDS * sound.rate)]


def _phasors(samples: np.ndarray, period: float) -> np.ndarray:
    """The harmonics of a few periods in the middle of the louder channel. `period` is in samples."""
    middle = samples[len(samples) // 2 :, samples.std(axis=0).argmax()][: round(_PHASE_PERIODS * period)]
    numbers = np.arange(HARMONICS)
    sinusoids = np.exp(-2j * np.pi * np.outer(numbers[numbers < period / 2], np.arange(len(middle))) / period)
    phasors = np.zeros(HARMONICS, complex)
    phasors[1 : len(sinusoids)] = sinusoids[1:] @ (middle * np.hanning(len(middle) + 1)[:-1])
    phasors *= np.exp(-1j * numbers * (np.angle(phasors[1]) + np.pi / 2))
    return phasors / (np.linalg.norm(phasors) or 1)
