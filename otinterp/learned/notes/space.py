"""One small network that holds a set of notes, and everything between them."""

import numbers
import os
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from otinterp.audio import Sound, resample
from otinterp.errors import OtinterpError
from otinterp.learned.inputs import Sounds
from otinterp.learned.model_file import ModelFile, Network, reading_model
from otinterp.learned.notes.coordinates import WAVEFORM_RATE, envelope_times, waveform_times
from otinterp.learned.notes.layout import lay_out
from otinterp.learned.notes.note import HOP, MAX_NOTES, MAX_SECONDS, MIN_NOTES, RATE, key_to_hz, read_notes
from otinterp.learned.notes.partials import PARTIALS, Oscillators, analyse, synthesise
from otinterp.learned.training import Budget, History, require_training, run_training, seed_training
from otinterp.runtime.parallel import Progress, unreported

KIND = "note space"
_SHIPPED = Path(__file__).parents[1] / "weights" / "instruments.model"
_FADE_SAMPLES = 128
_MAX_RESAMPLED_SEMITONES = 36


class NoteSpace:
    """An autodecoder of notes, which renders any mixture of them on any key.

    Make one with `train` or `load`. Several threads may use it at once.

    Attributes:
        names: The notes' file names, without extensions, in the order that `render` weighs them.
        keys: Their pitches as MIDI keys, `(notes,)`, with fractions.
        positions: Their places on a map, `(notes, 2)`, from 0 to 1. Similar notes are near each other.
        published: Whether this is the paper's form, which is not locked to pitch.
        history: The loss of each training step. It is empty after `load`.

    Example:
        >>> space = NoteSpace.load()
        >>> space.render([name in ("cello", "flute") for name in space.names], key=60)
        <Sound: 2.000 s, 44100 Hz, mono>
    """

    def __init__(self, model: ModelFile, history: History | None = None) -> None:
        self.names = tuple(map(str, model.settings["names"]))
        self.published = bool(model.settings["published"])
        self.history = history or History()
        _check_arrays(model.arrays, len(self.names))
        self.keys, self.positions = model.arrays["keys"], model.arrays["positions"]
        self._oscillators = Oscillators(*(model.arrays[name] for name in Oscillators._fields))
        self._model, self._network = model, Network(model.networks["decoder"])

    @classmethod
    def train(
        cls,
        paths: Sounds,
        *,
        seconds: float | None = None,
        steps: int | None = None,
        seed: int = 0,
        published: bool = False,
        progress: Progress | None = None,
    ) -> Self:
        """Learn 2 to 64 notes, up to 4 s of each. Needs PyTorch.

        Ctrl-C ends the training early, and returns the model as it is then.

        Args:
            paths: Files, folders or `Sound`s, with one note in each sound.
                One that is unreadable or has no single pitch is left out, with a warning that names it.
            seconds: The budget of wall time, reading included.
            steps: A budget of steps, instead or as well. With steps alone, a seed gives one model.
            seed: Seeds the first weights and the batches.
            published: Train the paper's form, which gives samples at 16 kHz and knows nothing of pitch.
            progress: Is called with the fraction of the budget spent.

        Raises:
            OtinterpError: If PyTorch is missing, or there are too few notes or too many.
        """
        budget, progress = Budget(seconds, steps), progress or unreported
        require_training()
        from otinterp.learned.notes.trainer import EnvelopeTrainer, WaveformTrainer

        random, notes, analyses = seed_training(seed), read_notes(paths, progress), []
        for note in notes:
            analyses.append(analyse(note))
            progress(0.0)
        oscillators, envelopes = zip(*analyses, strict=True)
        stacked = np.stack(envelopes)
        trainer = WaveformTrainer(notes, random) if published else EnvelopeTrainer(notes, stacked, random)
        history = run_training(trainer.step, budget, progress)
        arrays = dict(zip(Oscillators._fields, map(np.stack, zip(*oscillators, strict=True)), strict=True))
        arrays["codes"] = trainer.codes.numpy(force=True)
        arrays["keys"], arrays["gains"] = np.array([(note.key, note.gain) for note in notes]).T
        arrays["positions"] = lay_out(stacked)
        settings = {"names": [note.name for note in notes], "published": bool(published)}
        settings |= {"steps": len(history.losses), "seed": int(seed)}
        return cls(ModelFile(KIND, settings, {"decoder": trainer.export()}, arrays), history)

    @classmethod
    def load(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """Read a model that `save` wrote, or by default the one that comes with otinterp.

        Raises:
            OtinterpError: If the file is unreadable, damaged, or another kind of model.
        """
        path = _SHIPPED if path is None else path
        with reading_model(path):
            return cls(ModelFile.load(path, KIND))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to one file. An old one stays until the new one is complete."""
        self._model.save(path)

    def render(self, weights: ArrayLike, *, key: float | None = None) -> Sound:
        """Render a mixture of the notes, in mono at 44.1 kHz, as long as the longest of them.

        Args:
            weights: One for each of `names`. They are non-negative, and are normalised.
            key: A MIDI key from 0 to 127, which may have a fraction. By default, the weighted mean of `keys`.
                The published form is resampled to it, by up to 3 octaves, which changes the length.

        Raises:
            OtinterpError: If the weights or the key are not as above.
        """
        shares = _normalised(weights, len(self.names))
        if key is not None and not (isinstance(key, numbers.Real) and 0 <= key <= 127):
            raise OtinterpError(f"the key must be a number from 0 to 127, not {key!r}")
        own_key = float(shares @ self.keys)
        render = self._render_waveform if self.published else self._render_partials
        samples = render(shares, own_key if key is None else float(key))
        samples[-_FADE_SAMPLES:] *= np.linspace(1, 0, _FADE_SAMPLES)
        return Sound(samples * np.prod(self._model.arrays["gains"] ** shares), RATE)

    def _render_partials(self, shares: np.ndarray, key: float) -> np.ndarray:
        oscillators = self._oscillators.mixed(shares)
        values = self._decode(shares, envelope_times(len(oscillators.bend)))
        roots = values[:, :PARTIALS] + 1j * values[:, PARTIALS:]
        envelopes = roots * np.abs(roots)
        energy = np.sum(np.abs(envelopes) ** 2) / 2 * HOP / RATE  # each note's was 1, and a mixture's sags
        return synthesise(oscillators, envelopes / np.sqrt(energy), key)

    def _render_waveform(self, shares: np.ndarray, key: float) -> np.ndarray:
        own_key = shares @ self.keys
        if abs(key - own_key) > _MAX_RESAMPLED_SEMITONES:
            raise OtinterpError(f"the published form plays only within 3 octaves of key {own_key:.0f}")
        length = (self._oscillators.bend.shape[1] - 1) * HOP
        values = self._decode(shares, waveform_times(round(length * WAVEFORM_RATE / RATE)))
        rate = round(WAVEFORM_RATE * key_to_hz(key) / key_to_hz(own_key))
        return resample(Sound(values, rate), RATE).samples[:, 0]

    def _decode(self, shares: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the network's `(times, outputs)` values at a mixture of the codes."""
        code = (shares @ self._model.arrays["codes"]).astype(np.float32)
        return self._network(codes=code[None], times=times[None])[0][0]


def _normalised(weights: ArrayLike, count: int) -> np.ndarray:
    try:
        shares = np.array(weights, float)
    except (TypeError, ValueError):
        raise OtinterpError("the weights must be a list of numbers") from None
    if shares.shape != (count,):
        raise OtinterpError(f"expected a list of {count} weights, one for each note, and got {shares.size}")
    if not (np.isfinite(shares).all() and shares.min() >= 0 and shares.any()):
        raise OtinterpError("the weights must be finite and at least 0, and not all 0")
    shares /= shares.max()  # or their sum could overflow
    return shares / shares.sum()


def _check_arrays(arrays: dict[str, np.ndarray], count: int) -> None:
    """Raise `ValueError`, which `load` reports as damage, unless the arrays suit `count` notes."""
    frames, code_size = arrays["bend"].shape[-1], arrays["codes"].shape[-1]
    rows = {"keys": (), "gains": (), "positions": (2,), "codes": (code_size,), "bend": (frames,)}
    rows |= {"detunes": (PARTIALS,), "phasors": (PARTIALS,)}
    sized = MIN_NOTES <= count <= MAX_NOTES and 4 <= frames <= MAX_SECONDS * RATE // HOP + 1
    if not sized or any(arrays[name].shape != (count, *row) for name, row in rows.items()):
        raise ValueError("the arrays do not fit together")
