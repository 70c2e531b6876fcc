"""The solver, beside POT and `librosa.griffinlim` in the same run. `uot_1d` joins in if torch is there."""

import importlib.util
import math
import time
from collections.abc import Iterator
from functools import partial

import librosa
import numpy as np
import ot
from common import RATE, faster_or_slower, median_seconds, pair, print_table

from otinterp import solve

POT_FRAMES = (5, 20)  # all 32 would take minutes
BETA = 0.1


def print_tables() -> None:
    print_table(["Solver", "Time"], _against_pot())
    header = ["`p`", "5 s of sound", "Against `librosa.griffinlim`", "Gap to the optimum", "50 s of sound"]
    print_table(header, _at_full_rate())


def _spectrograms(seconds: float, rate: int, n_fft: int) -> list[np.ndarray]:
    sounds = (librosa.resample(x.samples[:, 0], orig_sr=RATE, target_sr=rate) for x in pair(seconds))
    return [np.abs(librosa.stft(sound, n_fft=n_fft, hop_length=512)) for sound in sounds]


def _against_pot() -> Iterator[tuple[str, str]]:
    """One second on the paper's grid, where each frame is a problem of its own."""
    a, b = (x / x.sum(dtype=float) for x in _spectrograms(1, 16000, 1024))
    bins, frames = a.shape
    ours = median_seconds(partial(solve, a, b), 25)
    yield "`otinterp.solve`", f"{1e3 * ours:.1f} ms"

    costs = ot.dist(np.linspace(0, 1, bins)[:, None])
    start = time.perf_counter()
    for frame in POT_FRAMES:
        ot.unbalanced.mm_unbalanced(a[:, frame].copy(), b[:, frame].copy(), costs, 1.0)
    theirs = (time.perf_counter() - start) * frames / len(POT_FRAMES)
    work = f"POT's `mm_unbalanced`, extrapolated from {len(POT_FRAMES)} of the {frames} frames"
    yield work, f"{theirs:.0f} s: {theirs / ours:,.0f} times as long"

    if importlib.util.find_spec("torch"):
        yield "POT's `uot_1d`, which gives no plan", _uot_1d(a, b, ours)


def _uot_1d(a: np.ndarray, b: np.ndarray, ours: float) -> str:
    import torch

    places = torch.linspace(0, 1, len(a), dtype=torch.float64)[:, None].repeat(1, a.shape[1])
    masses = torch.tensor(a), torch.tensor(b)
    job = partial(ot.unbalanced.uot_1d, places, places, 1.0, *masses, returnCost="total")
    theirs, excess = median_seconds(job), float(job()[2].sum()) / solve(a, b).objective - 1
    return f"{1e3 * theirs:.0f} ms: {theirs / ours:.0f} times as long, and {excess:.0e} over the optimum"


def _at_full_rate() -> Iterator[list[str]]:
    usual, long = (_spectrograms(seconds, RATE, 2048) for seconds in (5, 50))
    yardstick = median_seconds(partial(librosa.griffinlim, usual[0]), 3)
    for p in (0, 5, math.inf):
        job = partial(solve, *usual, beta=BETA, p=p)
        seconds, gap = median_seconds(job, 3 if p else 9), job().gap
        longer = median_seconds(partial(solve, *long, beta=BETA, p=p), 1 if p else 3)
        yield [
            str(p),
            f"{seconds:.2f} s",
            faster_or_slower(seconds, yardstick),
            f"{gap:.0e}",
            f"{longer:.2f} s",
        ]


if __name__ == "__main__":
    print_tables()
