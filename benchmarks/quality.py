"""What can be measured of each mode's sound, beside the crossfade's: the mean over the example pairs."""

from collections.abc import Iterator

import librosa
import numpy as np
import pyloudnorm
from common import example, print_table

from otinterp import Morph, Sound
from otinterp.audio import resample
from otinterp.interpolation.fit import conform
from otinterp.modes import MODES

PAIRS = (
    ("piano", "guitar"),
    ("cicada", "water"),
    ("cello-low", "flute-high"),
    ("piano-melody", "violin"),
    ("drums-slow", "drums-fast"),
    ("voice", "choir"),
)
ALPHAS = np.linspace(0, 1, 9)
NEAR_END = 1e-4
SEED = "random_state" if librosa.__version__ < "1" else "rng"  # the argument's name


def magnitudes(morph: Morph, samples: np.ndarray) -> np.ndarray:
    return np.abs(librosa.stft(samples, n_fft=morph.n_fft, hop_length=morph.hop_length))


def convergence(reached: np.ndarray, wanted: np.ndarray) -> float:
    """Spectral convergence in decibels, after the best overall gain."""
    x, y = reached.ravel().astype(float), wanted.ravel().astype(float)
    return 10 * np.log10(max(1 - (x @ y) ** 2 / (x @ x) / (y @ y), 1e-10))


def largest_step(positions: np.ndarray) -> float:
    """The greatest share of the whole way that one step of alpha covers."""
    steps = np.abs(np.diff(positions))
    return 100 * steps.max() / steps.sum()


def figures(source: Sound, target: Sound, mode: str) -> Iterator[float]:
    morph = Morph(source, target, mode=mode, fit="trim")
    renders = [morph.render(alpha).samples[:, 0] for alpha in ALPHAS]
    ends = [(NEAR_END, source)] + [(1 - NEAR_END, target)] * (
        not MODES[mode].capabilities.keeps_source_timing
    )
    given = [
        (morph.render(alpha), resample(end, morph.rate).samples[: len(renders[0])]) for alpha, end in ends
    ]
    yield max(convergence(*(magnitudes(morph, x[:, 0]) for x in (near.samples, end))) for near, end in given)

    loudness = np.array([pyloudnorm.Meter(morph.rate).integrated_loudness(x) for x in renders])
    yield np.abs(loudness - np.interp(ALPHAS, (0, 1), loudness[[0, -1]])).max()

    wanted = morph.spectrogram(0.5)
    theirs = librosa.griffinlim(
        wanted, hop_length=morph.hop_length, length=len(renders[4]), **{SEED: np.random.RandomState(0)}
    )
    yield from (convergence(magnitudes(morph, x), wanted) for x in (renders[4], theirs))

    spectra = [magnitudes(morph, x).sum(axis=1) for x in renders]
    yield largest_step(np.log([np.average(np.arange(len(x)), weights=x) for x in spectra]))
    mfccs = [librosa.feature.mfcc(y=x, sr=morph.rate, n_mfcc=14)[1:] for x in renders]
    yield largest_step(
        np.array([np.linalg.norm(x - mfccs[0]) - np.linalg.norm(x - mfccs[-1]) for x in mfccs])
    )


def rows() -> Iterator[list[str]]:
    pairs = [[conform(sound, sound.rate, 1) for sound in map(example, names)] for names in PAIRS]
    layouts = ("{:.0f} dB", "{:.1f} LU", "{:.1f} dB", "{:.1f} dB", "{:.0f}%", "{:.0f}%")
    for mode in MODES:
        means = np.mean([list(figures(*sounds, mode)) for sounds in pairs], axis=0)
        yield [f"`{mode}`", *map(str.format, layouts, means)]


if __name__ == "__main__":
    header = ["Mode", "Error at the ends", "Loudness off the line", "Spectral convergence", "librosa's"]
    print_table([*header, "Largest step in brightness", "Largest step in MFCC distance"], rows())
