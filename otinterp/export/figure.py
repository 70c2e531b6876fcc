"""A figure like the paper's: the source, the morph and the target, side by side."""

from dataclasses import astuple
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from otinterp.morph import Morph
from otinterp.settings import Settings
from otinterp.web.pictures import HIGHEST, LOWEST, RANGE_DB, on_log_axis, spectrogram

_COLUMNS = 800
_TICKS = (50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000)


def draw(morph: Morph, alpha: float | list[float], settings: Settings, path: Path) -> None:
    panels = {
        "(a) Source": (spectrogram(morph.source, _COLUMNS, morph.n_fft), morph.source.duration),
        f"(b) Morph, {_about(alpha)}": (morph.spectrogram(alpha, max_frames=_COLUMNS), morph.duration(alpha)),
        "(c) Target": (spectrogram(morph.target, _COLUMNS, morph.n_fft), morph.target.duration),
    }
    figure = Figure(figsize=(12, 4), layout="constrained")
    row = figure.subplots(1, 3, sharey=True)
    for axes, (title, (magnitudes, seconds)) in zip(row, panels.items(), strict=True):
        levels = on_log_axis(magnitudes, morph.rate)
        times = np.linspace(0, seconds, levels.shape[1] + 1)
        hertz = np.geomspace(LOWEST, HIGHEST, levels.shape[0] + 1)
        mesh = axes.pcolormesh(times, hertz, levels, cmap="magma", vmin=-RANGE_DB, vmax=0)
        axes.set(title=title, xlabel="Time (s)", yscale="log")
    row[0].set_yticks(_TICKS, map(str, _TICKS))
    row[0].set(ylabel="Frequency (Hz)", ylim=(LOWEST, min(HIGHEST, morph.rate / 2)))
    figure.colorbar(mesh, ax=row, label="Level (dB below each panel's peak)", pad=0.01)
    beta, p, mode, fit = astuple(settings.essential())[:4]
    transport = "" if mode == "crossfade" else f", β = {beta:g}, p = {p:g}".replace("inf", "∞")
    figure.suptitle(f"{mode} mode, {fit} fit{transport}")
    figure.savefig(path, dpi=150)


def _about(alpha: float | list[float]) -> str:
    if not isinstance(alpha, list):
        return f"α = {alpha:g}"
    return f"α from {alpha[0]:g} to {alpha[1]:g}" if len(alpha) == 2 else "α along a curve"
