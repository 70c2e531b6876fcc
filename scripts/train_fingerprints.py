"""Train the fingerprint model that ships with otinterp. Run it again to resume after an interruption.

sudo apt install warzone2100-music planetblupi-music-ogg colobot-common-sounds hyperrogue-music espeak-ng
pip install ".[train]"
python scripts/train_fingerprints.py
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import soundfile
import torch
from scipy.signal import butter, sosfilt
from tqdm import tqdm

from otinterp import OtinterpError, Sound
from otinterp.learned.fingerprint.corpus import Corpus
from otinterp.learned.fingerprint.features import RATE, mono
from otinterp.learned.fingerprint.model import SHIPPED
from otinterp.learned.fingerprint.training import Trainer
from otinterp.runtime.atomic import AtomicWriter

PACKAGES = ["warzone2100-music", "planetblupi-music-ogg", "colobot-common-sounds", "hyperrogue-music"]
STEPS = 5000
MAX_TRACK_SECONDS = 240


def packaged_sounds() -> Iterator[np.ndarray]:
    """Yield the start of each sound in the packages, followed by a second of silence."""
    listing = subprocess.run(["dpkg", "-L", *PACKAGES], stdout=subprocess.PIPE, text=True, check=True).stdout
    paths = {
        Path(line).resolve() for line in listing.splitlines() if line.endswith((".ogg", ".opus", ".wav"))
    }
    for path in tqdm(sorted(paths), "Analysing"):
        try:
            with soundfile.SoundFile(path) as file:
                sound = Sound(file.read(MAX_TRACK_SECONDS * file.samplerate, "float32"), file.samplerate)
        except soundfile.LibsndfileError as error:
            tqdm.write(f"Skipped {path}: {error}")
        else:
            yield np.pad(mono(sound), (0, RATE))


def one_shot(rng: np.random.Generator) -> np.ndarray:
    """Synthesise a drum hit, bell or note: decaying partials that may sweep down, and a burst of noise."""
    time = np.arange(int(rng.uniform(0.1, 1.2) * RATE)) / RATE
    f0_hz, decay_seconds, noise_seconds = np.exp(
        rng.uniform(np.log([40, 0.01, 0.005]), np.log([1500, 1, 0.3]))
    )
    number = np.arange(1, rng.integers(2, 16))[:, None]
    ratios = number + rng.choice([0, 0.4]) * rng.uniform(-1, 1, number.shape)
    sweep = 1 + rng.choice([0, rng.uniform(0, 3)]) * np.exp(-time / rng.uniform(0.005, 0.08))
    hertz = f0_hz * ratios * sweep
    amplitudes = rng.uniform(0.2, 1, number.shape) / number ** rng.uniform(0, 3) * (hertz < RATE / 2)
    partials = amplitudes * np.sin(2 * np.pi * hertz.cumsum(1) / RATE)
    tone = np.sum(partials * np.exp(-time * number ** rng.uniform(0, 1) / decay_seconds), axis=0)
    band = butter(
        2, np.sort(np.exp(rng.uniform(np.log(100), np.log(7900), 2))), "band", fs=RATE, output="sos"
    )
    noise = sosfilt(band, rng.standard_normal(len(time))) * np.exp(-time / noise_seconds)
    return 0.2 * (tone + 10 ** rng.uniform(-2, 1) * noise) * np.minimum(1, 50 * time[::-1])


def one_shots(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield runs of one-shots, with silence between them."""
    for _ in range(300):
        yield np.concatenate([np.pad(one_shot(rng), (RATE * 3 // 4, 0)) for _ in range(5)], dtype=np.float32)


def speech(rng: np.random.Generator) -> np.ndarray:
    """Have a random voice of eSpeak NG say nonsense, and scale it to unit power."""
    consonants, vowels = [*"bdfghklmnprstvw", "sh", "th", "st"], [*"aeiou", "ee", "oo", "ay"]
    words = [
        "".join(rng.choice(consonants) + rng.choice(vowels) for _ in range(rng.integers(1, 4)))
        + rng.choice(["", "n", "s", "t", ",", "?"])
        for _ in range(40)
    ]
    voice = f"en+{rng.choice(['m1', 'm2', 'm3', 'm4', 'm7', 'f1', 'f2', 'f3', 'f4', 'f5'])}"
    options = ["-v", voice, "-p", str(rng.integers(25, 80)), "-s", str(rng.integers(130, 200))]
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["espeak-ng", *options, "-w", f"{folder}/speech.wav", " ".join(words)], check=True)
        samples = mono(Sound(*soundfile.read(f"{folder}/speech.wav")))
    return samples / samples.std()


def coloured(samples: np.ndarray, slope: float, corner_hz: float) -> np.ndarray:
    """Filter the samples so that their power falls as frequency ** -slope above the corner."""
    hertz = np.fft.rfftfreq(len(samples), 1 / RATE)
    return np.fft.irfft(np.fft.rfft(samples) * hertz.clip(corner_hz) ** (-slope / 2)).astype(np.float32)


def noises(rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield coloured noise, the babble of 1 to 12 voices, and clatter over hiss."""
    voices, length = np.concatenate([speech(rng) for _ in range(40)]), 4 * RATE
    for number in range(150):
        yield coloured(rng.standard_normal(length), rng.uniform(-0.3, 2), rng.uniform(20, 200))
        starts = rng.integers(len(voices) - length, size=(rng.integers(1, 13), 1))
        babble = voices[starts + np.arange(length)].sum(0) + 0.05 * rng.standard_normal(length)
        yield coloured(babble, rng.uniform(-0.7, 1), 200)
        if number % 5 == 0:
            clatter = np.concatenate([one_shot(rng) for _ in range(6)])
            yield coloured(clatter + 0.01 * rng.standard_normal(len(clatter)), 0.5, 200)


def cached_corpus(path: Path) -> Corpus:
    """Read the corpus, after making it if the file is absent."""
    if not path.exists():
        rng = np.random.default_rng(0)
        corpus = Corpus.analyse(chain(packaged_sounds(), one_shots(rng)), noises(rng), rng)
        with AtomicWriter() as writer, writer.temporary(path).open("wb") as file:
            np.savez(file, dry=corpus.dry, wet=corpus.wet, noise=corpus.noise)
    return Corpus(**np.load(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("-o", "--output", type=Path, default=SHIPPED)
    parser.add_argument("--work", type=Path, default=Path("build"), help="for the corpus and checkpoints")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--unbalanced", action="store_true", help="leave out Sinkhorn's balancing")
    options = parser.parse_args()

    torch.set_num_threads(1)  # the order of sums, and so the result, depends on the number
    torch.set_flush_denormal(True)
    options.work.mkdir(parents=True, exist_ok=True)
    corpus = cached_corpus(options.work / "corpus.npz")
    trainer = Trainer(steps=options.steps, seed=options.seed, balanced=not options.unbalanced)
    with tqdm(desc="Training", total=options.steps) as bar:
        checkpoint = options.work / f"{options.output.stem}.checkpoint"
        history = trainer.run(corpus, checkpoint, lambda _: bar.update(trainer.steps_done - bar.n))
    if history.interrupted:
        raise SystemExit(f"Stopped at step {trainer.steps_done}. The same command resumes.")
    trainer.export().save(options.output)
    print(f"Wrote {options.output}, after {trainer.cpu_seconds / 60:.1f} CPU-minutes of training.")


if __name__ == "__main__":
    try:
        main()
    except OtinterpError as error:
        raise SystemExit(str(error)) from None
