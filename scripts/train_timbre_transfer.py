"""Train the `TimbreTransfer` that comes with otinterp, between piano and violin.

Every take has its own melody, SoundFont, tuning, room, equaliser and noise. Needs Debian's fluidsynth,
fluid-soundfont-gm, musescore-general-soundfont and csound-soundfont, and the `train` extra.
"""

import argparse
import itertools
import time
from pathlib import Path

import numpy as np
from scipy import signal
from soundfont import FLUID, RATE, Note, play

from otinterp import Sound
from otinterp.cli.terminal import progress_bar
from otinterp.learned import TimbreTransfer

MUSESCORE = "/usr/share/sounds/sf3/MuseScore_General_Full.sf3"
CSOUND = "/usr/share/sounds/sf2/sf_GMbank.sf2"
PIANO, BRIGHT_PIANO, VIOLIN, VIOLA, FIDDLE = 0, 1, 40, 41, 110  # General MIDI programs
PIANOS = [(FLUID, PIANO), (MUSESCORE, PIANO), (CSOUND, PIANO), (FLUID, BRIGHT_PIANO)]
VIOLINS = [(FLUID, VIOLIN), (CSOUND, VIOLIN), (FLUID, VIOLA), (FLUID, FIDDLE)]
TAKES, TAKE_SECONDS = 60, 15  # of each instrument
LOWEST_KEY, HIGHEST_KEY = 55, 88


def melody(random: np.random.Generator, seconds: float) -> list[Note]:
    """Draw a random walk over the violin's range, with varied lengths and velocities, and a few rests."""
    notes, start, key = [], 0.0, random.integers(LOWEST_KEY, HIGHEST_KEY + 1)
    beat, velocity = random.uniform(0.15, 0.3), random.integers(65, 105)
    while start < seconds:
        key = random.choice([k for k in range(key - 7, key + 8) if LOWEST_KEY <= k <= HIGHEST_KEY])
        length = beat * random.choice([1, 1, 1.5, 2, 2, 3, 4, 6])
        if random.random() > 0.06:
            held = length * random.choice([1, 1, 0.9])
            notes.append(Note(start, held, int(key), int(velocity + random.integers(-12, 13))))
        start += length
    return notes


def take(random: np.random.Generator, soundfont: str, program: int) -> Sound:
    """Record a new melody in mono.

    It is played in another key and sped back, which moves the instrument's resonances and its vibrato's rate.
    """
    shift = int(random.integers(-2, 3))
    notes = [note._replace(key=note.key - shift) for note in melody(random, TAKE_SECONDS)]
    samples = play(soundfont, program, notes, room=False).mean(axis=1)[: (TAKE_SECONDS + 1) * RATE]
    samples = equalised(random, in_room(random, samples))
    hiss = samples.std() * 10 ** (random.uniform(-80, -45) / 20) * random.standard_normal(len(samples))
    rate = round(RATE * 2 ** ((shift + random.uniform(-0.2, 0.2)) / 12))
    return Sound((samples + hiss) * 10 ** (random.uniform(-20, 0) / 20), rate)


def in_room(random: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    """Add reverberation of decaying noise, 0.2 to 1.2 s long and 10 to 35 dB down."""
    decay = np.geomspace(1, 1e-3, round(random.uniform(0.2, 1.2) * RATE))
    tail = signal.lfilter([1], [1, -0.6], random.standard_normal(len(decay))) * decay
    tail *= 10 ** (random.uniform(-35, -10) / 20) / np.linalg.norm(tail)
    return samples + signal.oaconvolve(samples, tail)[: len(samples)]


def equalised(random: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    """Filter by a random gain in each octave, with a deviation of 3 dB."""
    hertz = np.r_[0, np.geomspace(172, RATE / 2, 8)]
    response = signal.firwin2(513, hertz, 10 ** (random.normal(0, 3, len(hertz)) / 20), fs=RATE)
    return signal.oaconvolve(samples, response, "same")


def main() -> None:
    weights = Path(__file__).parents[1] / "otinterp" / "learned" / "weights"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=8000)
    parser.add_argument("--output", type=Path, default=weights / "piano-violin.model")
    arguments = parser.parse_args()
    random = np.random.default_rng(0)
    pianos, violins = (
        [take(random, *voice) for voice in itertools.islice(itertools.cycle(voices), TAKES)]
        for voices in (PIANOS, VIOLINS)
    )
    with progress_bar("Training") as progress:
        names = "piano", "violin"
        transfer = TimbreTransfer.train(
            pianos, violins, steps=arguments.steps, names=names, progress=progress
        )
    transfer.save(arguments.output)
    print(f"{arguments.steps} steps, {time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main()
