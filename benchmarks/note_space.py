"""Measure `NoteSpace`: how well it holds 16 notes, as its paper does, and the sounds halfway between them.

Needs Debian's fluidsynth and fluid-soundfont-gm, and the `train` extra.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import librosa
import numpy as np
import torch
from common import print_table
from scipy.ndimage import median_filter
from torch import nn

import otinterp
from otinterp import Sound
from otinterp.audio import resample
from otinterp.learned import NoteSpace
from otinterp.learned.notes.networks import CODE_SIZE, FilmSiren

sys.path.append(str(Path(__file__).parents[1] / "scripts"))
from train_note_space import INSTRUMENTS, note

RATE = 16_000  # the paper's
COUNT = 16


def samples_of(sound: Sound) -> np.ndarray:
    """The first second, at the paper's rate."""
    return librosa.util.fix_length(resample(sound, RATE).samples[:, 0], size=RATE)


def magnitudes(samples: np.ndarray, n_fft: int, window: str = "hann") -> np.ndarray:
    return np.abs(librosa.stft(samples, n_fft=n_fft, window=window))


def errors(found: np.ndarray, notes: np.ndarray) -> list[str]:
    """The paper's MSE and multi-resolution STFT MSE, each over silence's, averaged over the notes."""
    stft_error = silence = 0
    for n_fft in (400, 800, 1600, 3200):
        wanted = magnitudes(notes, n_fft, "hamming")
        stft_error += np.mean((magnitudes(found, n_fft, "hamming") - wanted) ** 2, axis=(1, 2))
        silence += np.mean(wanted**2, axis=(1, 2))
    error = np.mean((found - notes) ** 2, axis=1) / np.mean(notes**2, axis=1)
    return [f"{error.mean():.4f}", f"{np.mean(stft_error / silence):.4f}"]


def transposed_convolutions(notes: np.ndarray, steps: int) -> tuple[np.ndarray, int]:
    """Train WaveGAN's decoder as an autodecoder, with the paper's loss. Returns its notes and its size."""
    torch.manual_seed(0)
    layers: list[nn.Module] = [nn.Linear(CODE_SIZE, 16 * 64), nn.Unflatten(1, (64, 16))]
    for inputs, outputs in pairwise([64, 48, 32, 24, 8, 1]):
        layers += [nn.LeakyReLU(0.2), nn.ConvTranspose1d(inputs, outputs, 25, 4, 11, 1)]
    decoder, codes = nn.Sequential(*layers), nn.Parameter(torch.randn(len(notes), CODE_SIZE))
    levels = notes.std(axis=1, keepdims=True)
    wanted, optimiser = torch.from_numpy(notes / levels), torch.optim.Adam([codes, *decoder.parameters()])
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = 3e-3 * min(1, 1.5 * (1 - step / steps))
        batch = torch.randperm(len(notes))[:8]
        error = decoder(codes[batch])[:, 0, :RATE] - wanted[batch]
        optimiser.zero_grad()
        (error.square().mean() + error.diff().square().mean()).backward()
        optimiser.step()
    return decoder(codes)[:, 0, :RATE].detach().numpy() * levels, size_of(decoder)


def size_of(network: nn.Module) -> int:
    return sum(parameter.numel() for parameter in network.parameters())


def reconstructions(sounds: list[Sound], scale: float, folder: Path) -> Iterator[list[str]]:
    notes = np.stack([samples_of(sound) for sound in sounds])

    def space(published: bool, steps: int) -> tuple[np.ndarray, int]:
        trained = NoteSpace.train(sounds, steps=steps, published=published)
        trained.save(folder / ("published.model" if published else "locked.model"))
        found = np.stack([samples_of(trained.render(weights)) for weights in np.eye(COUNT)])
        return found, size_of(FilmSiren(1 if published else 192, 1))

    for name, train, steps in [
        ("Locked to pitch", lambda steps: space(False, steps), 1000),
        ("As published", lambda steps: space(True, steps), 4000),
        ("Transposed convolutions", lambda steps: transposed_convolutions(notes, steps), 1500),
    ]:
        steps, began = max(round(steps * scale), 1), time.process_time()
        found, size = train(steps)
        yield [name, f"{size:,}", str(steps), f"{time.process_time() - began:.0f} s", *errors(found, notes)]
    yield ["Silence", "", "", "", *errors(0 * notes, notes)]


def on_harmonics(samples: np.ndarray, key: float) -> float:
    """The share of the power that lies within a third of a semitone of the key's first ten harmonics."""
    power, hertz = magnitudes(samples, 8192).mean(axis=1) ** 2, librosa.fft_frequencies(sr=RATE, n_fft=8192)
    ratios = hertz[:, None] / (librosa.midi_to_hz(key) * np.arange(1, 11))
    return power[(np.abs(ratios - 1) < 0.02).any(axis=1)].sum() / power.sum()


def clarity(samples: np.ndarray) -> float:
    """The decibels by which the partials stand over the floor around them, which is at most 80 dB down."""
    sizes = magnitudes(samples, 2048)
    sizes = np.maximum(sizes, 1e-4 * sizes.max())
    return np.average(20 * np.log10(sizes / median_filter(sizes, (41, 1))), weights=sizes)


def centroid(samples: np.ndarray) -> float:
    """The spectral centroid, in octaves."""
    return np.log2(np.average(np.arange(1025), weights=magnitudes(samples, 2048).mean(axis=1)))


def midpoints(sounds: list[Sound], keys: list[int], folder: Path) -> Iterator[list[str]]:
    def of_space(name: str) -> Callable[[list[int]], Sound]:
        space = NoteSpace.load(folder / f"{name}.model")
        return lambda pair: space.render(np.isin(np.arange(COUNT), pair))

    halfway = {
        "Locked to pitch": of_space("locked"),
        "As published": of_space("published"),
        "`Blend`": lambda pair: otinterp.Blend([sounds[k] for k in pair]).render([1, 1]),
        "A crossfade": lambda pair: Sound(sum(sounds[k].samples for k in pair) / 2, sounds[0].rate),
    }
    order = np.argsort(keys, kind="stable").reshape(2, -1)  # each low note is paired with a high one
    for name, render in halfway.items():
        rows = []
        for pair in order.T.tolist():
            middle, ends = samples_of(render(pair)), [samples_of(sounds[k]) for k in pair]
            lost, darker = (
                np.mean([*map(measure, ends)]) - measure(middle) for measure in (clarity, centroid)
            )
            rows.append([on_harmonics(middle, np.mean([keys[k] for k in pair])), lost, -darker])
        share, lost, brighter = np.median(rows, axis=0)
        yield [name, f"{share:.0%}", f"{lost:.1f} dB", f"{brighter:+.2f} octaves"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to keep the trained models")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the steps of training")
    parser.add_argument("--only", choices=["reconstructions", "midpoints"], help="midpoints need the models")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    programs, keys = zip(*list(INSTRUMENTS.values())[:COUNT], strict=True)
    sounds = [note(program, key, 1) for program, key in zip(programs, keys, strict=True)]
    if arguments.only != "midpoints":
        header = ["Decoder", "Parameters", "Steps", "CPU time", "MSE", "STFT MSE"]
        print_table(header, reconstructions(sounds, arguments.scale, arguments.folder))
    if arguments.only != "reconstructions":
        header = ["Halfway by", "Power on the middle key", "Clarity lost", "Centroid over the ends'"]
        print_table(header, midpoints(sounds, list(keys), arguments.folder))


if __name__ == "__main__":
    main()
