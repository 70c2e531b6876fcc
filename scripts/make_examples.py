"""Make the example sounds in assets/.

Needs Debian's fluidsynth, fluid-soundfont-gm and espeak-ng. With the same versions of those, every run
gives the same files.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pyloudnorm
import soundfile
from scipy import signal
from soundfont import FLUID, RATE, Note, play

from otinterp.audio import load, resample

LOUDNESS = -18.0  # LUFS
PIANO, STEEL_GUITAR, VIOLIN, CELLO, CHOIR, FLUTE = 0, 25, 40, 42, 52, 73  # General MIDI programs
ROOM_KIT, TR_808_KIT = 8, 25
KICK, SNARE, CLAP, HAT, OPEN_HAT = 36, 38, 39, 42, 46
C3, G3, G4 = 48, 55, 67
SENTENCE = "Every sound is on its way to becoming another."
# Each mode's frequency ratio, gain, and decay time in seconds.
CHURCH_BELL = [
    (0.5, 0.5, 1.4), (1, 0.8, 0.9), (1.19, 0.7, 0.7), (1.5, 0.3, 0.5),
    (2, 1, 0.5), (2.99, 0.6, 0.3), (4.13, 0.4, 0.2), (5.4, 0.3, 0.1),
]  # fmt: skip
METAL_BAR = [(1, 1, 0.7), (2.76, 0.7, 0.4), (5.4, 0.45, 0.2), (8.93, 0.25, 0.1), (13.34, 0.1, 0.05)]
# These have little treble, and a lower rate keeps the folder small.
LOW_RATES = dict.fromkeys(("piano-chords", "voice-high", "bell-low", "bell-high"), 16000)


def examples(soundfont: str) -> Iterator[tuple[str, np.ndarray]]:
    def phrase(program: int, notes: Iterable[Note], seconds: float = 4.0) -> np.ndarray:
        return faded(play(soundfont, program, notes)[: round(seconds * RATE)])

    def drums(kit: int, tempo: int, pattern: dict[int, str]) -> np.ndarray:
        step = 15 / tempo  # a sixteenth note
        hits = [
            Note(index * step, step / 2, key, 14 * int(strength))
            for key, row in pattern.items()
            for index, strength in enumerate(row.replace(" ", ""))
            if strength != "."
        ]
        return looped(play(soundfont, kit, hits, channel=9), round(32 * step * RATE))

    fifth = [Note(0, 1.75, C3, 104), Note(1.8, 1.9, G3, 104)]
    yield "piano", phrase(PIANO, fifth)
    yield "guitar", phrase(STEEL_GUITAR, fifth)
    yield "cicada", faded(cicadas(3.0), attack=0.03)
    yield "water", faded(brook(3.0), attack=0.03)
    yield "cello-low", mono(phrase(CELLO, [Note(0, 3.0, C3)], 3.5))
    yield "flute-high", mono(phrase(FLUTE, [Note(0, 3.0, G4)], 3.5))
    tune = [(62, 2), (65, 1), (69, 1), (74, 2), (72, 1), (69, 1), (70, 1), (67, 1), (64, 1), (62, 4)]
    felt = band(30, 700)  # this piano is as bright as the violin, which would leave no timbre to transfer
    yield "piano-melody", signal.sosfilt(felt, phrase(PIANO, melody(tune, beat=0.25)), axis=0)
    yield "violin", mono(phrase(VIOLIN, melody([(69, 3), (65, 2), (67, 2), (62, 4)], beat=0.34)))
    yield "drums-slow", drums(ROOM_KIT, 100, {
        KICK:     "8... .... 8.7. .... 8... ..6. 8.7. ....",
        SNARE:    ".... 8... .... 8... .... 8... .... 8..4",
        HAT:      "7.5. 7.5. 7.5. 7.5. 7.5. 7.5. 7.5. 7...",
        OPEN_HAT: ".... .... .... .... .... .... .... ..6.",
    })  # fmt: skip
    yield "drums-fast", drums(TR_808_KIT, 140, {
        KICK:     "9... .... 9.8. .... 9... ..7. 9.8. ....",
        SNARE:    ".... 7... .... 7... .... 7... .... 7..5",
        CLAP:     ".... 7... .... 7... .... 7... .... 7...",
        HAT:      "7.6. 7.6. 7.6. 7... 7.6. 7.6. 7.6. 7...",
        OPEN_HAT: ".... .... .... ..6. .... .... .... ..6.",
    })  # fmt: skip
    yield "voice", speak(SENTENCE)
    chords = {0: (45, 57, 60, 64), 1.5: (41, 57, 60, 65)}
    yield "choir", phrase(CHOIR, progression(chords), 3.5)
    chords = {0: (49, 61, 64, 68), 1.5: (45, 61, 64, 69)}
    yield "piano-chords", mono(phrase(PIANO, progression(chords), 3.3))
    yield "voice-high", speak(SENTENCE, voice="en-us+f3", words_a_minute=165, pitch=70)
    yield "bell-low", faded(bell(330, CHURCH_BELL, 2.5))
    yield "bell-high", faded(bell(523, METAL_BAR, 2.0))


def progression(chords: Mapping[float, tuple[int, ...]]) -> list[Note]:
    """Notes from each chord's start, in seconds, and its keys."""
    return [Note(start, 1.6, key) for start, keys in chords.items() for key in keys]


