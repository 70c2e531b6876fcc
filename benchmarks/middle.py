"""Whether the middle is as clear and as steady as its ends, for each kind of example and each mode."""

import librosa
import numpy as np
from common import RATE, example, print_table
from scipy.ndimage import median_filter

from otinterp import Morph, Sound

PAIRS = {
    "Notes": (("cello-low", "flute-high"), ("piano", "guitar")),
    "Chords": (("piano-chords", "choir"),),
    "Bells": (("bell-low", "bell-high"),),
    "Melodies": (("piano-melody", "violin"),),
    "Drums": (("drums-slow", "drums-fast"),),
}
MODES = ("layers", "spectral", "pitch", "crossfade")
ALPHAS = (0.25, 0.5, 0.75)
N_FFT = 4096


def clarity_and_flutter(sound: Sound) -> np.ndarray:
    """The decibels by which the spectrum stands over its local median, and the share that moves in 46 ms."""
    magnitudes = np.abs(librosa.stft(sound.samples.mean(axis=1), n_fft=N_FFT))
    magnitudes = magnitudes[50 * N_FFT // RATE + 1 : 8000 * N_FFT // RATE].clip(1e-4 * magnitudes.max())
    heights = 20 * np.log10(magnitudes / median_filter(magnitudes, (31, 1)))
    totals = magnitudes.sum(axis=0)
    moved = np.abs((magnitudes / totals)[:, 2:] - (magnitudes / totals)[:, :-2]).sum(axis=0) / 2
    weights = np.minimum(totals[2:], totals[:-2])
    return np.array([np.average(heights, weights=magnitudes), np.average(moved, weights=weights)])


def cell(pairs: tuple[tuple[str, str], ...], mode: str) -> str:
    figures = []
    for names in pairs:
        morph = Morph(*map(example, names), mode=mode, fit="auto", rate=RATE)
        first, last = (clarity_and_flutter(morph.render(alpha)) for alpha in (0, 1))
        for alpha in ALPHAS:
            found, wanted = clarity_and_flutter(morph.render(alpha)), first + alpha * (last - first)
            figures.append((wanted[0] - found[0], found[1] / wanted[1]))
    return "{:.1f} dB / {:.2f}".format(*np.mean(figures, axis=0))


if __name__ == "__main__":
    rows = ([f"`{mode}`", *(cell(pairs, mode) for pairs in PAIRS.values())] for mode in MODES)
    print_table(["Mode", *PAIRS], rows)
