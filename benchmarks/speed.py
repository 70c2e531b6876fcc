"""Solving and rendering, each beside a peer in the same run."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import librosa
import solver
from common import faster_or_slower, median_seconds, pair, print_table
from scale import measured

from otinterp import Morph
from otinterp.analysis.f0 import track_f0
from otinterp.modes import MODES
from otinterp.runtime.parallel import unreported

IMPORTS = "import numba, scipy.signal"


def mode_rows() -> Iterator[list[str]]:
    usual, stereo, long = pair(5), pair(5, channels=2), pair(50)
    for mode in MODES:
        morph = Morph(*usual, mode=mode)
        peer = partial(librosa.griffinlim, morph.spectrogram(0.5), hop_length=morph.hop_length)
        row = [f"`{mode}`", f"{1e3 * median_seconds(partial(Morph, *usual, mode=mode)):.0f} ms"]
        ours = render_seconds(morph)
        row += [f"{1e3 * ours:.0f} ms", faster_or_slower(ours, median_seconds(peer, 3))]
        if MODES[mode].capabilities.is_reference:  # mono, and too slow for 50 s
            yield [*row, "", "", ""]
            continue
        longer = Morph(*long, mode=mode)
        yield [
            *row,
            f"{1e3 * render_seconds(Morph(*stereo, mode=mode)):.0f} ms",
            f"{render_seconds(longer) / ours:.1f} times as long",
            f"{1e3 * render_seconds(longer, start=30, stop=31):.1f} ms",
        ]


def render_seconds(morph: Morph, **segment: float) -> float:
    alphas = (0.4 + run / 97 for run in range(10))  # a mode may keep its last render
    return median_seconds(lambda: morph.render(next(alphas), **segment), 9)


def other_rows() -> Iterator[tuple[str, str]]:
    source, target = pair(5)
    yardstick = median_seconds(partial(librosa.griffinlim, Morph(source, target).spectrogram(0)), 3)
    ours = median_seconds(partial(track_f0, source, unreported))
    yield (
        "Pitch tracker, 5 s",
        f"{1e3 * ours:.0f} ms: {faster_or_slower(ours, yardstick)} than `librosa.griffinlim`",
    )

    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.wav") for name in ("source", "target", "morph")]
        for sound, path in zip(pair(1), paths, strict=False):
            sound.save(path)
        ours, theirs = (
            median_seconds(partial(subprocess.run, [sys.executable, *arguments], check=True))
            for arguments in (
                ["-m", "otinterp", "render", *paths[:2], "-o", paths[2]],
                ["-c", IMPORTS],
            )
        )
    yield "`otinterp render`, 1 s", f"{ours:.2f} s: {faster_or_slower(ours, theirs)} than `{IMPORTS}`"

    for p in (0, 5):
        yield f"Peak memory, 60 s of stereo, `p = {p}`, solve and render", measured("spectral", 60, p)[-1]


if __name__ == "__main__":
    solver.print_tables()
    header = ["Mode", "`Morph(…)`", "Render", "Render against `librosa.griffinlim`"]
    print_table([*header, "Render in stereo", "Render of 50 s", "1 s out of those 50"], mode_rows())
    print_table(["Work", "Result"], other_rows())
