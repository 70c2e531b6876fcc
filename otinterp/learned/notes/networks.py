"""The paper's decoder: sine layers, modulated by FiLM from a mapping network."""

import math

import torch
from torch import Tensor, nn

CODE_SIZE = 32
OMEGA = 30.0  # the sine layers' activation scaling, as in SIREN

_WIDTH = 160
_HIDDEN_LAYERS = 3


class FilmSiren(nn.Module):
    """Maps a note's latent code and a time to `outputs` numbers.

    `first_omega` is the highest frequency that the first layer starts with, in radians to a unit of time.
    """

    def __init__(self, outputs: int, first_omega: float) -> None:
        super().__init__()
        self.first_omega = first_omega
        self.mapping = nn.Sequential(
            nn.Linear(CODE_SIZE, _WIDTH),
            nn.ReLU(),
            nn.Linear(_WIDTH, _WIDTH),
            nn.ReLU(),
            nn.Linear(_WIDTH, 2 * _WIDTH),
        )
        self.first = nn.Linear(1, _WIDTH)
        self.hidden = nn.ModuleList(nn.Linear(_WIDTH, _WIDTH) for _ in range(_HIDDEN_LAYERS))
        self.last = nn.Linear(_WIDTH, outputs)
        bound = math.sqrt(6 / _WIDTH) / OMEGA
        for layer in [*self.hidden, self.last]:
            nn.init.uniform_(layer.get_parameter("weight"), -bound, bound)
        nn.init.zeros_(self.last.get_parameter("bias"))

    def forward(self, codes: Tensor, times: Tensor) -> Tensor:
        """Return `(batch, count, outputs)` for `(batch, CODE_SIZE)` codes and `(batch, count)` times.

        As in the paper, all layers share one scale and one shift, and the scale is added to omega.
        """
        scale, shift = self.mapping(codes)[:, None].chunk(2, dim=2)
        values = torch.sin((self.first_omega + scale) * self.first(times[..., None]) + shift)
        for layer in self.hidden:
            values = torch.sin((OMEGA + scale) * layer(values) + shift)
        return self.last(values)
