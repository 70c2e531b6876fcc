"""A figure like the paper's: the input's mel spectrogram, the attention map, and the output's."""

import numpy as np
from matplotlib.figure import Figure

from otinterp.audio import Sound
from otinterp.learned.timbre import mel

_TICKS_HZ = (100, 500, 1000, 2000, 5000, 10000)


def draw_attention(given: Sound, attention: np.ndarray, result: Sound) -> Figure:
    """Draw the three side by side. `attention` is `(BANDS, frames)`, as `TimbreTransfer.attention` gives."""
    figure = Figure(figsize=(12, 3.6), dpi=120, layout="constrained")
    left, middle, right = figure.subplots(1, 3, sharey=True)
    layout: dict = {
        "origin": "lower",
        "aspect": "auto",
        "extent": (0, given.duration, 0, mel.BANDS),
        "vmin": 0,
    }
    for axes, title, sound in ((left, "(a) Input", given), (right, "(c) Output", result)):
        axes.imshow(mel.features(sound).T, cmap="magma", vmax=2, **layout)
        axes.set(title=title, xlabel="Time (s)")
    figure.colorbar(middle.imshow(attention, cmap="viridis", vmax=1, **layout), pad=0.01)
    middle.set(title="(b) Attention", xlabel="Time (s)")
    left.set_yticks(np.interp(_TICKS_HZ, mel.CENTRES_HZ, np.arange(mel.BANDS) + 0.5), map(str, _TICKS_HZ))
    left.set(ylabel="Frequency (Hz, mel scale)")
    return figure
