"""The encoder and the quantiser, in PyTorch."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from otinterp.learned.fingerprint.features import BANDS, PATCH_FRAMES, PATCHES
from otinterp.learned.fingerprint.model import BITS, DIMENSIONS

_HEADS = 4


class LogMel(nn.Module):
    """Compress `(batch, frames, BANDS)` power as log(1 + power / envelope).

    The envelope is the segment's mean spectrum, smoothed over bands. Dividing by it removes gain and
    equalisation, and adding 1 hides the valleys between partials, which noise fills first.
    """

    smoothing: Tensor

    def __init__(self) -> None:
        super().__init__()
        distance = torch.arange(BANDS)[:, None] - torch.arange(BANDS)
        self.register_buffer("smoothing", torch.softmax(-((distance / 6) ** 2) / 2, dim=0))

    def forward(self, power: Tensor) -> Tensor:
        spectrum = power.mean(1, keepdim=True)
        floor = 1e-3 * spectrum.mean(2, keepdim=True) + 1e-20
        return 2 * torch.log(1 + power / (spectrum @ self.smoothing + floor)) - 1


class TransformerLayer(nn.Module):
    """Self-attention and a perceptron, each after a normalisation. PyTorch's own exports one batch size."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.project = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 3 * width))
        self.merge = nn.Linear(width, width)
        self.perceptron = nn.Sequential(
            nn.LayerNorm(width), nn.Linear(width, 2 * width), nn.ReLU(), nn.Linear(2 * width, width)
        )
        self.head_width = width // _HEADS

    def forward(self, tokens: Tensor) -> Tensor:
        heads = self.project(tokens).reshape(-1, PATCHES, 3, _HEADS, self.head_width)
        query, key, value = heads.permute(2, 0, 3, 1, 4).unbind()
        attention = torch.softmax(query @ key.transpose(2, 3) * self.head_width**-0.5, dim=3)
        tokens = tokens + self.merge((attention @ value).transpose(1, 2).flatten(2))
        return tokens + self.perceptron(tokens)


class FingerprintNetwork(nn.Module):
    """Map `(batch, SEGMENT_FRAMES, BANDS)` mel power to two unit vectors for each segment.

    They are the fingerprint, `(batch, DIMENSIONS)`, and the relaxed code, `(batch, BITS)`, whose signs
    are the hash code.
    """

    def __init__(self, width: int = 160, layers: int = 2) -> None:
        super().__init__()
        self.log_mel = LogMel()
        self.embed = nn.Linear(PATCH_FRAMES * BANDS, width)
        self.position = nn.Parameter(0.02 * torch.randn(PATCHES, width))
        self.transformer = nn.Sequential(*(TransformerLayer(width) for _ in range(layers)))
        self.project = nn.Sequential(
            nn.LayerNorm(width), nn.Flatten(), nn.Linear(PATCHES * width, DIMENSIONS)
        )
        self.quantiser = nn.Sequential(
            nn.LayerNorm(DIMENSIONS), nn.Linear(DIMENSIONS, 256), nn.GELU(), nn.Linear(256, BITS)
        )

    def forward(self, power: Tensor) -> tuple[Tensor, Tensor]:
        patches = self.log_mel(power).reshape(-1, PATCHES, PATCH_FRAMES * BANDS)
        tokens = self.transformer(self.embed(patches) + self.position)
        fingerprints = functional.normalize(self.project(tokens))
        return fingerprints, functional.normalize(self.quantiser(fingerprints))
