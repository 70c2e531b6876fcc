"""Measure a `TimbreTransfer` of piano and violin, on a SoundFont that trained it and on one that did not.

Needs Debian's fluidsynth, fluid-soundfont-gm and timgm6mb-soundfont, and the `train` extra.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import librosa
import numpy as np
import torch
from common import print_table
from torch import nn

from otinterp import Morph, Sound
from otinterp.audio import resample
from otinterp.learned import TimbreTransfer

sys.path.append(str(Path(__file__).parents[1] / "scripts"))
from soundfont import FLUID, RATE, Note, play
from train_timbre_transfer import PIANO, VIOLIN, melody

SOUNDFONTS = {"Fluid, heard": FLUID, "TimGM6mb, never heard": "/usr/share/sounds/sf2/TimGM6mb.sf2"}
SECONDS = 30
MEL_RATE, N_FFT, BANDS, CLIP_FRAMES = 16_000, 1024, 64, 64
*LESSONS, TEST = (melody(np.random.default_rng(seed), SECONDS) for seed in (1, 2, 3))


def takes(soundfont: str, notes: list[Note]) -> list[Sound]:
    """One melody, on the piano and on the violin."""
    played = (play(soundfont, program, notes, room=False) for program in (PIANO, VIOLIN))
    return [Sound(samples[: SECONDS * RATE].mean(axis=1), RATE) for samples in played]


def samples_of(sound: Sound) -> np.ndarray:
    samples = librosa.util.fix_length(resample(sound, MEL_RATE).samples[:, 0], size=SECONDS * MEL_RATE)
    return samples / samples.std()


def bands(sound: Sound) -> np.ndarray:
    """The mel spectrogram in decibels, at a set level: `(BANDS, frames)`."""
    spectra = librosa.stft(samples_of(sound), n_fft=N_FFT)
    return 10 * np.log10(
        librosa.feature.melspectrogram(S=np.abs(spectra) ** 2, sr=MEL_RATE, n_mels=BANDS) + 0.01
    )


def equalised(given: Sound, true: Sound) -> Sound:
    """Apply each band's median difference from the true rendering, which no real equaliser could know."""
    decibels = np.median(bands(true) - bands(given), axis=1)
    centres = librosa.mel_frequencies(BANDS + 2, fmax=MEL_RATE / 2)[1:-1]
    gains = 10 ** (np.interp(librosa.fft_frequencies(sr=MEL_RATE, n_fft=N_FFT), centres, decibels) / 20)
    return Sound(librosa.istft(librosa.stft(samples_of(given), n_fft=N_FFT) * gains[:, None]), MEL_RATE)


def notes_kept(result: Sound) -> float:
    """The share of the test's notes in whose second half YIN's median is within 50 cents of the score."""
    hertz = librosa.yin(samples_of(result), fmin=150, fmax=1500, sr=MEL_RATE, frame_length=512)
    keys, times = librosa.hz_to_midi(hertz), librosa.times_like(hertz, sr=MEL_RATE, hop_length=128)
    errors = [
        np.median(keys[(start + length / 2 < times) & (times < start + length)]) - key
        for start, length, key, _ in TEST
        if start + length < SECONDS
    ]
    return np.mean(np.abs(errors) < 0.5)


def clips(sound: Sound, step: int) -> torch.Tensor:
    """Clips of 1 s, as `(clips, 1, BANDS, CLIP_FRAMES)`."""
    return torch.from_numpy(bands(sound) / 20).float().unfold(1, CLIP_FRAMES, step).transpose(0, 1)[:, None]


def train_classifier(lessons: list[list[Sound]]) -> nn.Module:
    """Train a small version of the paper's CNN to tell the piano, 0, from the violin, 1."""
    torch.manual_seed(0)
    examples = [torch.cat([clips(pair[k], 8) for pair in lessons]) for k in (0, 1)]
    classifier = nn.Sequential(
        *(nn.Conv2d(1, 8, 3), nn.BatchNorm2d(8), nn.LeakyReLU(), nn.MaxPool2d(2)),
        *(nn.Conv2d(8, 32, 5), nn.BatchNorm2d(32), nn.LeakyReLU(), nn.MaxPool2d(2)),
        *(nn.Flatten(), nn.Linear(32 * 13 * 13, 50), nn.LeakyReLU(), nn.Linear(50, 2)),
    )
    optimiser = torch.optim.Adam(classifier.parameters(), 3e-4)
    for _ in range(200):
        batch = torch.cat([each[torch.randint(len(each), (8,))] for each in examples])
        optimiser.zero_grad()
        nn.functional.cross_entropy(classifier(batch), torch.arange(16) // 8).backward()
        optimiser.step()
    return classifier.eval()


def rows(
    transfer: TimbreTransfer, test: list[Sound], other: list[Sound], judge: nn.Module
) -> Iterator[list[str]]:
    """`other` is another melody from the same SoundFont. Each cell has both directions."""
    methods = {
        "Unchanged": lambda k: test[k],
        "Fixed equaliser": lambda k: equalised(test[k], test[1 - k]),
        "`timbre` mode": lambda k: Morph(test[k], other[1 - k], mode="timbre").render(1),
        "`TimbreTransfer`": lambda k: transfer.apply(test[k], reverse=bool(k)),
        "True rendering": lambda k: test[1 - k],
    }
    for name, method in methods.items():
        cells = []
        for k in (0, 1):
            result = method(k)
            distance = np.abs(bands(result) - bands(test[1 - k])).mean()
            called = (judge(clips(result, CLIP_FRAMES // 2)).argmax(dim=1) == 1 - k).float().mean()
            cells.append([f"{distance:.1f}", f"{called:.0%}", f"{notes_kept(result):.0%}"])
        yield [name, *map(" / ".join, zip(*cells, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", type=Path, help="by default, the one that comes with otinterp")
    transfer = TimbreTransfer.load(parser.parse_args().model)
    lessons = {name: [takes(soundfont, notes) for notes in LESSONS] for name, soundfont in SOUNDFONTS.items()}
    judge = train_classifier([pair for pairs in lessons.values() for pair in pairs])
    print("Each cell is piano to violin / violin to piano.\n")
    for name, soundfont in SOUNDFONTS.items():
        header = [name, "Distance from the truth, dB", "Classed as the target", "Notes in tune"]
        print_table(header, rows(transfer, takes(soundfont, TEST), lessons[name][0], judge))


if __name__ == "__main__":
    main()
