"""Train the `NoteSpace` that comes with otinterp, on one note from each of 20 instruments.

Needs Debian's fluidsynth and fluid-soundfont-gm, and the `train` extra.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from soundfont import FLUID, RATE, Note, play

from otinterp import Sound
from otinterp.cli.terminal import progress_bar
from otinterp.learned import NoteSpace

SECONDS, HELD_SECONDS = 2.0, 1.7
LEVEL = 0.08  # RMS
INSTRUMENTS = {  # name: General MIDI program, key
    "piano": (0, 60),
    "electric piano": (4, 60),
    "harpsichord": (6, 57),
    "vibraphone": (11, 65),
    "marimba": (12, 60),
    "reed organ": (20, 57),
    "nylon guitar": (24, 55),
    "steel guitar": (25, 55),
    "bass": (33, 43),
    "violin": (40, 67),
    "cello": (42, 50),
    "harp": (46, 62),
    "voice": (53, 60),
    "trumpet": (56, 64),
    "horn": (60, 55),
    "saxophone": (65, 60),
    "oboe": (68, 67),
    "clarinet": (71, 60),
    "flute": (73, 69),
    "sawtooth": (81, 57),
}


def note(program: int, key: int, seconds: float = SECONDS) -> Sound:
    """Play one note in mono, without a room. It is cut at `seconds`, and never peaks above 0.7."""
    samples = play(FLUID, program, [Note(0, HELD_SECONDS, key)], room=False).mean(axis=1)[
        : round(seconds * RATE)
    ]
    return Sound(samples * min(LEVEL / samples.std(), 0.7 / np.abs(samples).max()), RATE)


def main() -> None:
    weights = Path(__file__).parents[1] / "otinterp" / "learned" / "weights"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=5000)
    parser.add_argument("--output", type=Path, default=weights / "instruments.model")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, progress_bar("Training") as progress:
        for name, (program, key) in INSTRUMENTS.items():
            note(program, key).save(Path(folder, f"{name}.wav"))
        NoteSpace.train(folder, steps=arguments.steps, progress=progress).save(arguments.output)
    print(f"{arguments.steps} steps, {time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main()