def bell(hertz: float, modes: list[tuple[float, float, float]], seconds: float) -> np.ndarray:
    """A struck bell, as a sum of damped sines."""
    time = np.arange(round(seconds * RATE))[:, None] / RATE
    ratios, gains, decays = np.transpose(modes)
    return (gains * np.sin(2 * np.pi * hertz * ratios * time) * np.exp(-time / decays)).sum(axis=1)[:, None]


def melody(tune: list[tuple[int, int]], beat: float) -> Iterator[Note]:
    """Notes from keys and their lengths in beats; the long ones are played harder."""
    start = 0.0
    for key, beats in tune:
        yield Note(start, beats * beat, key, 100 if beats > 1 else 88)
        start += beats * beat


def speak(text: str, voice: str = "en-gb-x-rp", words_a_minute: int = 135, pitch: int = 55) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        take = Path(folder, "take.wav")
        subprocess.run(
            ["espeak-ng", "-v", voice, "-s", str(words_a_minute), "-p", str(pitch), "-w", take, text],
            check=True,
        )
        return resample(load(take), RATE).samples


def cicadas(seconds: float) -> np.ndarray:
    """A near cicada and two far ones. Each chirp is a train of clicks that ring the insect's abdomen."""
    random = np.random.default_rng(1)
    scene = air(seconds, random) * 0.002
    for hertz, chirps_a_second, level, pan in [
        (4700, 5.7, 1.0, 0.42),
        (5300, 7.1, 0.22, 0.9),
        (4200, 6.3, 0.15, 0.1),
    ]:
        clicks = np.zeros(len(scene) + RATE)
        start = random.uniform(0, 0.05)
        while start < seconds:
            length = random.normal(0.58, 0.05) / chirps_a_second
            effort = random.uniform(0.8, 1) * (0.8 - 0.2 * np.cos(2 * np.pi * start / seconds))
            time = 0.0
            while time < length:
                swell = np.sin(np.pi * (time / length) ** 0.7) ** 0.6
                for rib, force in enumerate((1, 0.7, 0.45)):  # the ribs of a tymbal buckle in turn
                    clicks[round((start + time + rib * random.normal(8e-4, 4e-5)) * RATE)] += (
                        force * swell * effort
                    )
                time += random.normal(1, 0.04) / (190 + 60 * swell)
            start += random.normal(1, 0.04) / chirps_a_second
        modes = [(0.5, 5, 0.08), (1, 11, 1), (1.32, 9, 0.4), (1.95, 7, 0.12)]  # frequency ratio, Q, gain
        song = sum(
            gain * signal.lfilter(*signal.iirpeak(hertz * ratio, q, RATE), clicks) for ratio, q, gain in modes
        )
        scene += level * panned(signal.sosfilt(band(1800, 11000), song)[: len(scene)], pan)
    return outdoors(scene, random)


