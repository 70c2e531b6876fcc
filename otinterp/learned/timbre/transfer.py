"""Playing a recorded melody on another instrument."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Self

import numpy as np

from otinterp.audio import Sound
from otinterp.errors import OtinterpError
from otinterp.learned.inputs import SoundOrPath, Sounds, as_sound, listed, readable_sounds
from otinterp.learned.model_file import ModelFile, Network, reading_model
from otinterp.learned.timbre import mel
from otinterp.learned.timbre.pitch_targets import Frames
from otinterp.learned.timbre.resynthesis import resynthesise
from otinterp.learned.training import Budget, History, require_training, run_training, seed_training
from otinterp.runtime.parallel import Progress, unreported

KIND = "timbre transfer"
_DIRECTIONS = ("forward", "reverse")
_SHIPPED = Path(__file__).parents[1] / "weights" / "piano-violin.model"
_MIN_SECONDS, _MAX_HOURS = 2, 2  # of each instrument
_MAX_RISE = 100.0  # of a frame's power, so that no note is made up in a rest


class TimbreTransfer:
    """An attention-guided CycleGAN that changes a melody's instrument, but not its notes or loudness.

    Make one with `train` or `load`. Several threads may use it at once.

    Attributes:
        names: The two instruments.
        history: Each training step's loss, without the adversarial part. It is empty after `load`.

    Example:
        >>> transfer = TimbreTransfer.load()
        >>> transfer.names
        ('piano', 'violin')
        >>> transfer.apply("assets/piano-melody.flac").save("on-violin.wav")
    """

    def __init__(self, model: ModelFile, history: History | None = None) -> None:
        first, second = model.settings["names"]
        self.names = (str(first), str(second))
        self.history = history or History()
        self._model = model
        self._generators = [Network(model.networks[direction]) for direction in _DIRECTIONS]

    @classmethod
    def train(
        cls,
        paths_a: Sounds,
        paths_b: Sounds,
        *,
        seconds: float | None = None,
        steps: int | None = None,
        seed: int = 0,
        names: Iterable[str] = ("A", "B"),
        progress: Progress | None = None,
    ) -> Self:
        """Learn from recordings of two instruments, which need not play the same music. Needs PyTorch.

        Ctrl-C ends the training early, and returns the model as it is then.

        Args:
            paths_a: The first instrument, playing one note at a time: files, folders or `Sound`s.
                An unreadable file is left out with a warning.
            paths_b: The second instrument.
            seconds: The budget of wall time, reading included.
            steps: A budget of steps, instead or as well. With steps alone, a seed gives one model.
            seed: Seeds the first weights and the batches.
            names: What to call the two instruments.
            progress: Is called with the fraction of the budget spent.

        Raises:
            OtinterpError: If PyTorch is missing, or an instrument has under 2 s of sound or over 2 hours.
        """
        budget, names = Budget(seconds, steps), [str(name) for name in names]
        if len(names) != 2:
            raise OtinterpError(f"expected the names of 2 instruments, not {len(names)}")
        require_training()
        from otinterp.learned.timbre.trainer import CycleGanTrainer

        random, sources = seed_training(seed), [listed(paths_a), listed(paths_b)]
        instruments = [_read_instrument(names[k], sources[k], progress or unreported) for k in (0, 1)]
        trainer = CycleGanTrainer(instruments, random)
        history = run_training(trainer.step, budget, progress)
        settings = {"names": names, "steps": len(history.losses), "seed": int(seed)}
        return cls(ModelFile(KIND, settings, dict(zip(_DIRECTIONS, trainer.export(), strict=True))), history)

    @classmethod
    def load(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """Read a model that `save` wrote, or by default otinterp's own, for piano and violin.

        Raises:
            OtinterpError: If the file is unreadable, damaged, or another kind of model.
        """
        path = _SHIPPED if path is None else path
        with reading_model(path):
            return cls(ModelFile.load(path, KIND))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to one file. An old one stays until the new one is complete."""
        self._model.save(path)

    def apply(self, sound: SoundOrPath, *, reverse: bool = False, progress: Progress | None = None) -> Sound:
        """Turn the first instrument into the second, or with `reverse` the second into the first.

        Args:
            sound: A melody, one note at a time, as a path or a `Sound`.
            reverse: Whether it is played on the second instrument.
            progress: Is called with the fraction done.

        Returns:
            A sound of the input's rate, length and channels, whose loudness follows the input's.
        """
        sound = as_sound(sound)
        bank, peak = mel.MelBank(sound.rate), mel.peak(sound)
        sound = Sound(sound.samples / peak, sound.rate)
        powers = bank.spectrogram(sound.samples)
        levels = bank.levels(powers)
        powers /= levels
        wanted = mel.to_powers(self._generate(mel.to_features(powers), reverse)[0])
        wanted[:, sound.rate / 2 < mel.CENTRES_HZ] = 0
        totals, limits = wanted.sum(axis=1), _MAX_RISE * powers.sum(axis=1)
        wanted *= levels * (np.minimum(totals, limits) / (totals + mel.TINY))[:, None]
        wanted *= levels / bank.levels(wanted)
        return Sound(resynthesise(sound, bank, wanted, progress or unreported) * peak, sound.rate)

    def attention(self, sound: SoundOrPath, *, reverse: bool = False) -> np.ndarray:
        """Return the attention map: from 0 where `apply` keeps the sound to 1 where it replaces it.

        The shape is `(128, frames)`: mel bands from 60 Hz to 11 kHz, lowest first, by frames of about 16 ms.

        Example:
            >>> TimbreTransfer.load().attention("assets/violin.flac", reverse=True).shape
            (128, 246)
        """
        return self._generate(mel.features(as_sound(sound)), reverse)[1].T

    def _generate(self, features: np.ndarray, reverse: bool) -> list[np.ndarray]:
        """Return the translation and the attention map of `(frames, BANDS)` features, in that shape."""
        return [output[0].T for output in self._generators[bool(reverse)](features=features.T[None].copy())]


def _read_instrument(name: str, sources: list[Sound | Path], progress: Progress) -> Frames:
    parts, seconds = [], 0.0
    for _, sound in readable_sounds(sources):
        if (seconds := seconds + sound.duration) > _MAX_HOURS * 3600:
            raise OtinterpError(f"instrument {name} has over {_MAX_HOURS} hours of sound, which is the limit")
        parts.append(Frames.of(sound))
        progress(0.0)
    if seconds < _MIN_SECONDS:
        raise OtinterpError(f"instrument {name} has under {_MIN_SECONDS} s of sound; a few minutes work best")
    return Frames(*map(np.concatenate, zip(*parts, strict=True)))
