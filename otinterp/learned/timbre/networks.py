"""The attention-guided generator and its discriminator. Both convolve over time, with bands as channels."""

import torch
from torch import Tensor, nn

from otinterp.learned.timbre.mel import BANDS

_WIDTH = 128
_DILATIONS = (1, 3, 9, 18)  # together they reach half a second each way
_SLOPE = 0.2
_MAX_CHANGE = 2.0  # 60 dB. Were it unbounded, any attention could make any change


def _convolution(
    inputs: int, outputs: int, size: int = 3, *, stride: int = 1, dilation: int = 1
) -> nn.Module:
    padding = dilation * (size // 2)
    return nn.Sequential(nn.Conv1d(inputs, outputs, size, stride, padding, dilation), nn.LeakyReLU(_SLOPE))


class Generator(nn.Module):
    """Translates one instrument's features into the other's, where its attention network chooses.

    `own_mean` and `other_mean` are the two instruments' mean features, `(BANDS, 1)`.
    """

    def __init__(self, own_mean: Tensor, other_mean: Tensor) -> None:
        super().__init__()
        self.own_mean = nn.Buffer(own_mean)
        self.attention = nn.Sequential(
            _convolution(BANDS, 32), _convolution(32, 32, dilation=4), nn.Conv1d(32, BANDS, 1), nn.Sigmoid()
        )
        self.first = _convolution(BANDS, _WIDTH)
        self.blocks = nn.ModuleList(_convolution(_WIDTH, _WIDTH, dilation=d) for d in _DILATIONS)
        self.last = nn.Conv1d(_WIDTH, BANDS, 1)
        with torch.no_grad():  # start as the equaliser between the means, given an attention of one half
            self.last.weight.zero_()
            self.last.get_parameter("bias").copy_(2 / _MAX_CHANGE * (other_mean - own_mean)[:, 0])

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """Return the translation and the attention map. All three are `(batch, BANDS, frames)`.

        This is the paper's equation 1, `a * F(x) + (1 - a) * x`, with `F(x)` as `x` plus a bounded change.
        """
        hidden = self.first(features - self.own_mean)
        for block in self.blocks:
            hidden = hidden + block(hidden)
        attention = self.attend(features)
        return features + attention * _MAX_CHANGE * torch.tanh(self.last(hidden)), attention

    def attend(self, features: Tensor) -> Tensor:
        """Return the attention map alone."""
        return self.attention(features - self.own_mean)


class Discriminator(nn.Module):
    """Scores each 0.4 s: 1 for the instrument whose mean features are `mean`, and 0 for a translation."""

    def __init__(self, mean: Tensor) -> None:
        super().__init__()
        self.mean = nn.Buffer(mean)
        self.layers = nn.Sequential(
            _convolution(BANDS, 96),
            _convolution(96, 96, 5, stride=2),
            _convolution(96, 96, 5, stride=2),
            nn.Conv1d(96, 1, 3),
        )

    def forward(self, features: Tensor) -> Tensor:
        return self.layers(features - self.mean)
