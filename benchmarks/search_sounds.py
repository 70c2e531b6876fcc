"""The held-out sounds that search.py measures on, and the noise and rooms that its queries are heard in."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.signal import butter, fftconvolve, sosfilt

from otinterp import Sound, load
from otinterp.learned.fingerprint.features import RATE
from otinterp.search.analysis import read_file

QUERIES = 200
CONDITIONS = {  # noise, signal to noise in dB, reverberation time in seconds, through a telephone's band
    "Clean": ("pink", 60, 0, False),
    "Pink noise at 0 dB": ("pink", 0, 0, False),
    "Room, babble at 10 dB": ("babble", 10, 0.5, False),
    "Room, babble at 0 dB": ("babble", 0, 0.5, False),
    "300 to 3400 Hz, room, pink noise at 10 dB": ("pink", 10, 0.5, True),
}
PROGRAMS = (0, 11, 13, 19, 24, 40, 52, 56, 66, 71, 73, 104)  # General MIDI's, from piano to sitar
DRUMS = {
    "kick": r"bd_|drum_bass|.*_kick",
    "snare": r"sn_|.*_snare",
    "tom": r".*_tom",
    "cymbal": r".*_(cymbal|splash)",
    "tabla": r"tabla_",
}

rng = np.random.default_rng(0)


def packaged(package: str, ending: str) -> list[Path]:
    listing = subprocess.run(["dpkg", "-L", package], stdout=subprocess.PIPE, text=True, check=True).stdout
    return sorted({Path(line).resolve() for line in listing.splitlines() if line.endswith(ending)})


def music() -> list[np.ndarray]:
    tracks = map(read_file, packaged("singularity-music", ".ogg"))
    return [track for track in tracks if len(track) > 30 * RATE]


class Microphone:
    """Hears samples in one of `CONDITIONS`. The babble is eight copies of real speech."""

    def __init__(self) -> None:
        speech = np.concatenate([read_file(path) for path in packaged("pocketsphinx-testdata", ".wav")])
        white = np.fft.rfft(rng.standard_normal(60 * RATE))
        self.noises = {
            "pink": np.fft.irfft(white / np.sqrt(np.fft.rfftfreq(60 * RATE, 1 / RATE).clip(20))),
            "babble": sum(np.roll(speech, rng.integers(len(speech))) for _ in range(8)),
        }

    def hear(self, samples: np.ndarray, start: int, length: int, condition: str) -> np.ndarray:
        kind, snr_db, t60, telephone = CONDITIONS[condition]
        before = min(start, RATE // 2)  # so that the room is ringing already
        heard = samples[start - before : start + length]
        if t60:
            tail = rng.standard_normal(int(t60 * RATE)) * np.logspace(0, -3, int(t60 * RATE))
            heard = fftconvolve(heard, np.r_[1, tail / np.linalg.norm(tail)])[: len(heard)]
        if telephone:
            heard = sosfilt(butter(4, [300, 3400], "band", fs=RATE, output="sos"), heard)
        heard = heard[before:]
        noise = self.noises[kind][rng.integers(len(self.noises[kind]) - len(heard)) :][: len(heard)]
        return (0.05 * (heard / heard.std() + 10 ** (-snr_db / 20) * noise / noise.std())).astype(np.float32)


def places(tracks: list[np.ndarray], step: int = 1) -> list[tuple[int, int]]:
    """Draw tracks and samples, multiples of `step`, at which something sounds."""
    found = []
    while len(found) < QUERIES:
        track = int(rng.integers(len(tracks)))
        start = int(rng.integers(RATE, len(tracks[track]) - 4 * RATE)) // step * step
        if tracks[track][start : start + RATE].std() > 3e-3:
            found.append((track, start))
    return found


def labelled_sounds() -> Iterator[tuple[str, Sound]]:
    """Yield eight notes, a fourth apart, of each of `PROGRAMS`, and the drums whose names give their kind."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
    import soundfont

    for program in PROGRAMS:
        keys = enumerate(range(48, 84, 5))
        notes = [
            soundfont.Note(5 * k, rng.uniform(0.6, 2), key, int(rng.integers(50, 125))) for k, key in keys
        ]
        samples = soundfont.play(soundfont.FLUID, program, notes, room=False)
        for start, length, *_ in notes:
            first, last = (int(seconds * soundfont.RATE) for seconds in (start, start + length + 1))
            yield str(program), Sound(samples[first:last], soundfont.RATE)
    for path in packaged("sonic-pi-samples", ".flac"):
        yield from ((kind, load(path)) for kind, pattern in DRUMS.items() if re.match(pattern, path.name))
