"""Training the autodecoder: the network and each note's latent code descend together."""

from abc import ABC, abstractmethod

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import mse_loss

from otinterp.audio import Sound, resample
from otinterp.learned.notes.coordinates import WAVEFORM_RATE, envelope_times, waveform_times
from otinterp.learned.notes.networks import CODE_SIZE, OMEGA, FilmSiren
from otinterp.learned.notes.note import RATE, Note, key_to_hz
from otinterp.learned.notes.partials import HARMONICS, PARTIALS
from otinterp.learned.training import choose_device, export_onnx

_MAPPING_LR = 2e-3
_WEIGHT_DECAY = 1e-4  # the paper's lambda, on the sine layers' weights and not on the mapping network's
_MAGNITUDE_WEIGHT, _COMPLEX_WEIGHT = 0.3, 0.2  # of the spectral loss's two terms
_NOTES, _MIXTURES, _TIMES = 16, 6, 48  # in a batch
_ENVELOPE_OMEGA, _ENVELOPE_LR = 60.0, 5e-4  # the first layer's scaling, and the learning rate
_WAVEFORM_OMEGA, _WAVEFORM_LR = 6000.0, 2e-4


class Autodecoder(ABC):
    """What the two forms of the model share. `network` and `codes`, `(notes, CODE_SIZE)`, are trained."""

    def __init__(self, network: FilmSiren, count: int, lr: float, random: np.random.Generator) -> None:
        self._device, self._random = choose_device(), random
        self.network = network.to(self._device)
        self.codes = nn.Parameter(torch.randn(count, CODE_SIZE).to(self._device))
        regularised = [*network.hidden.parameters(), *network.last.parameters()]
        groups: list[dict] = [
            {"params": [self.codes, *network.mapping.parameters()], "lr": _MAPPING_LR},
            {"params": regularised, "weight_decay": _WEIGHT_DECAY},
            {"params": network.first.parameters(), "lr": lr * OMEGA / network.first_omega},
        ]
        self._optimiser = torch.optim.Adam(groups, lr, betas=(0.9, 0.99), fused=True)
        self._lrs = [group["lr"] for group in self._optimiser.param_groups]

    def step(self, number: int, spent: float) -> float:
        """Update the network and the codes once, and return the loss."""
        for group, lr in zip(self._optimiser.param_groups, self._lrs, strict=True):
            group["lr"] = lr * min(1, (number + 1) / 20) * min(1, 0.01 + 1.5 * (1 - spent))
        loss = self._loss()
        self._optimiser.zero_grad()
        loss.backward()
        self._optimiser.step()
        return loss.item()

    def export(self) -> bytes:
        """Return the network as an ONNX graph, from `codes` and `times` to `values`."""
        examples = {"codes": self.codes.detach()[:1], "times": torch.zeros(1, 8)}
        return export_onnx(self.network, examples, ["values"], {"times": [1], "values": [1]})

    @abstractmethod
    def _loss(self) -> Tensor:
        """Return the loss on a random batch."""

    def _choose_notes(self) -> np.ndarray:
        return np.resize(self._random.permutation(len(self.codes)), _NOTES)

    def _tensor(self, array: np.ndarray) -> Tensor:
        return torch.tensor(array, dtype=torch.float32, device=self._device)


class WaveformTrainer(Autodecoder):
    """The published form: the network gives the samples, at `WAVEFORM_RATE`."""

    def __init__(self, notes: list[Note], random: np.random.Generator) -> None:
        super().__init__(FilmSiren(1, _WAVEFORM_OMEGA), len(notes), _WAVEFORM_LR, random)
        sounds = [resample(Sound(note.samples, RATE), WAVEFORM_RATE) for note in notes]
        self._waveforms = self._tensor(np.stack([sound.samples[:, 0] for sound in sounds]))
        self._times = self._tensor(waveform_times(self._waveforms.shape[1]))

    def _loss(self) -> Tensor:
        """Return the squared error of the samples, and of their forward differences."""
        notes = self._choose_notes()
        firsts = self._random.integers(len(self._times) - 1, size=(_NOTES, _TIMES))
        samples = np.hstack([firsts, firsts + 1])
        found = self.network(self.codes[notes], self._times[samples])[..., 0]
        errors = found - self._waveforms[notes[:, None], samples]
        return errors.square().mean() + (errors[:, _TIMES:] - errors[:, :_TIMES]).square().mean()


class EnvelopeTrainer(Autodecoder):
    """The form locked to pitch: the network gives the partials' envelopes, with square-rooted magnitudes.

    `envelopes` is `(notes, frames, PARTIALS)`, and complex.
    """

    def __init__(self, notes: list[Note], envelopes: np.ndarray, random: np.random.Generator) -> None:
        super().__init__(FilmSiren(2 * PARTIALS, _ENVELOPE_OMEGA), len(notes), _ENVELOPE_LR, random)
        roots = envelopes / np.sqrt(np.abs(envelopes) + 1e-12)
        self._roots = self._tensor(np.stack([roots.real, roots.imag], axis=2))
        times = envelope_times(envelopes.shape[1])
        spacing = np.gradient(times.astype(float))
        self._times, self._chances = self._tensor(times), spacing / spacing.sum()
        # What a forward difference at the paper's sample rate multiplies each partial by.
        hertz = np.outer([key_to_hz(note.key) for note in notes], HARMONICS).clip(max=WAVEFORM_RATE / 2)
        self._difference_gains = self._tensor(2 * np.sin(np.pi * hertz / WAVEFORM_RATE))[:, None, None]

    def _loss(self) -> Tensor:
        """Return the paper's loss, summed over partials by Parseval's theorem, and a spectral loss.

        The spectral loss also draws a mixture of codes towards that mixture of its notes' magnitudes.
        """
        notes, count = self._choose_notes(), len(self.codes)
        mixtures = [self._mixture() for _ in range(_MIXTURES)]
        weights = self._tensor(np.vstack([np.eye(count)[notes], *mixtures]))
        frames = self._random.choice(len(self._times), _TIMES, p=self._chances)
        found = self.network(weights @ self.codes, self._times[frames].expand(len(weights), -1))
        found, roots = found.unflatten(2, (2, PARTIALS)), self._roots[:, frames]
        sizes, wanted_sizes = _magnitudes(found), torch.tensordot(weights, _magnitudes(roots), 1)
        wanted = torch.tensordot(weights, roots, 1)
        errors = (found * sizes - wanted * wanted_sizes)[:_NOTES].square()
        waveform = (errors * (1 + self._difference_gains[notes] ** 2)).mean()
        magnitudes, parts = mse_loss(sizes, wanted_sizes), mse_loss(found, wanted)
        return PARTIALS * (waveform + _MAGNITUDE_WEIGHT * magnitudes + _COMPLEX_WEIGHT * parts)

    def _mixture(self) -> np.ndarray:
        """Draw weights, mostly of two to four notes."""
        count = len(self.codes)
        chosen = self._random.permutation(count)[: self._random.choice([2, 2, 3, 3, 4, count])]
        return np.bincount(chosen, self._random.dirichlet(np.full(len(chosen), 2)), count)


def _magnitudes(parts: Tensor) -> Tensor:
    """Return the magnitudes of `(..., 2, PARTIALS)` real and imaginary parts, keeping the axis."""
    return (parts.square().sum(dim=-2, keepdim=True) + 1e-8).sqrt()