def brook(seconds: float) -> np.ndarray:
    """Running water as bursts of bubbles, each a damped tone that rises as it nears the surface."""
    random = np.random.default_rng(2)
    scene = np.zeros((round((seconds + 1) * RATE), 2))
    for count, lowest, highest, level in [
        (26, 330, 900, 1.0),
        (110, 700, 2400, 0.5),
        (420, 1800, 8000, 0.11),
    ]:
        for burst in random.uniform(0, seconds, count):
            pan = random.beta(3, 3)
            for start in burst + np.minimum(random.exponential(0.035, random.integers(1, 6)), 0.4):
                hertz = lowest * (highest / lowest) ** random.random()
                damping = 0.043 * hertz + 0.0014 * hertz**1.5
                time = np.arange(round(8 / damping * RATE)) / RATE
                phase = 2 * np.pi * hertz * time * (1 + random.uniform(0.02, 0.07) * damping * time)
                bubble = np.sin(phase) * np.exp(-damping * time) * -np.expm1(-time * hertz)
                scene[round(start * RATE) :][: len(time)] += (
                    level * random.random() ** 2 * panned(bubble, pan)
                )
    return outdoors(scene[: round(seconds * RATE)] + 0.012 * air(seconds, random), random)


def air(seconds: float, random: np.random.Generator) -> np.ndarray:
    return signal.sosfilt(
        band(150, 1500, order=1), random.standard_normal((round(seconds * RATE), 2)), axis=0
    )


def outdoors(scene: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """With the faint, short echo of trees and banks."""
    time = np.arange(RATE // 3)[:, None] / RATE
    echo = random.standard_normal((len(time), 2)) * np.exp(-time / 0.05) * (time > 0.012)
    return scene + 0.2 * signal.fftconvolve(scene, echo / np.linalg.norm(echo, axis=0), axes=0)[: len(scene)]


def band(low: float, high: float, order: int = 2) -> np.ndarray:
    return signal.butter(order, (low, high), "bandpass", fs=RATE, output="sos")


def mono(samples: np.ndarray) -> np.ndarray:
    return samples.mean(axis=1, keepdims=True)


def panned(samples: np.ndarray, pan: float) -> np.ndarray:
    return np.outer(samples, [np.cos(pan * np.pi / 2), np.sin(pan * np.pi / 2)])


def faded(samples: np.ndarray, attack: float = 0.001, release: float = 0.15) -> np.ndarray:
    time = np.arange(len(samples))[:, None] / RATE
    return samples * np.sin(np.pi / 2 * np.clip(np.minimum(time / attack, time[::-1] / release), 0, 1)) ** 2


def looped(samples: np.ndarray, frames: int) -> np.ndarray:
    """What rings on past the end sounds over the start, as it does when a pattern repeats."""
    return np.pad(samples, ((0, -len(samples) % frames), (0, 0))).reshape(-1, frames, 2).sum(axis=0)


def levelled(samples: np.ndarray) -> np.ndarray:
    """At the common loudness, or as near as leaves 1 dB of headroom."""
    gain = 10 ** ((LOUDNESS - pyloudnorm.Meter(RATE).integrated_loudness(samples)) / 20)
    return samples * min(gain, 0.89 / np.abs(samples).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--soundfont", default=FLUID, help="where FluidR3_GM.sf2 is")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent.parent / "assets")
    arguments = parser.parse_args()
    for name, samples in examples(arguments.soundfont):
        path = arguments.folder / f"{name}.flac"
        rate = LOW_RATES.get(name, RATE)
        stored = signal.resample_poly(levelled(samples), rate, RATE)
        soundfile.write(path, stored, rate, "PCM_16", compression_level=1.0)
        print(f"{path.name}: {len(samples) / RATE:.2f} s, {path.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
