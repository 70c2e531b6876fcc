"""Redraw the paper's two figures from our own sounds, and the README's chords, into docs/images.

Needs Debian's fluidsynth and fluid-soundfont-gm.
"""

import math
from pathlib import Path

import librosa
import numpy as np
from matplotlib.figure import Figure
from soundfont import FLUID, Note, play
from soundfont import RATE as PLAYED_RATE

from otinterp import Morph, Sound, load
from otinterp.interpolation.fit import conform

ROOT = Path(__file__).parents[1]
RATE = 16_000
PIANO, ORGAN = 0, 19  # General MIDI programs


def example(name: str, start: float, stop: float) -> Sound:
    return conform(load(ROOT / "assets" / f"{name}.flac", start=start, stop=stop), RATE, 1)


def chords(program: int, *keys: tuple[int, ...]) -> Sound:
    notes = [Note(1.5 * k, 1.4, key) for k, chord in enumerate(keys) for key in chord]
    samples = conform(Sound(play(FLUID, program, notes), PLAYED_RATE), RATE, 1).samples[: 3 * RATE]
    return Sound(0.05 * samples / samples.std(), RATE)


def halfway(source: Sound, target: Sound, beta: float, p: float) -> Sound:
    return Morph(source, target, mode="paper", beta=beta, p=p, tolerance=0.002).render(0.5)


def draw(panels: dict[str, Sound], top_hertz: int, name: str) -> None:
    figure = Figure(figsize=(1.6 * len(panels) + 1, 5), layout="constrained")
    grid = figure.subplots(2, len(panels) // 2, sharex=True, sharey=True)
    for axes, letter, (title, sound) in zip(grid.flat, "abcdef", panels.items(), strict=False):
        magnitudes = np.abs(librosa.stft(sound.samples[:, 0], n_fft=1024, hop_length=128))
        extent = (0, sound.duration, 0, RATE / 2)
        levels = librosa.amplitude_to_db(magnitudes, ref=np.max)
        image = axes.imshow(levels, origin="lower", aspect="auto", extent=extent, cmap="magma", vmin=-60)
        axes.set(title=f"({letter}) {title}", xlabel="Time (s)", ylabel="Frequency (Hz)", ylim=(0, top_hertz))
        axes.label_outer()
    figure.colorbar(image, ax=grid, label="dB")
    figure.savefig(ROOT / "docs" / "images" / name, dpi=100)


def draw_chords() -> None:
    piano, organ = chords(PIANO, (55, 59, 62), (53, 57, 60)), chords(ORGAN, (62, 65, 69), (60, 64, 67))
    middles = {"crossfade": "crossfade", "spectral": "the paper's method", "layers": "layers"}
    panels = {
        f"Halfway: {name}": Morph(piano, organ, mode=mode).render(0.5) for mode, name in middles.items()
    }
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    grid = figure.subplots(1, 5, sharey=True)
    for axes, (title, sound) in zip(
        grid, ({"Piano": piano} | panels | {"Organ": organ}).items(), strict=True
    ):
        magnitudes = np.abs(librosa.stft(sound.samples[:, 0], n_fft=8192, win_length=3072, hop_length=128))
        levels, extent = librosa.amplitude_to_db(magnitudes, ref=np.max), (0, sound.duration, 0, RATE / 2)
        image = axes.imshow(levels, origin="lower", aspect="auto", extent=extent, cmap="magma", vmin=-50)
        axes.set(xlabel="Time (s)", ylabel="Frequency (Hz)", ylim=(50, 1100))
        axes.set_title(title, fontsize=10)
        axes.label_outer()
    figure.colorbar(image, ax=grid, label="dB", pad=0.01)
    figure.savefig(ROOT / "docs" / "images" / "chords.jpg", dpi=110)


def main() -> None:
    draw_chords()
    piano, guitar = example("piano", 0, 4), example("guitar", 0, 4)
    panels = {"Piano": piano, "Guitar": guitar, "Exact OT": halfway(piano, guitar, math.inf, math.inf)}
    draw(panels | {"Unbalanced, p = 0": halfway(piano, guitar, 1, 0)}, 3000, "piano-guitar.jpg")

    cicada, water = example("cicada", 1, 2), example("water", 1, 2)
    panels = {"Cicada": cicada, "Water": water, "Exact OT": halfway(cicada, water, math.inf, math.inf)}
    panels |= {
        f"Unbalanced, p = {p}".replace("inf", "∞"): halfway(cicada, water, 1, p) for p in (0, 2, math.inf)
    }
    draw(panels, RATE // 2, "cicada-water.jpg")


if __name__ == "__main__":
    main()
