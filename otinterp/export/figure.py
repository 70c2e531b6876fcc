"""A figure like the paper's: the spectrograms of the source, the morph and the target, side by side."""

from typing import Unpack

import numpy as np
from matplotlib.figure import Figure

from otinterp.audio import Sound, resample
from otinterp.export.log_spectrogram import (
    MAX_HZ,
    MIN_HZ,
    RANGE_DB,
    ROW_EDGES_HZ,
    log_spectrogram,
    magnitudes_of,
)
from otinterp.morph import Morph, SeparateAmounts
from otinterp.settings import Settings

_COLUMNS = 800
_TICKS_HZ = (50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000)


def draw_figure(
    morph: Morph, alpha: float | list[float], settings: Settings, **amounts: Unpack[SeparateAmounts]
) -> Figure:
    """Draw the three spectrograms on one logarithmic frequency axis, with `settings` as the title."""
    panels = {
        "(a) Source": _input_panel(morph.source, morph),
        f"(b) Morph, {_alpha_label(alpha)}": (
            morph.spectrogram(alpha, max_frames=_COLUMNS, **amounts),
            morph.duration(alpha, **amounts),
        ),
        "(c) Target": _input_panel(morph.target, morph),
    }
    figure = Figure(figsize=(12, 4), dpi=150, layout="constrained")
    row = figure.subplots(1, 3, sharey=True)
    for axes, (title, (magnitudes, seconds)) in zip(row, panels.items(), strict=True):
        levels = log_spectrogram(magnitudes, morph.rate)
        times = np.linspace(0, seconds, levels.shape[1] + 1)
        mesh = axes.pcolormesh(times, ROW_EDGES_HZ, levels, cmap="magma", vmin=-RANGE_DB, vmax=0)
        axes.set(title=title, xlabel="Time (s)", yscale="log")
    row[0].set_yticks(_TICKS_HZ, map(str, _TICKS_HZ))
    row[0].set(ylabel="Frequency (Hz)", ylim=(MIN_HZ, min(MAX_HZ, morph.rate / 2)))
    figure.colorbar(mesh, ax=row, label="Level (dB below each panel's peak)", pad=0.01)
    figure.suptitle(_title(settings.essential()))
    return figure


def _input_panel(sound: Sound, morph: Morph) -> tuple[np.ndarray, float]:
    """Return an input's magnitudes, at the morph's sample rate and window, and its duration in seconds."""
    return magnitudes_of(resample(sound, morph.rate), _COLUMNS, morph.n_fft), sound.duration


def _title(settings: Settings) -> str:
    title = f"{settings.mode} mode, {settings.fit} fit"
    if settings.capabilities.uses_transport:
        title += f", β = {settings.beta:g}, p = {settings.p:g}".replace("inf", "∞")
    return title


def _alpha_label(alpha: float | list[float]) -> str:
    if not isinstance(alpha, list):
        return f"α = {alpha:g}"
    return f"α from {alpha[0]:g} to {alpha[1]:g}" if len(alpha) == 2 else "α along a curve"
