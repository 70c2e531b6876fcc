"""Reading the notes that a space learns."""

from typing import NamedTuple

import numpy as np

from otinterp.analysis.f0 import HOP_SECONDS, track_f0
from otinterp.audio import Sound, resample
from otinterp.errors import OtinterpError
from otinterp.learned.inputs import Sounds, listed, readable_sounds, warn_left_out
from otinterp.runtime.parallel import Progress, unreported

RATE = 44_100
HOP = 100  # samples to a frame of the partials' envelopes
MIN_NOTES, MAX_NOTES = 2, 64
MAX_SECONDS = 4

_MAX_FILES = 1000
_READ_SECONDS = 30
_SILENCE = 0.003  # of the peak
_MAX_LEAD_SECONDS = 0.05
_MIN_SECONDS = 0.05
_MIN_VOICING = 0.5
_MIN_STEADINESS = 0.6  # the share of the power within a semitone of the pitch, octaves apart
_MIN_SIMILARITY = 0.7  # a cosine


class Note(NamedTuple):
    """One note, in mono at `RATE`."""

    name: str
    samples: np.ndarray  # (length,), divided by `gain`
    key: float  # MIDI, with a fraction
    gain: float  # the root of the note's energy in seconds, so that short and long notes count alike


def key_to_hz(key: float) -> float:
    """Convert a MIDI key, on which 69 is 440 Hz."""
    return 440 * 2 ** ((key - 69) / 12)


def read_notes(sources: Sounds, progress: Progress) -> list[Note]:
    """Read notes, and pad them to one length, in whole hops. Warns of each file that it leaves out.

    Raises:
        OtinterpError: If there are too few notes or too many.
    """
    files, notes = listed(sources), []
    if len(files) > _MAX_FILES:
        raise OtinterpError(f"a space holds at most {MAX_NOTES} notes, and there are {len(files)} files")
    for path, sound in readable_sounds(files, stop=_READ_SECONDS):
        try:
            notes.append(_as_note(path.stem, sound))
        except OtinterpError as error:
            warn_left_out(f"{path}: {error}")
        if len(notes) > MAX_NOTES:
            raise OtinterpError(f"a space holds at most {MAX_NOTES} notes, and there are more")
        progress(0.0)
    if len(notes) < MIN_NOTES:
        raise OtinterpError(f"a space needs at least {MIN_NOTES} pitched notes, and found {len(notes)}")
    length = HOP * -(-max(len(note.samples) for note in notes) // HOP)
    return [note._replace(samples=np.pad(note.samples, (0, length - len(note.samples)))) for note in notes]


def _as_note(name: str, sound: Sound) -> Note:
    samples = _mono(resample(Sound(_trimmed(sound), sound.rate), RATE).samples.astype(float))
    gain = float(np.sqrt(np.sum(samples**2) / RATE))
    if not gain or len(samples) < _MIN_SECONDS * RATE:
        raise OtinterpError(f"it is silent, or shorter than {1000 * _MIN_SECONDS:g} ms")
    samples = (samples / gain).astype(np.float32)
    return Note(name, samples, _key(samples), gain)


def _trimmed(sound: Sound) -> np.ndarray:
    """Drop a long silence before the note, so that all attacks meet, and whatever is past `MAX_SECONDS`."""
    levels = np.abs(sound.samples).max(axis=1)
    lead = int(np.argmax(levels > _SILENCE * levels.max()))
    return sound.samples[lead if lead > _MAX_LEAD_SECONDS * sound.rate else 0 :][: MAX_SECONDS * sound.rate]


def _mono(samples: np.ndarray) -> np.ndarray:
    """Return the channels' mean, or the first channel if they cancel."""
    mean = samples.mean(axis=1)
    return mean if np.mean(mean**2) >= 0.05 * np.mean(samples**2) else samples[:, 0]


def _key(samples: np.ndarray) -> float:
    """Return the median pitch, weighted by power."""
    contour = track_f0(Sound(samples, RATE), unreported)
    if contour.voicing < _MIN_VOICING:
        raise OtinterpError("it has no pitch")
    keys = 69 + 12 * np.log2(contour.f0_hz / 440)
    frames = (np.arange(len(samples)) / RATE / HOP_SECONDS).astype(int).clip(max=len(keys) - 1)
    powers = np.bincount(frames, samples**2, len(keys)) * contour.voiced
    key = float(np.quantile(keys, 0.5, weights=powers, method="inverted_cdf"))
    steadiness = np.average(np.abs((keys - key + 6) % 12 - 6) < 1, weights=powers)
    if steadiness < _MIN_STEADINESS and not _keeps_its_partials(samples):
        raise OtinterpError("it has more than one pitch")
    return key


def _keeps_its_partials(samples: np.ndarray) -> bool:
    """Compare the spectra of the two halves of the energy. A bell's agree, though its pitch is uncertain."""
    energy = np.cumsum(samples**2, dtype=float)
    first = energy < energy[-1] / 2
    early, late = np.abs(np.fft.rfft([samples * first, samples * ~first]))
    return early @ late > _MIN_SIMILARITY * np.linalg.norm(early) * np.linalg.norm(late)
