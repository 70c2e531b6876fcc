"""What the benchmarks share: sounds of any length, a stopwatch, and Markdown tables."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from stopwatch import median_times

from otinterp import Sound, load

ASSETS = Path(__file__).parents[1] / "assets"
RATE = 44100
_MEDLEYS = (("piano-melody", "drums-slow", "piano", "cello-low"), ("violin", "choir", "drums-fast", "guitar"))


def example(name: str) -> Sound:
    return load(ASSETS / f"{name}.flac")


def pair(seconds: float, channels: int = 1) -> list[Sound]:
    """Two medleys of the example sounds, repeated as needed, over faint hiss."""
    sounds = []
    for seed, names in enumerate(_MEDLEYS):
        pieces = [example(name).samples for name in names]
        medley = np.concatenate([np.broadcast_to(x, (len(x), 2))[:, :channels] for x in pieces])
        medley += 1e-4 * np.random.default_rng(seed).standard_normal(medley.shape, np.float32)
        sounds.append(Sound(np.resize(medley, (round(seconds * RATE), channels)), RATE))
    return sounds


def median_seconds(job: Callable[[], object], runs: int = 5) -> float:
    return median_times(job, runs)[0]


def faster_or_slower(ours: float, theirs: float) -> str:
    """Compare two times in words, such as "17 times faster"."""
    ratio = max(ours, theirs) / min(ours, theirs)
    return f"{ratio:.{0 if ratio >= 10 else 1}f} times {'faster' if ours < theirs else 'slower'}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print("|", " | ".join(header), "|\n|" + " --- |" * len(header))
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
    print()
