"""Training the attention-guided CycleGAN, in two stages, after Mejjati et al. (2018).

First the discriminators see whole spectrograms, and the attention networks learn. Then the attention is
frozen, and the discriminators see only what it selects.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import l1_loss
from torch.optim.swa_utils import AveragedModel

from otinterp.learned.timbre.mel import BANDS
from otinterp.learned.timbre.networks import Discriminator, Generator
from otinterp.learned.timbre.pitch_targets import Frames, pitch_targets
from otinterp.learned.training import choose_device, export_onnx

CROP_FRAMES = 64

_BATCH = 4
_LEARNING_RATE = 7e-4
_CYCLE_WEIGHT, _MASK_THRESHOLD = 10.0, 0.1  # the paper's
_MASKED_FROM = 0.7  # of the budget
_PITCH_WEIGHT = 5.0
_ATTENTION_WEIGHT = 1.0  # on the mean of the maps, which are flat without it


class CycleGanTrainer:
    """Trains on two instruments' frames. `generators[k]` translates instrument `k`."""

    def __init__(self, instruments: list[Frames], random: np.random.Generator) -> None:
        device, self._random = choose_device(), random
        self._examples = []
        for own, other in (instruments, instruments[::-1]):
            targets, has_target = pitch_targets(own, other)
            arrays = own.features.T, targets.T, has_target[None]
            self._examples.append([torch.from_numpy(array.copy()).to(device) for array in arrays])
        means = [torch.from_numpy(own.features.mean(axis=0)[:, None]) for own in instruments]
        self._generators = [Generator(means[k], means[1 - k]).to(device) for k in (0, 1)]
        self._discriminators = nn.ModuleList(map(Discriminator, means)).to(device)
        self._averages = [AveragedModel(generator, multi_avg_fn=_average) for generator in self._generators]
        self._optimisers = [
            torch.optim.Adam(networks.parameters(), betas=(0.5, 0.99), fused=True)
            for networks in (nn.ModuleList(self._generators), self._discriminators)
        ]

    @property
    def generators(self) -> list[nn.Module]:
        """The moving averages of the generators, which wander less than the generators themselves."""
        return [average.module for average in self._averages]

    def step(self, number: int, spent: float) -> float:
        """Update the generators and then the discriminators once. Returns the cycle and pitch losses' sum."""
        masked = spent >= _MASKED_FROM
        for generator in self._generators:
            generator.attention.requires_grad_(not masked)
        self._discriminators.requires_grad_(False)
        reals, targets, has_targets = zip(*map(self._crops, self._examples), strict=True)
        fakes, maps = zip(*(self._generators[k](reals[k]) for k in (0, 1)), strict=True)
        cycle = torch.stack([l1_loss(self._generators[1 - k](fakes[k])[0], reals[k]) for k in (0, 1)]).sum()
        pitch = torch.stack([((fakes[k] - targets[k]).abs() * has_targets[k]).mean() for k in (0, 1)]).sum()
        if masked:
            reals = tuple(real * (maps[k] > _MASK_THRESHOLD) for k, real in enumerate(reals))
            fakes = tuple(fake * (maps[k] > _MASK_THRESHOLD) for k, fake in enumerate(fakes))
        adversarial = sum((self._discriminators[1 - k](fakes[k]) - 1).square().mean() for k in (0, 1))
        attention = _ATTENTION_WEIGHT * torch.stack(maps).mean()
        loss = adversarial + _CYCLE_WEIGHT * cycle + _PITCH_WEIGHT * pitch + attention
        self._descend(self._optimisers[0], loss, spent)

        self._discriminators.requires_grad_(True)
        errors = []
        for k, discriminator in enumerate(self._discriminators):
            of_real, of_fake = discriminator(torch.cat([reals[k], fakes[1 - k].detach()])).chunk(2)
            errors += [of_real - 1, of_fake]
        self._descend(self._optimisers[1], torch.cat(errors).square().mean(), spent)
        if number % 8 == 0:
            for average, generator in zip(self._averages, self._generators, strict=True):
                average.update_parameters(generator)
        return (cycle + pitch).item()

    def export(self) -> list[bytes]:
        """Return the two generators as ONNX graphs, from `features` to `translation` and `attention`."""
        example = {"features": torch.zeros(1, BANDS, CROP_FRAMES)}
        outputs = ["translation", "attention"]
        free_axes = {name: [2] for name in ["features", *outputs]}
        return [export_onnx(generator, example, outputs, free_axes) for generator in self.generators]

    def _crops(self, tensors: list[Tensor]) -> list[Tensor]:
        starts = self._random.integers(tensors[0].shape[1] - CROP_FRAMES + 1, size=_BATCH)
        return [torch.stack([x[:, start : start + CROP_FRAMES] for start in starts]) for x in tensors]

    @staticmethod
    def _descend(optimiser: torch.optim.Optimizer, loss: Tensor, spent: float) -> None:
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * min(1, 0.02 + 2 * (1 - spent))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()


def _average(averages: Sequence[Tensor], weights: Sequence[Tensor], count: Tensor | int) -> None:
    """Average over about the latest tenth of the training, however long that has been."""
    for average, weight in zip(averages, weights, strict=True):
        average.lerp_(weight, 10 / (10 + int(count)))
